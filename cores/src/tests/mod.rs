//! Every core under the engine's promises, against outside decoders, and in files.

#[cfg(feature = "mp3")]
mod files;
mod outside;
mod promises;

use std::f32::consts::TAU;

use plusv_dsp::{Engine, Observer, Setting, Settings};

const CORES: &[&str] = if cfg!(feature = "mp3") {
    &["mp3", "vorbis", "musepack", "lc3"]
} else {
    &["vorbis", "musepack", "lc3"]
};

pub fn hiss(seed: u64, len: usize, peak: f32) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| peak * (random.f32() - random.f32())).collect()
}

/// A chord with a high partial, under drum hits.
pub fn music(seed: u64, len: usize) -> Vec<f32> {
    let sample = |(index, hiss): (usize, f32)| {
        let chord = [5, 11 + seed as usize, 23, 70, 333]
            .map(|cycles| (TAU * (index * cycles % 1024) as f32 / 1024.0).sin());
        0.06 * chord.iter().sum::<f32>() + hiss * (0.02 + (-((index % 7001) as f32) / 500.0).exp())
    };
    hiss(seed, len, 0.3).into_iter().enumerate().map(sample).collect()
}

pub fn settings(assignments: &str) -> Settings {
    let mut settings = Settings::default();
    for assignment in assignments.split_whitespace() {
        let (key, value) = assignment.split_once('=').unwrap();
        let setting = Setting::from_key(key).unwrap();
        settings.set(setting, setting.parse(value).unwrap());
    }
    settings
}

/// The output in time with the input. `settings_at` gets each buffer's position.
pub fn play(
    engine: &mut Engine,
    input: &[Vec<f32>],
    settings_at: impl Fn(usize) -> Settings,
    observer: &mut impl Observer,
) -> Vec<Vec<f32>> {
    let latency = engine.latency_samples();
    let mut audio: Vec<_> =
        input.iter().map(|channel| [&channel[..], &vec![0.0; latency]].concat()).collect();
    for start in (0..audio[0].len()).step_by(333) {
        let mut buffers: Vec<_> = audio
            .iter_mut()
            .filter_map(|channel| channel[start..].chunks_mut(333).next())
            .collect();
        engine.process(&mut buffers, &settings_at(start), observer);
    }
    audio.into_iter().map(|channel| channel[latency..].to_vec()).collect()
}

fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

fn error_db(signal: &[f32], reference: &[f32]) -> f64 {
    assert_eq!(signal.len(), reference.len());
    let error: Vec<_> =
        signal.iter().zip(reference).map(|(signal, reference)| signal - reference).collect();
    10.0 * (energy(&error) / energy(reference)).log10()
}
