//! Files that a release wrote open whole in every later one. Never change them, only add more.

use std::fs;

use crate::support::{Scratch, UNUSUAL, fixture, read_with_ffmpeg, settings};

#[test]
fn coded_files_of_0_1_decode_to_what_they_did_then() {
    const SIXTEEN_BIT_STEP: f32 = 1.0 / 32_768.0;
    for name in ["upper-band.pv", "full-band.mp3"] {
        let (scratch, path) = (Scratch::new(), fixture("0.1", name));
        scratch.write(name, fs::read(&path).unwrap());
        let ran = scratch.plusv(&format!("decode {name} out.wav --noise-image wide"));
        assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""), "{name}");
        let then = read_with_ffmpeg(&path.with_extension("flac"), None);
        assert!(scratch.wav("out.wav").minus(&then).peak() <= SIXTEEN_BIT_STEP, "{name}");
    }
}

#[test]
fn the_settings_file_of_0_1_keeps_every_value() {
    let scratch = Scratch::new();
    scratch.write("old.toml", fs::read(fixture("0.1", "settings.toml")).unwrap());
    let read = scratch.plusv("settings --settings old.toml").succeeds();
    assert_eq!(read, settings(&format!("{UNUSUAL} core=vorbis")).to_toml());
}
