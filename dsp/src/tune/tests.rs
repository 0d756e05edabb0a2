use super::*;
use crate::engine::{Engine, Observer};
use crate::path::BlockReport;

const RATE: u32 = 44_100;
const TWO: NonZeroUsize = NonZeroUsize::new(2).unwrap();

/// Decaying bursts of noise, four a second.
fn hats(seconds: f32) -> Vec<Vec<f32>> {
    let mut random = fastrand::Rng::with_seed(7);
    let mut sample =
        |index| (random.f32() - 0.5) * (-((index % 11_025) as f32) / 1500.0).exp() / 2.0;
    (0..2).map(|_| (0..(seconds * RATE as f32) as usize).map(&mut sample).collect()).collect()
}

fn material(audio: &[Vec<f32>]) -> Material {
    let mut material = Material::default();
    material.add(RATE, audio);
    material
}

fn settings(values: &[(&str, &str)]) -> Settings {
    let mut settings = Settings::default();
    for (key, value) in values {
        settings.assign(key, value).unwrap();
    }
    settings
}

#[test]
fn wrong_gains_and_missing_bands_are_put_right() {
    let start = settings(&[("noise_gain_db", "-6"), ("band2_gain_db", "5"), ("bands", "2")]);
    let tuned = tune(&material(&hats(1.5)), &start, &[], TWO, |_| true).unwrap();
    assert!(tuned.error_after_db < 0.5 * tuned.error_before_db, "{tuned:?}");
    for band in &Setting::BAND_GAINS[..4] {
        let gain = tuned.settings.get(Setting::NoiseGain) + tuned.settings.get(*band);
        assert!(gain.abs() < 1.5, "{band:?} comes to {gain} dB");
    }
}

#[test]
fn the_result_is_what_it_claims_and_is_the_same_on_any_number_of_threads() {
    let (material, start) = (material(&hats(1.0)), Settings::default());
    let tuned = tune(&material, &start, &[], TWO, |_| true).unwrap();
    assert_eq!(tune(&material, &start, &[], NonZeroUsize::MIN, |_| true), Ok(tuned));
    let again = tune(&material, &tuned.settings, &[], TWO, |_| true).unwrap();
    assert_eq!(again.error_before_db, tuned.error_after_db);
    assert!(again.error_after_db <= again.error_before_db);
}

#[test]
fn fixed_settings_and_a_tight_ceiling_hold() {
    struct Blocks(Vec<(i64, usize)>);
    impl Observer for Blocks {
        fn block(&mut self, report: &BlockReport) {
            self.0.push((report.start, report.bytes().len()));
        }
    }
    let kept = [("upper_kbps", "4.6"), ("core", "lc3"), ("trim_db", "-3"), ("noise_gain_db", "-4")];
    let (start, mut audio) = (settings(&kept), hats(2.0));
    let mut tuned = tune(&material(&audio), &start, &[Setting::NoiseGain], TWO, |_| true).unwrap();
    assert!(tuned.error_after_db < tuned.error_before_db);
    for setting in kept.map(|(key, _)| Setting::from_key(key).unwrap()) {
        assert_eq!(tuned.settings.get(setting), start.get(setting));
    }
    assert_eq!(Setting::BAND_GAINS.map(|gain| tuned.settings.get(gain)), [0.0; 7]);

    let mut blocks = Blocks(Vec::new());
    tuned.settings.set(Setting::Core, 0.0);
    Engine::new(RATE, 2).unwrap().process(&mut audio, &tuned.settings, &mut blocks);
    assert!(blocks.0.len() > 100);
    for &(first, _) in &blocks.0 {
        let second = blocks.0.iter().filter(|(start, _)| (first..first + 44_100).contains(start));
        assert!(second.map(|(_, bytes)| 8 * bytes).sum::<usize>() <= 4600);
    }
}

#[test]
fn silence_and_broken_samples_change_nothing() {
    let mut audio = vec![vec![0.0; 20_000]];
    audio[0][100..103].copy_from_slice(&[f32::NAN, f32::INFINITY, 1e-42]);
    let tuned = tune(&material(&audio), &Settings::default(), &[], TWO, |_| true).unwrap();
    assert_eq!((tuned.settings, tuned.error_after_db), (Settings::default(), 0.0));
}

#[test]
fn what_cannot_be_tuned_says_why() {
    let run = |audio: &[Vec<f32>], start, until: f32| {
        tune(&material(audio), &settings(start), &[], TWO, |progress| progress < until)
    };
    assert_eq!(run(&hats(0.01), &[], 1.0), Err(TuneError::TooShort));
    assert_eq!(run(&hats(0.5), &[], 0.2), Err(TuneError::Cancelled));
    let too_low = &[("upper_kbps", "2"), ("bands", "7")];
    assert_eq!(run(&hats(0.5), too_low, 1.0), Err(TuneError::CeilingTooLow));
    let too_wide = run(&vec![vec![0.0; 9000]; 16], &[], 1.0);
    assert_eq!(too_wide, Err(UnsupportedAudio::Channels(16).into()));
}

#[test]
fn material_keeps_144_seconds_evenly_spread_however_long_its_recordings_are() {
    for (recordings, seconds, kept) in
        [(1, 600, 144.0), (100, 1, 100.0), (500, 1, 144.0), (40, 4, 144.0)]
    {
        let (mut material, total) = (Material::default(), recordings * seconds);
        for second in 0..total {
            if second % seconds == 0 {
                material.end_recording();
            }
            material.add(1000, &[[second as f32; 1000]]);
        }
        assert_eq!(material.seconds(), kept, "{recordings} of {seconds} s");
        let mut starts: Vec<_> = material.passages().map(|(_, channels)| channels[0][0]).collect();
        let mean_gap = total as f32 / starts.len() as f32;
        starts.push(total as f32);
        let is_even = starts.windows(2).all(|pair| pair[1] - pair[0] <= 2.0 * mean_gap);
        assert!(starts[0] == 0.0 && is_even, "{starts:?}");
    }
}
