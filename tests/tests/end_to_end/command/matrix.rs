//! A file of each kind that has been misread, or could be, held to an outside decoder.

use std::process::Command;

use plusv_tests::{Audio, built, music};

use super::reading::{convert, copy_to_wav, read, read_without_ffmpeg, without_ffmpeg};
use crate::support::{Scratch, read_with_ffmpeg};

fn run(scratch: &Scratch, words: &str) {
    println!("{words}");
    let mut words = words.split(' ');
    scratch.run(Command::new(words.next().unwrap()).args(words)).succeeds();
}

fn error_db(ours: &Audio, theirs: &Audio) -> f64 {
    ours.minus(theirs).level_db() - theirs.level_db()
}

#[test]
fn flac_of_every_depth_and_block_size_is_its_source() {
    let scratch = Scratch::new();
    // In opposite phase, the side channel of 32-bit audio needs 33 bits.
    for sines in ["sine 440 sine 441 vol 0.5", "sine 440 sine 440 0 50 vol 0.99"] {
        for (bits, options) in
            [(32, "-5"), (32, "--ogg"), (24, "--lax -b 65535 -l 32"), (8, "-b 16")]
        {
            run(&scratch, &format!("sox -n -r 44100 -c 2 -b {bits} q.wav synth 1.6 {sines}"));
            run(&scratch, &format!("flac -s -f {options} q.wav -o q.flac"));
            let source = read_with_ffmpeg(&scratch.path("q.wav"), None);
            read_without_ffmpeg(&scratch, "q.flac").assert_same(&source, options);
        }
    }
}

#[test]
fn flac_is_whole_between_any_tags_and_its_md5_is_checked() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.5));
    let flac = scratch.read(convert(&scratch, "a.flac"));
    let whole = read_with_ffmpeg(&scratch.path("a.flac"), None);
    let id3v1 = [&b"TAG"[..], &[0; 125]].concat();
    let id3v2 = [&b"ID3\x03\0\0\0\0\0\x20"[..], &[0; 32]].concat();
    let ape = [&b"APETAGEX\xd0\x07\0\0\x20"[..], &[0; 19]].concat();
    for parts in [[&flac, &id3v1, &vec![]], [&id3v2, &flac, &id3v2], [&flac, &ape, &id3v1]] {
        scratch.write("tagged.flac", parts.map(Vec::as_slice).concat());
        read_without_ffmpeg(&scratch, "tagged.flac").assert_same(&whole, "between tags");
    }

    let mut wrong_sum = flac.clone();
    wrong_sum[30] ^= 1;
    scratch.write("sum.flac", wrong_sum);
    scratch.plusv("render sum.flac sum.wav").fails(1, &["sum.flac", "MD5"]);
    assert!(!scratch.path("sum.wav").exists());
}

#[test]
fn damage_is_reported_and_what_follows_it_stays_in_time() {
    let scratch = Scratch::with_input(&music(48_000, 2, 2.0));
    for kind in ["a.flac", "-page_duration 100000 a.ogg", "-page_duration 100000 a.oga"] {
        let name = convert(&scratch, kind);
        let (whole, mut bytes) = (read_without_ffmpeg(&scratch, name), scratch.read(name));
        let middle = bytes.len() * 6 / 10;
        bytes[middle..middle + 20].fill(0x55);
        scratch.write("damaged", bytes);
        copy_to_wav(&scratch, "damaged").warns(&["damaged packets"]);
        let mended = scratch.wav("read.wav");
        assert_eq!(mended.shape(), whole.shape(), "{name}");
        mended.excerpt(80_000..96_000).assert_same(&whole.excerpt(80_000..96_000), name);
    }
}

#[test]
fn pcm_in_any_byte_order_and_container_is_what_ffmpeg_gives() {
    let scratch = Scratch::with_input(&music(48_000, 3, 0.1));
    for codec in
        ["s16be", "s16le", "s24be", "s24le", "s32be", "f32le", "f32be", "f64be", "mulaw", "alaw"]
    {
        let mut names = vec![
            format!("{codec}.mov"),
            format!("-ar 96000 fast-{codec}.mov"),
            format!("{codec}.caf"),
        ];
        names.extend(codec.starts_with('s').then(|| format!("{codec}.mka")));
        // QuickTime's form for high rates has no place for the two laws.
        for name in names.iter().filter(|name| !(name.contains("fast") && codec.ends_with("law"))) {
            let kind = format!("-c:a pcm_{codec} {name}");
            let name = convert(&scratch, &kind);
            let expected = read_with_ffmpeg(&scratch.path(name), None);
            read_without_ffmpeg(&scratch, name).assert_same(&expected, name);
        }
    }
}

#[test]
fn what_libsndfile_writes_is_what_it_reads() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.3));
    for (options, name) in [
        ("-alac16", "a.caf"),
        ("-alac20", "b.caf"),
        ("-alac24", "c.caf"),
        ("-endian=little -pcm24", "d.caf"),
        ("-endian=big -pcm24", "a.wav"),
        ("-endian=big -float64", "b.wav"),
        ("-endian=little -pcm32", "a.aiff"),
        ("-pcmu8", "b.aiff"),
        ("-ulaw", "a.w64"),
        ("-pcm24", "a.rf64"),
    ] {
        run(&scratch, &format!("sndfile-convert {options} in.wav {name}"));
        // It would scale between floats and integers.
        let depth = if options.contains("float") { "-float32" } else { "-pcm32" };
        run(&scratch, &format!("sndfile-convert {depth} {name} expected.wav"));
        let expected = read_with_ffmpeg(&scratch.path("expected.wav"), None);
        read_without_ffmpeg(&scratch, name).assert_same(&expected, name);
    }
}

/// Decoders of Microsoft's ADPCM round differently, so it is held to libsndfile's length and time.
#[test]
fn adpcm_from_libsndfile_is_what_it_reads_but_for_rounding() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.3));
    run(&scratch, "sndfile-convert -ms-adpcm in.wav a.wav");
    run(&scratch, "sndfile-convert -pcm32 a.wav expected.wav");
    let expected = read_with_ffmpeg(&scratch.path("expected.wav"), None);
    assert!(error_db(&read_without_ffmpeg(&scratch, "a.wav"), &expected) < -50.0);
}

#[test]
fn mp4_in_fragments_is_read_to_its_end() {
    let scratch = Scratch::with_input(&music(44_100, 2, 1.0));
    for flags in [
        "frag_keyframe",
        "empty_moov+omit_tfhd_offset",
        "delay_moov+default_base_moof",
        "dash+global_sidx",
    ] {
        for codec in ["aac -aac_pns 0", "alac"] {
            let video = "-f lavfi -i testsrc=d=1:s=16x16 -c:v mpeg4";
            let kind =
                format!("{video} -y -c:a {codec} -movflags {flags} -frag_duration 200k a.mp4");
            let name = convert(&scratch, &kind);
            let (ours, theirs) =
                (read_without_ffmpeg(&scratch, name), read_with_ffmpeg(&scratch.path(name), None));
            // These flags write an edit list for AAC's priming, which ffmpeg 5 does not follow.
            let has_edit = codec != "alac" && flags.starts_with('d');
            let priming = theirs.frames() - ours.frames();
            assert!(priming == 0 || (has_edit && priming == 1024), "{kind}: {priming}");
            let theirs = theirs.excerpt(priming..theirs.frames());
            assert!(error_db(&ours, &theirs) < -80.0, "{kind}");
        }
    }
}

#[test]
fn an_edit_list_is_followed_whatever_the_codec() {
    let scratch = Scratch::with_input(&music(48_000, 2, 2.0));
    for kind in ["-c:a alac a.m4a", "-c:a flac -strict -2 a.mp4", "-c:a pcm_s16le a.mov"] {
        let name = convert(&scratch, kind);
        let whole = read_without_ffmpeg(&scratch, name);
        scratch.ffmpeg(&format!("-ss 1 -i {name} -c copy -strict -2 cut-{name}"));
        let cut = read_without_ffmpeg(&scratch, &format!("cut-{name}"));
        cut.assert_same(&whole.excerpt(48_000..96_000), name);
    }

    // An editor may end the music anywhere: here after 500 ms.
    let (whole, mut bytes) = (read(&scratch, "a.m4a"), scratch.read("a.m4a"));
    let list = bytes.windows(4).rposition(|kind| kind == b"elst").unwrap();
    bytes[list + 12..list + 16].copy_from_slice(&500u32.to_be_bytes());
    scratch.write("ended.m4a", bytes);
    read(&scratch, "ended.m4a").assert_same(&whole.excerpt(0..24_000), "an early end");
}

#[test]
fn opus_has_its_source_s_length_and_time_in_every_container() {
    for (channels, name) in [(2, "a.opus"), (1, "a.webm"), (2, "a.mp4"), (6, "six.opus")] {
        // Our one channel is marked as the left, which ffmpeg's Opus refuses.
        let layout = if channels == 1 { "-af pan=mono|c0=c0" } else { "" };
        let input = music(48_000, channels, 0.6).excerpt(0..24_001);
        let scratch = Scratch::with_input(&input);
        convert(&scratch, &format!("{layout} -c:a libopus -strict -2 {name}"));
        let (ours, theirs) =
            (read_without_ffmpeg(&scratch, name), read_with_ffmpeg(&scratch.path(name), None));
        assert_eq!(ours.shape(), input.shape(), "{name}");
        assert!(error_db(&ours, &theirs.excerpt(0..24_001)) < -50.0, "{name}");
    }
}

#[test]
fn a_recording_whose_header_was_never_finished_gives_all_that_it_holds() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.3));
    let whole = read(&scratch, convert(&scratch, "-bitexact a.wav"));
    for (kind, id, size) in [
        ("-bitexact a.caf", b"data", &(-1i64).to_be_bytes()[..]),
        ("-bitexact b.caf", b"data", &4u64.to_be_bytes()),
        ("-bitexact c.caf", b"data", &[0; 8]),
        ("-bitexact a.aiff", b"SSND", &8u32.to_be_bytes()),
        ("-bitexact b.wav", b"data", &[0; 4]),
    ] {
        let mut bytes = scratch.read(convert(&scratch, kind));
        let at = bytes.windows(4).position(|found| found == id).unwrap() + 4;
        bytes[at..at + size.len()].copy_from_slice(size);
        scratch.write("unfinished", bytes);
        copy_to_wav(&scratch, "unfinished").succeeds();
        scratch.wav("read.wav").assert_same(&whole, kind);
    }
}

#[test]
fn a_file_that_holds_more_than_it_states_says_so() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.5));
    let patched = |kind, at: usize, number: [u8; 4]| {
        let mut bytes = scratch.read(convert(&scratch, kind));
        bytes[at..at + 4].copy_from_slice(&number);
        scratch.write("patched", bytes);
        copy_to_wav(&scratch, "patched")
    };
    patched("a.flac", 22, 1000u32.to_be_bytes()).warns(&["states 1000", "22050 were read"]);
    patched("-bitexact a.wav", 40, 4000u32.to_le_bytes()).warns(&["last 84200 bytes", "not read"]);
    patched("-id3v2_version 0 a.mp3", 44, 5u32.to_be_bytes()).warns(&["states", "were read"]);
    assert!(scratch.wav("read.wav").frames() >= 22_050);

    for kind in ["b.wav", "b.m4a"] {
        scratch.write("joined", scratch.read(convert(&scratch, kind)).repeat(2));
        copy_to_wav(&scratch, "joined").warns(&["another file is joined"]);
    }
}

#[test]
fn files_that_were_joined_end_to_end_are_each_whole() {
    let scratch = Scratch::with_input(&music(48_000, 2, 0.5));
    let tags = "-metadata title=One -write_id3v1 1";
    for kind in ["a.flac", "a.opus", "a.ogg", "-c:a libopus a.webm", &format!("{tags} a.mp3")] {
        let name = convert(&scratch, kind);
        let mut expected = read_without_ffmpeg(&scratch, name);
        expected.append(&expected.clone());
        scratch.write("joined", scratch.read(name).repeat(2));
        read_without_ffmpeg(&scratch, "joined").assert_same(&expected, name);

        let other =
            convert(&scratch, &format!("-ar 24000 -ac 1 {}", kind.replace("a.", "b."))).to_owned();
        scratch.write("joined", [scratch.read(name), scratch.read(&other)].concat());
        copy_to_wav(&scratch, "joined").warns(&["mono"]);
        assert_eq!(scratch.wav("read.wav").shape(), expected.shape(), "{name}");
    }
}

#[test]
fn any_other_codec_goes_to_ffmpeg_or_is_refused_by_name() {
    let scratch = Scratch::with_input(&music(48_000, 2, 0.3));
    for (kind, codec) in [
        ("a.wv", "WavPack"),
        ("a.ac3", "AC-3"),
        ("-c:a eac3 a.mp4", "E-AC-3"),
        ("-c:a libmp3lame a.wav", "MP3 in WAV"),
        ("-c:a tta a.mka", "True Audio"),
        ("a.wma", "WMA"),
        ("a.au", "AU"),
    ] {
        let name = convert(&scratch, kind);
        read(&scratch, name).assert_same(&read_with_ffmpeg(&scratch.path(name), None), name);
        without_ffmpeg(&scratch, name).fails(1, &[name, codec, "ffmpeg on the PATH", "WAV"]);
    }
    scratch.ffmpeg("-stream_loop 9 -i in.wav long.wv");
    let bytes = scratch.read("long.wv");
    scratch.write("cut.wv", &bytes[..bytes.len() / 2]);
    copy_to_wav(&scratch, "cut.wv").warns(&["cut short"]);
}

#[test]
fn a_name_is_never_an_option_or_a_protocol_and_a_playlist_opens_nothing() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    let expected = read(&scratch, convert(&scratch, "a.wv"));
    let other = music(32_000, 1, 0.2);
    other.write_wav(&scratch.path("other.wav")).unwrap();
    let mut names = vec!["-version", "-i other.wav", "a%d.wv", "$(touch x); 'b' &.wv"];
    if cfg!(unix) {
        names.extend(["concat:other.wav", "file:other.wav", "pipe:0", "a\nb"]);
    }
    for name in names {
        scratch.write(name, scratch.read("a.wv"));
        read(&scratch, name).assert_same(&expected, name);
    }
    for list in [
        "ffconcat version 1.0\nfile other.wav\n",
        "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\nother.wav\n#EXT-X-ENDLIST\n",
    ] {
        scratch.write("list.m3u8", list);
        copy_to_wav(&scratch, "list.m3u8").fails(1, &["not an audio file"]);
        scratch.write("list.m3u8", format!("wvpk\n{list}"));
        copy_to_wav(&scratch, "list.m3u8").fails(1, &["WavPack", "ffmpeg cannot read"]);
    }
}

#[test]
fn our_wav_has_the_plainest_header_and_mpcenc_takes_it() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.2));
    for (bits, data_at) in [(16, 36), (24, 36), (32, 50)] {
        scratch.plusv(&format!("render in.wav {bits}.wav --bits {bits}")).succeeds();
        let wav = scratch.read(&format!("{bits}.wav"));
        assert_eq!([&wav[12..16], &wav[data_at..data_at + 4]], [b"fmt ", b"data"]);
        let sox = scratch.run(Command::new("sox").args(["--info", "-s", &format!("{bits}.wav")]));
        assert_eq!((&sox.stdout[..], &sox.stderr[..]), ("8820\n", ""));
    }
    for name in ["16", "24"] {
        run(&scratch, &format!("mpcenc --silent {name}.wav {name}.mpc"));
        let decoded =
            built::run(Command::new("mpcdec").arg(scratch.path(&format!("{name}.mpc"))).arg("-"));
        assert!(decoded.unwrap().len() >= 4 * 8820);
    }
}
