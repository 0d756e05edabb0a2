use std::f32::consts::TAU;
use std::num::NonZeroUsize;

use plusv_dsp::tune::{Material, TuneError};
use plusv_dsp::{Setting, Settings};

use super::*;

const RATE: u32 = 44_100;

/// A chord of many partials, under drum hits.
pub fn music(seconds: f32) -> Vec<Vec<f32>> {
    let channel = |seed: u64| {
        let mut random = fastrand::Rng::with_seed(seed);
        let sample = |index: usize| {
            let partial = |number: usize| {
                let cycles = number * number + 3 * seed as usize * number;
                (TAU * (index * cycles % 4096) as f32 / 4096.0).sin() / number as f32
            };
            let hit = 0.02 + (-((index % 9001) as f32) / 900.0).exp();
            0.1 * (1..24).map(partial).sum::<f32>() + 0.2 * hit * (random.f32() - random.f32())
        };
        (0..(seconds * RATE as f32) as usize).map(sample).collect()
    };
    vec![channel(1), channel(2)]
}

fn settings(assignments: &str) -> Settings {
    Settings::from_toml(assignments.replace(' ', "\n").as_bytes()).unwrap()
}

fn try_score(audio: &[Vec<f32>], buffer: usize, settings: &Settings) -> Result<Score, ScoreError> {
    let (mut cutter, mut excerpts) = (Cutter::new(RATE, audio.len()), Vec::new());
    for start in (0..audio[0].len()).step_by(buffer) {
        let end = audio[0].len().min(start + buffer);
        excerpts.extend(cutter.add(&audio.iter().map(|all| &all[start..end]).collect::<Vec<_>>()));
    }
    excerpts.extend(cutter.finish());
    let mut scorer = Scorer::new(&excerpts[0], settings)?;
    excerpts.iter().try_for_each(|excerpt| scorer.add(excerpt))?;
    Ok(scorer.finish()?.score().unwrap())
}

fn score(audio: &[Vec<f32>], assignments: &str) -> Score {
    try_score(audio, 4096, &settings(assignments)).unwrap()
}

#[test]
fn more_bits_come_nearer_and_a_constant_bit_rate_reads_as_it_is() {
    let audio = music(2.5);
    let scores = [32, 64, 160].map(|kbps| {
        let score = score(&audio, &format!("core='mp3' total_kbps={kbps}"));
        assert!((score.kbps / kbps as f32 - 1.0).abs() < 0.01 && score.seconds == 2.5, "{score:?}");
        score.distance
    });
    assert!(scores[0] > 1.3 * scores[1] && scores[1] > 1.3 * scores[2], "{scores:?}");
    assert!(score(&audio, "codec='opus' codec_kbps=320").distance < 0.1 * scores[1]);
}

#[test]
fn trim_shows_in_the_loudness_and_the_peak_and_is_no_distance() {
    let tone: Vec<_> = (0..RATE).map(|n| 1.2 * (TAU * (n % 100) as f32 / 100.0).sin()).collect();
    let swell = |(n, sample): (usize, &f32)| sample * (TAU * n as f32 / RATE as f32).sin().abs();
    let audio = [tone.iter().enumerate().map(swell).collect()];
    let [loud, trimmed] = ["", "trim_db=-6"].map(|assignments| score(&audio, assignments));
    assert_eq!((loud.overs, trimmed.overs), (2, 0));
    for (score, trim_db) in [(loud, 0.0), (trimmed, -6.0)] {
        assert!((score.true_peak_dbtp.unwrap() - 1.58 - trim_db).abs() < 0.05, "{score:?}");
        assert!((score.loudness_change_db.unwrap() - trim_db).abs() < 0.01, "{score:?}");
        assert!(score.distance < 0.02, "{score:?}");
    }
}

#[test]
fn buffer_sizes_change_no_figure() {
    let audio = music(2.2);
    let [small, large] =
        [333, 100_000].map(|buffer| try_score(&audio, buffer, &settings("codec='vorbis'")));
    assert_eq!(small.unwrap(), large.unwrap());
}

#[test]
fn a_moment_of_audio_silence_and_nan_are_scored() {
    for audio in [vec![0.5], vec![0.0; 30_000], vec![f32::NAN; 3000]] {
        let score = score(&[audio], "codec='opus'");
        assert!(
            score.distance.is_finite() && score.kbps > 0.0 && score.loudness_change_db.is_none()
        );
    }
}

#[test]
fn a_codec_that_cannot_play_gets_no_score() {
    for assignments in ["codec='opus'", "core='lc3'"] {
        let error = try_score(&vec![vec![0.1; 9000]; 6], 512, &settings(assignments)).unwrap_err();
        assert!(error.to_string().contains("mono or stereo"), "{error}");
    }
}

fn material(seconds: f32) -> Material {
    let mut material = Material::default();
    material.add(RATE, &music(seconds));
    material
}

#[test]
fn the_whole_codec_s_tuner_gives_a_starved_core_its_bits_back_within_the_total() {
    let start = settings("core='mp3' total_kbps=40 upper_kbps=24 rmult=1 block_length=384");
    let tuned = |fixed: &[Setting]| {
        tune(&material(1.0), &start, fixed, Aim::WholeCodec, NonZeroUsize::MIN, |_| true).unwrap()
    };
    let offer = tuned(&[Setting::SampleRate]);
    assert!(offer.after < 0.8 * offer.before && offer.remarks().is_empty(), "{offer:?}");
    for kept in [Setting::TotalKbps, Setting::Core, Setting::SampleRate] {
        assert_eq!(offer.settings.get(kept), start.get(kept));
    }
    let again = try_score(&music(1.0), 512, &offer.settings).unwrap();
    assert!(again.distance == offer.after && again.kbps < 40.8, "{again:?}");
}

#[test]
fn a_search_can_be_cancelled_and_a_rival_has_no_upper_band_to_tune() {
    let search = |assignments: &str, aim| {
        tune(&material(0.5), &settings(assignments), &[], aim, NonZeroUsize::MIN, |done| done < 0.1)
    };
    assert_eq!(search("core='mp3'", Aim::WholeCodec), Err(TuneError::Cancelled.into()));
    assert_eq!(search("codec='opus'", Aim::UpperBand), Err(TuneError::Rival.into()));
}

#[test]
fn a_small_gain_and_a_lost_top_end_are_pointed_out() {
    let (start, tuned) = (settings("core='mp3'"), settings("core='mp3' sample_rate=32000"));
    let offer = Offer { aim: Aim::WholeCodec, start, settings: tuned, before: 2.0, after: 1.96 };
    assert!(
        offer.remarks()[0].contains("2.0 % is too small") && offer.remarks()[1].contains("16 kHz")
    );
    assert!(offer.remarks()[1].contains("ordinary players get up to 8 kHz"));
    assert_eq!(Offer { after: 1.8, ..offer }.remarks().len(), 1);
}
