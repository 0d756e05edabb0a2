//! `plusv encode` with another codec, held to ffmpeg's decoding.

use std::f64::consts::TAU;

use plusv_tests::{Audio, music};

use super::pipes::through;
use super::true_peak::{loud_master, true_peak_by_ffmpeg};
use crate::support::{Scratch, read_with_ffmpeg, render, rivals, settings};

const LAST_BLOCK_SAMPLES: usize = 2048;

/// HE-AAC's priming is stated as Apple's players expect it, which leave out the decoder's delay.
fn late_in_ffmpeg(rival: &str) -> usize {
    if rival == "he-aac" { 962 } else { 0 }
}

/// Each rival that this build has, and a name for its file.
pub fn rival_files() -> impl Iterator<Item = (&'static str, String)> {
    rivals().map(|rival| match rival {
        "vorbis" => (rival, "vorbis.ogg".to_owned()),
        "aac" | "he-aac" => (rival, format!("{rival}.m4a")),
        _ => (rival, format!("{rival}.{rival}")),
    })
}

#[test]
fn each_rival_s_file_decodes_to_its_render_and_a_pipe_gets_the_same_bytes() {
    let inputs = [music(48_000, 2, 1.3), music(48_000, 1, 0.6).excerpt(0..24_001)];
    for ((rival, name), input) in
        rival_files().flat_map(|file| inputs.clone().map(|input| (file.clone(), input)))
    {
        let scratch = Scratch::with_input(&input);
        let options = format!("--set codec={rival} --set codec_kbps=128");
        scratch.plusv(&format!("encode in.wav {name} {options}")).succeeds();
        let preview = render(&input, &settings(&format!("codec={rival} codec_kbps=128")));
        // A file runs out into predicted sound, and a preview into silence.
        let (late, len) = (late_in_ffmpeg(rival), input.frames() - LAST_BLOCK_SAMPLES);
        let decoded = read_with_ffmpeg(&scratch.path(&name), None).excerpt(late..late + len);
        let error_db = decoded.minus(&preview.excerpt(0..len)).level_db() - preview.level_db();
        assert!(error_db < -35.0, "{rival}: {error_db:.1} dB");

        scratch.plusv(&format!("render {name} again.wav")).succeeds();
        assert_eq!(scratch.wav("again.wav").shape(), input.shape(), "{rival} is not gapless");
        let piped = through(&scratch, &format!("encode - - {options}"), scratch.read("in.wav"));
        assert!(piped == scratch.read(&name), "{rival}");
    }
}

#[test]
fn every_rival_ends_within_1_db_under_a_true_peak_ceiling() {
    let scratch = loud_master(44_100);
    for (rival, name) in rival_files() {
        let encode = format!("encode loud.wav {name} --set codec={rival} --set codec_kbps=96");
        scratch.plusv(&encode).warns(&[&name, "over full scale"]);
        scratch.plusv(&format!("{encode} --true-peak -1")).succeeds();
        let peak = true_peak_by_ffmpeg(&scratch, &name);
        assert!((-2.0..-1.0).contains(&peak), "{rival}: {peak} dBTP");
    }
}

#[test]
fn a_name_that_belongs_to_another_codec_is_refused_with_the_way_out() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.2));
    scratch.plusv("encode in.wav a.mp3 --set codec=opus").fails(2, &["a.mp3", ".opus"]);
    scratch.plusv("encode in.wav a.pv --set codec=vorbis").fails(2, &["a.pv", ".ogg"]);
    scratch.plusv("encode in.wav a.opus").fails(2, &["--set codec=opus"]);
    assert_eq!(scratch.list(""), ["in.wav"]);
}

#[test]
fn what_a_rival_cannot_do_is_said() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.2));
    let lowest = "encode in.wav a.ogg --set codec=vorbis --set codec_kbps=16";
    scratch.plusv(lowest).warns(&["cannot do 16 kbit/s", "the nearest is 32"]);
    scratch.plusv("encode in.wav a.opus --set codec=opus").warns(&["coded at 48000 Hz"]);
    music(48_000, 6, 0.2).write_wav(&scratch.path("six.wav")).unwrap();
    scratch.plusv("encode six.wav b.opus --set codec=opus").fails(1, &["six.wav", "6 channels"]);
    if cfg!(feature = "aac") {
        scratch.ffmpeg("-i in.wav -af volume=20dB -c:a pcm_f32le hot.wav");
        scratch.plusv("encode hot.wav a.m4a --set codec=aac").warns(&["AAC's encoder clips"]);
    }
}

#[test]
fn a_folder_gets_the_rival_s_files_and_a_second_run_adds_none() {
    let scratch = Scratch::with_input(&music(48_000, 2, 0.2));
    scratch.write("album/one.wav", scratch.read("in.wav"));
    for _ in 0..2 {
        scratch.plusv("encode album album --set codec=opus").succeeds();
        assert_eq!(scratch.list("album"), ["one.opus", "one.wav"]);
    }
}

/// Four tones in each channel, which neither start nor end at zero.
fn chord(rate: u32, channels: usize, frames: usize) -> Audio {
    Audio::from_fn(rate, channels, frames, |channel, frame| {
        let seconds = frame as f64 / f64::from(rate);
        let tone = |hz: f64| 0.12 * (TAU * hz * seconds + hz + channel as f64 / 2.0).sin();
        [110.0, 277.0, 659.0, 1480.0].map(tone).iter().sum::<f64>() as f32
    })
}

#[test]
fn vorbis_keeps_pure_tones_at_low_sample_rates_and_gains_from_more_bits() {
    for rate in [8_000, 11_025, 12_000] {
        let input = chord(rate, 1, 2 * rate as usize);
        let scratch = Scratch::with_input(&input);
        let [few, many] = [16, 40].map(|kbps| {
            let options = format!("--set codec=vorbis --set codec_kbps={kbps}");
            scratch.plusv(&format!("encode in.wav out.ogg {options}")).succeeds();
            let decoded = read_with_ffmpeg(&scratch.path("out.ogg"), None);
            assert_eq!(decoded.rate, rate);
            let [decoded, input] = [&decoded, &input].map(|it| it.excerpt(2000..14_000));
            input.level_db() - decoded.minus(&input).level_db()
        });
        assert!(few > 20.0 && many > few + 10.0, "{rate} Hz: {few:.1} and {many:.1} dB");
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs Debian's encoders")]
fn a_joint_between_two_vorbis_files_clicks_no_more_than_oggenc_s() {
    let (whole, scratch) = (chord(44_100, 2, 60_000), Scratch::new());
    let joint_db = |encode: &dyn Fn()| {
        let errors = [30_000, 31_234, 33_333].map(|cut| {
            let [mut joined, second] = [0..cut, cut..whole.frames()].map(|part| {
                whole.excerpt(part).write_wav(&scratch.path("part.wav")).unwrap();
                encode();
                scratch.plusv("render part.ogg decoded.wav --listen original").succeeds();
                scratch.wav("decoded.wav")
            });
            joined.append(&second);
            joined.minus(&whole).excerpt(cut - 256..cut + 256).level_db()
        });
        errors.iter().sum::<f64>() / 3.0
    };
    let ours = joint_db(&|| {
        scratch.plusv("encode part.wav part.ogg --set codec=vorbis --force").succeeds();
    });
    let theirs = joint_db(&|| {
        let words = "-Q -b 128 part.wav -o part.ogg".split(' ');
        scratch.run(std::process::Command::new("oggenc").args(words)).succeeds();
    });
    assert!(ours < theirs + 3.0, "{ours:.1} dB against {theirs:.1}");
}

#[test]
fn files_have_the_headers_that_their_players_expect() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.5));
    let place = |file: &[u8], name: &[u8]| file.windows(name.len()).position(|it| it == name);
    scratch.plusv("encode in.wav a.opus --set codec=opus").succeeds();
    let opus = scratch.read("a.opus");
    assert_eq!(opus[place(&opus, b"OpusHead").unwrap() + 12..][..4], 44_100u32.to_le_bytes());
    if rivals().any(|rival| rival == "aac") {
        scratch.plusv("encode in.wav a.m4a --set codec=aac").succeeds();
        let m4a = scratch.read("a.m4a");
        assert!(place(&m4a, b"moov").unwrap() < place(&m4a, b"mdat").unwrap());
        let mark = &super::tags::tags_of(&scratch, "a.m4a")["itunsmpb"];
        let samples = u64::from_str_radix(mark.split_whitespace().nth(3).unwrap(), 16);
        assert_eq!(samples, Ok(22_050), "{mark}");
    }
}
