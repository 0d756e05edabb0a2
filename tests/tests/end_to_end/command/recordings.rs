//! What only real recordings can show: the image of whole mixes, and when tones count as lost.

use std::path::PathBuf;

use plusv_dsp::{BlockReport, Engine, Observer, Settings};
use plusv_tests::{Audio, built};

use crate::support::{corpus, read_with_ffmpeg, render, settings};

fn clips(prefix: &str) -> Vec<Audio> {
    let is_wanted =
        |clip: &&PathBuf| clip.file_name().unwrap().to_string_lossy().starts_with(prefix);
    let all = corpus();
    let wanted: Vec<_> = all.iter().filter(is_wanted).collect();
    assert!(all.is_empty() || !wanted.is_empty(), "no clip's name starts with {prefix}");
    wanted.into_iter().map(|clip| read_with_ffmpeg(clip, None)).collect()
}

/// What the upper band loses when the sides are added up, in dB.
fn mono_loss_db(audio: &Audio) -> f64 {
    let top = render(audio, &settings("listen=original solo=upper"));
    let middle = |_, frame: usize| 0.5 * (top.channels[0][frame] + top.channels[1][frame]);
    top.level_db() - Audio::from_fn(top.rate, 1, top.frames(), middle).level_db()
}

#[test]
fn a_mix_s_top_end_loses_as_much_in_mono_as_the_original_s() {
    for mix in clips("mix-") {
        let original_db = mono_loss_db(&mix);
        let excess_db = |choice| mono_loss_db(&render(&mix, &settings(choice))) - original_db;
        assert!(excess_db("").abs() < 0.5, "{}", excess_db(""));
        assert!(excess_db("noise_image=wide") > 1.5);
        if built::cores().iter().any(|core| core == "mp3") {
            assert!(excess_db("core=mp3").abs() < 0.75, "{}", excess_db("core=mp3"));
        }
    }
}

#[derive(Default)]
struct LostTones(bool);

impl Observer for LostTones {
    fn block(&mut self, report: &BlockReport) {
        self.0 |= report.warnings.too_many_tones;
    }
}

#[test]
fn lost_tones_are_reported_for_a_synthesiser_and_not_for_a_mix() {
    for (prefix, is_expected) in [("synth-", true), ("mix-", false)] {
        for mut clip in clips(prefix) {
            let mut lost = LostTones::default();
            let mut engine = Engine::new(clip.rate, clip.channels.len()).unwrap();
            engine.process(&mut clip.channels, &Settings::default(), &mut lost);
            assert_eq!(lost.0, is_expected, "{prefix}");
        }
    }
}
