//! `plusv encode` with another codec, held to ffmpeg's decoding.

use plusv_tests::music;

use super::pipes::through;
use super::true_peak::{loud_master, true_peak_by_ffmpeg};
use crate::support::{Scratch, read_with_ffmpeg, render, rivals, settings};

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
        let decoded = read_with_ffmpeg(&scratch.path(&name), None).excerpt(0..input.frames());
        let error_db = decoded.minus(&preview).level_db() - preview.level_db();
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
