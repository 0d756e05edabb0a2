//! Files that a release wrote open whole in every later one. Never change them, only add more.

use std::fs;

use crate::support::{Scratch, UNUSUAL, fixture, read_with_ffmpeg, settings};

#[test]
fn coded_files_decode_to_what_they_did_then() {
    const SIXTEEN_BIT_STEP: f32 = 1.0 / 32_768.0;
    for (release, options) in
        [("0.1", "--gap-fill off --noise-image wide"), ("0.2", "--gap-fill off")]
    {
        for name in ["upper-band.pv", "full-band.mp3"] {
            let (scratch, path) = (Scratch::new(), fixture(release, name));
            scratch.write(name, fs::read(&path).unwrap());
            let ran = scratch.plusv(&format!("decode {name} out.wav {options}"));
            assert_eq!((ran.code, ran.stderr.as_str()), (Some(0), ""), "{path:?}");
            let then = read_with_ffmpeg(&path.with_extension("flac"), None);
            assert!(scratch.wav("out.wav").minus(&then).peak() <= SIXTEEN_BIT_STEP, "{path:?}");
        }
    }
}

#[test]
fn a_settings_file_keeps_every_value() {
    for (release, rival) in [("0.1", ""), ("0.2", "codec=opus codec_kbps=97")] {
        let scratch = Scratch::new();
        scratch.write("old.toml", fs::read(fixture(release, "settings.toml")).unwrap());
        let read = scratch.plusv("settings --settings old.toml").succeeds();
        assert_eq!(read, settings(&format!("{UNUSUAL} core=vorbis {rival}")).to_toml());
    }
}
