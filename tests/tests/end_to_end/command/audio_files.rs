//! Every kind of audio file that an engineer brings, read as other programs read it.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use fastrand::Rng;
use plusv_tests::{Audio, built, music, white_noise};

use super::reading::{convert, copy_to_wav, read};
use crate::support::{Scratch, read_with_ffmpeg, test_data};

/// ffmpeg's options and a name, for each kind that it writes without loss.
const LOSSLESS: [&str; 16] = [
    "-c:a pcm_u8 u8.wav",
    "-c:a pcm_s24le s24.wav",
    "-c:a pcm_f64le f64.wav",
    "-c:a pcm_s24le -rf64 always rf64.wav",
    "-c:a pcm_s16le s16.w64",
    "-c:a pcm_f32le f32.w64",
    "-c:a pcm_s8 s8.aiff",
    "-c:a pcm_s24be s24.aiff",
    "-c:a pcm_s16le sowt.aifc",
    "-c:a pcm_f32be f32.aifc",
    "-c:a pcm_s24be s24.caf",
    "-c:a pcm_f32le f32.caf",
    "-c:a alac alac.caf",
    "-c:a alac -movflags faststart alac.m4a",
    "-c:a flac s24.flac",
    "-c:a flac flac.mka",
];
const LOSSY: [&str; 5] = [
    "-c:a aac -aac_pns 0 -movflags faststart aac.m4a",
    "-c:a libmp3lame cbr.mp3",
    "-c:a libmp3lame -q:a 2 -write_xing 0 vbr-with-no-length.mp3",
    "-c:a libvorbis -page_duration 50000 vorbis.ogg",
    "-c:a pcm_alaw alaw.wav",
];

#[test]
fn the_format_samples_read_to_their_listed_answers() {
    let Some(folder) = test_data("formats") else { return };
    let (sources, scratch) =
        (fs::read_to_string(folder.join("SOURCES.md")).unwrap(), Scratch::new());
    let rows = sources.lines().map(|line| line.split('|').map(str::trim).collect::<Vec<_>>());
    let answers: Vec<_> =
        rows.filter(|row| row.len() == 8 && row[2].parse::<u32>().is_ok()).collect();
    assert!(answers.len() >= 16);
    for row in answers {
        let path = folder.join(row[1].trim_matches('`'));
        let audio = read(&scratch, path.to_str().unwrap());
        let (rate, channels, frames) = audio.shape();
        assert_eq!(
            format!("{rate} {channels} {frames} {:.6}", audio.peak()),
            row[2..6].join(" "),
            "{}",
            row[1]
        );
        if row[6].contains("ffmpeg") {
            assert!(audio.minus(&read_with_ffmpeg(&path, None)).peak() <= 1e-7, "{}", row[1]);
        }
    }
}

#[test]
fn lossless_files_give_the_samples_that_ffmpeg_gives() {
    for channels in [2, 6] {
        let scratch = Scratch::with_input(&music(48_000, channels, 0.3).excerpt(0..12_346));
        // Only two channels of ALAC are in the same order in every program.
        for kind in LOSSLESS.iter().filter(|kind| channels == 2 || !kind.contains("alac")) {
            let name = convert(&scratch, kind);
            read(&scratch, name).assert_same(&read_with_ffmpeg(&scratch.path(name), None), name);
        }
    }
}

#[test]
fn lossy_files_are_in_time_with_what_ffmpeg_decodes() {
    // A quiet start makes a guess at a variable bit rate's length wrong.
    let mut input = music(44_100, 2, 0.6);
    input.append(&Audio::from_fn(44_100, 2, 60_001, |_, frame| 0.1 * (frame as f32 / 20.0).sin()));
    let scratch = Scratch::with_input(&input);
    for kind in LOSSY {
        let name = convert(&scratch, kind);
        let (audio, mut expected) =
            (read(&scratch, name), read_with_ffmpeg(&scratch.path(name), None));
        if !name.contains("no-length") {
            expected = expected.excerpt(0..input.frames());
        }
        let error_db = audio.minus(&expected).level_db() - expected.level_db();
        assert!(error_db < -60.0, "{error_db:.1} dB");
    }
}

#[test]
fn aac_is_in_time_at_any_rate() {
    for rate in [22_050, 48_000, 88_200, 96_000] {
        let input = music(rate, 2, 0.5);
        let scratch = Scratch::with_input(&input);
        let audio = read(&scratch, convert(&scratch, "-c:a aac aac.m4a"));
        assert_eq!((audio.shape(), audio.lag_behind(&input, 1100)), (input.shape(), 0));
    }
}

#[test]
fn apple_s_tag_for_the_delay_and_length_of_aac_is_followed() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.5));
    let plain = read(&scratch, convert(&scratch, "-c:a aac a.m4a"));
    // ffmpeg cannot write the tag, so it takes the place of a comment of the same size.
    let atom =
        |kind: &[u8], body: &[u8]| [&(8 + body.len() as u32).to_be_bytes(), kind, body].concat();
    let text = atom(b"data", b"\0\0\0\x01\0\0\0\0 00000000 00000840 00000000 0000000000002710");
    let tag = atom(
        b"----",
        &[atom(b"mean", b"\0\0\0\0com.apple.iTunes"), atom(b"name", b"\0\0\0\0iTunSMPB"), text]
            .concat(),
    );
    let comment = "x".repeat(tag.len() - 24);
    let mut bytes =
        scratch.read(convert(&scratch, &format!("-c:a aac -metadata comment={comment} b.m4a")));
    let at = bytes.windows(4).rposition(|kind| kind == b"\xa9cmt").unwrap() - 4;
    bytes[at..at + tag.len()].copy_from_slice(&tag);
    scratch.write("b.m4a", bytes);
    read(&scratch, "b.m4a")
        .assert_same(&plain.excerpt(2112 - 1024..2112 - 1024 + 10_000), "the tagged file");
}

#[test]
fn big_endian_wav_and_wide_little_endian_aiff() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    let big_endian = scratch.ffmpeg("-i in.wav -f s24be -");
    let expected = read(&scratch, convert(&scratch, "-c:a pcm_s24le s24.wav"));
    let sized = |id: &[u8], body: &[u8]| [id, &(body.len() as u32).to_be_bytes(), body].concat();

    let format = sized(b"fmt ", b"\0\x01\0\x02\0\0\xac\x44\0\x04\x09\x98\0\x06\0\x18");
    scratch.write(
        "rifx.wav",
        sized(b"RIFX", &[&b"WAVE"[..], &format, &sized(b"data", &big_endian)].concat()),
    );
    read(&scratch, "rifx.wav").assert_same(&expected, "RIFX");

    let common = sized(b"COMM", b"\0\x02\0\0\x11\x3a\0\x18\x40\x0e\xac\x44\0\0\0\0\0\0sowt\0\0");
    let sound = sized(b"SSND", &[&[0; 8], &scratch.ffmpeg("-i in.wav -f s24le -")[..]].concat());
    scratch.write("sowt.aifc", sized(b"FORM", &[&b"AIFC"[..], &common, &sound].concat()));
    read(&scratch, "sowt.aifc").assert_same(&expected, "24-bit sowt");
}

#[test]
fn a_file_that_was_written_to_a_pipe_is_read_to_its_end() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.3));
    let expected = read(&scratch, convert(&scratch, "s16.wav"));
    let kinds = ["wav", "wav -rf64 always", "w64", "aiff", "caf", "flac -sample_fmt s16"];
    let mut files = kinds.map(|kind| scratch.ffmpeg(&format!("-i s16.wav -f {kind} -"))).to_vec();
    // What a recorder that crashed, SoX and arecord leave as the sizes of the file and its audio.
    for sizes in [[0u32, 0], [36, 0], [0x7fff_f024, 0x7fff_f000], [0x8000_0024, 0x8000_0000]] {
        let mut wav = scratch.ffmpeg("-i s16.wav -bitexact -f wav -");
        wav[4..8].copy_from_slice(&sizes[0].to_le_bytes());
        wav[40..44].copy_from_slice(&sizes[1].to_le_bytes());
        files.push(wav);
    }
    for (index, bytes) in files.iter().enumerate() {
        scratch.write("piped", bytes);
        read(&scratch, "piped").assert_same(&expected, &format!("file {index}"));
        if cfg!(unix) {
            let mut plusv = built::plusv();
            plusv
                .args(["render", "--listen=original", "/dev/stdin"])
                .arg(scratch.path("stdin.wav"));
            let mut plusv = plusv.stdin(Stdio::piped()).spawn().unwrap();
            plusv.stdin.take().unwrap().write_all(bytes).unwrap();
            assert!(plusv.wait().unwrap().success(), "pipe {index}");
            scratch.wav("stdin.wav").assert_same(&expected, &format!("pipe {index}"));
        }
    }
}

#[test]
fn a_surround_file_keeps_each_channel_on_its_speaker() {
    for (layout, channels, kind) in [
        ("5.1", 6, "back.wav"),
        ("5.1(side)", 6, "side.wav"),
        ("7.1", 8, "-rf64 always rf64.wav"),
        ("3.1", 4, "a.w64"),
        ("5.1(side)", 6, "standard.flac"),
        ("5.0(side)", 5, "five.flac"),
        ("7.1", 8, "eight.flac"),
        ("3.1", 4, "tagged.flac"),
        ("3.0", 3, "-c:a libvorbis three.ogg"),
        ("quad", 4, "-c:a libvorbis four.ogg"),
        ("5.0", 5, "-c:a libvorbis five.mka"),
        ("5.1", 6, "-c:a libvorbis six.ogg"),
        ("6.1", 7, "-c:a libvorbis seven.ogg"),
        ("7.1", 8, "-c:a libvorbis eight.ogg"),
        ("5.1", 6, "-c:a alac alac.m4a"),
        ("5.1", 6, "-c:a aac -aac_pns 0 aac.m4a"),
        ("quad", 4, "-c:a aac -aac_pns 0 quad.m4a"),
        ("7.1", 8, "-c:a libopus eight.opus"),
    ] {
        let (scratch, name) = surround(layout, channels, kind);
        let (ours, theirs) = (read(&scratch, name), read_with_ffmpeg(&scratch.path(name), None));
        let [ours, theirs] = [ours, theirs].map(|audio| audio.excerpt(0..20_000));
        assert!(ours.minus(&theirs).peak() < 1e-3, "{name}");
        assert_eq!(layout_of(&scratch, "read.wav"), layout, "{name}");
    }
}

#[test]
fn wide_alac_mixes_down_as_its_source_does() {
    // ffmpeg puts their surround channels at the rear, and so in another order.
    for (layout, channels) in [("6.1(back)", 7), ("7.1(wide)", 8)] {
        let (scratch, name) = surround(layout, channels, "-c:a alac alac.m4a");
        read(&scratch, name);
        let [ours, theirs] = ["read.wav", name].map(|name| {
            scratch.ffmpeg(&format!("-y -i {name} -ac 2 -c:a pcm_f32le stereo.wav"));
            scratch.wav("stereo.wav")
        });
        assert!(ours.minus(&theirs).peak() < 1e-3, "{layout}");
    }
}

#[test]
fn six_stems_do_not_become_5_1() {
    let scratch = Scratch::with_input(&white_noise(48_000, 6, 0.1, 1));
    scratch.ffmpeg("-guess_layout_max 0 -i in.wav stems.aiff");
    let mut wav = scratch.read("in.wav");
    wav[40..44].fill(0);
    scratch.write("stems.wav", wav);
    for name in ["stems.wav", "stems.aiff"] {
        read(&scratch, name);
        assert_eq!(layout_of(&scratch, "read.wav"), "unknown", "{name}");
    }
}

/// Different noise on each speaker, in a file that ffmpeg has written.
fn surround<'a>(layout: &str, channels: usize, kind: &'a str) -> (Scratch, &'a str) {
    let scratch = Scratch::with_input(&white_noise(48_000, channels, 0.5, 1));
    scratch.ffmpeg(&format!("-i in.wav -af channelmap=channel_layout={layout} {kind}"));
    (scratch, kind.rsplit(' ').next().unwrap())
}

fn layout_of(scratch: &Scratch, name: &str) -> String {
    let options = "-v error -show_entries stream=channel_layout -of default=nk=1:nw=1".split(' ');
    scratch.run(Command::new("ffprobe").args(options).arg(name)).succeeds().trim().to_owned()
}

#[test]
fn the_name_does_not_matter() {
    let scratch = Scratch::with_input(&music(44_100, 1, 0.1));
    let expected = read(&scratch, convert(&scratch, "a.flac"));
    for name in [
        "LOUD.FLAC",
        "really flac.wav",
        "really flac.mp3",
        "no extension",
        "-dash",
        "песня 歌 أغنية 🎵.flac",
    ] {
        scratch.write(name, scratch.read("a.flac"));
        read(&scratch, name).assert_same(&expected, name);
    }
    scratch.run(built::plusv().args(["render", "a.flac", "新しい mix.WAV"])).succeeds();
    assert_eq!(scratch.wav("新しい mix.WAV").shape(), expected.shape());
}

#[test]
fn a_truncated_file_gives_what_it_holds_and_a_warning() {
    let scratch = Scratch::with_input(&music(44_100, 2, 2.0));
    // The first has its index last, and the second no length to fall short of.
    let exempt = ["alac.caf", "no-length.mp3"];
    for kind in
        LOSSLESS.iter().chain(&LOSSY).filter(|kind| !exempt.iter().any(|name| kind.ends_with(name)))
    {
        let name = convert(&scratch, kind);
        let (whole, bytes) = (read(&scratch, name), scratch.read(name));
        scratch.write("cut", &bytes[..bytes.len() * 2 / 3 + 1]);
        copy_to_wav(&scratch, "cut").warns(&["cut short"]);
        let held = scratch.wav("read.wav");
        assert!((0.5..0.8).contains(&(held.seconds() / whole.seconds())), "{} s", held.seconds());
        held.assert_same(&whole.excerpt(0..held.frames()), name);
    }
}

#[test]
fn an_empty_or_one_sample_file_works() {
    for frames in [0, 1] {
        let input = Audio::from_fn(44_100, 2, frames, |channel, _| [0.5, -0.25][channel]);
        let scratch = Scratch::with_input(&input);
        for kind in ["s16.wav", "-rf64 always rf64.wav", "s16.aiff", "s16.caf", "s16.flac"] {
            let name = convert(&scratch, kind);
            read(&scratch, name).assert_same(&input, name);
        }
        for core in built::cores() {
            scratch.plusv(&format!("render in.wav out.wav --set core={core}")).succeeds();
            assert_eq!(scratch.wav("out.wav").shape(), input.shape());
        }
        scratch.plusv("encode in.wav out.pv").succeeds();
        scratch.plusv("decode out.pv out.wav").succeeds();
        assert_eq!(scratch.wav("out.wav").frames(), 576 * frames);
    }
}

#[test]
fn chained_ogg_files_are_read_through() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.3));
    let links = ["-serial_offset 1 a.ogg", "-serial_offset 2 b.ogg"]
        .map(|kind| scratch.read(convert(&scratch, kind)));
    scratch.write("chain.ogg", links.concat());
    let mut expected = read(&scratch, "a.ogg");
    expected.append(&read(&scratch, "b.ogg"));
    read(&scratch, "chain.ogg").assert_same(&expected, "the chain");
}

#[test]
fn a_damaged_file_is_read_or_refused_in_one_line() {
    let (scratch, mut random) = (Scratch::with_input(&music(44_100, 2, 0.05)), Rng::with_seed(3));
    for kind in LOSSLESS.iter().chain(&LOSSY) {
        let whole = scratch.read(convert(&scratch, kind));
        for _ in 0..12 {
            let mut bytes = whole.clone();
            for _ in 0..3 {
                // Headers are where a wrong byte matters most.
                let reach = [64, 700, usize::MAX][random.usize(..3)].min(bytes.len());
                bytes[random.usize(..reach)] = [0, 0xff, random.u8(..)][random.usize(..3)];
            }
            scratch.write("damaged", bytes);
            let ran = copy_to_wav(&scratch, "damaged");
            if ran.code != Some(0) {
                ran.fails(1, &["damaged: "]);
            }
        }
    }
}
