//! Every core under the engine's promises, against outside decoders, and in files.

mod bluetooth;
mod crossover;
mod damage;
mod edges;
mod files;
mod gap_fill;
mod harm;
mod mp3_sound;
mod mp3_streams;
mod outside;
mod promises;
mod rivals;

use std::f32::consts::TAU;

use plusv_dsp::{BlockReport, CoreStatus, Engine, Observer, Setting, Settings};

const CORES: &[&str] = &["mp3", "vorbis", "musepack", "lc3"];

type Sound = Vec<Vec<f32>>;

/// Whether this build can play `core` with these settings. Plain MP3 needs LAME.
fn is_built(core: &str, assignments: &str) -> bool {
    cfg!(feature = "mp3") || core != "mp3" || !assignments.contains("core-only")
}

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

#[derive(Default)]
struct Watch {
    status: CoreStatus,
    plusv_bits: u32,
}

impl Observer for Watch {
    fn block(&mut self, report: &BlockReport) {
        self.status = report.core.unwrap_or_default();
        self.plusv_bits += report.cost.total();
        assert_eq!(self.status.failure, None);
    }
}

fn offline(rate: u32, input: &[Vec<f32>], assignments: &str) -> (Vec<Vec<f32>>, Watch) {
    let (mut engine, mut watch) =
        (crate::offline_engine(rate, input.len()).unwrap().0, Watch::default());
    (play(&mut engine, input, |_| settings(assignments), &mut watch), watch)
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

fn level_change_db(signal: &[f32], reference: &[f32]) -> f64 {
    10.0 * (energy(signal) / energy(reference)).log10()
}

/// NaN if any sample is, which `f32::max` would pass over.
fn peak(samples: &[f32]) -> f32 {
    samples.iter().map(|sample| sample.abs()).max_by(f32::total_cmp).unwrap_or(0.0)
}
