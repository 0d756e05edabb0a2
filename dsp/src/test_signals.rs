//! The codec's test signals, and ways to play them through the engine.

#[path = "../../codec/src/support/test_signals.rs"]
mod signals;

pub use signals::*;

use plusv_codec::support::tape;

use crate::{BlockReport, Engine, Observer, Setting, Settings};

/// Settings from text such as `"bands=3 solo=upper"`.
pub fn settings(assignments: &str) -> Settings {
    let mut settings = Settings::default();
    for (key, value) in assignments.split_whitespace().map(|pair| pair.split_once('=').unwrap()) {
        let setting = Setting::from_key(key).unwrap();
        settings.set(setting, setting.parse(value).unwrap());
    }
    settings
}

#[derive(Default)]
pub struct Played {
    /// In time with the input.
    pub audio: Vec<Vec<f32>>,
    pub reports: Vec<BlockReport>,
}

impl Observer for Played {
    fn block(&mut self, report: &BlockReport) {
        self.reports.push(*report);
    }
}

/// Plays `input` in buffers whose length and settings `next` chooses from the position.
pub fn play_with(
    engine: &mut Engine,
    input: &[Vec<f32>],
    mut next: impl FnMut(usize) -> (usize, Settings),
) -> Played {
    let latency = engine.latency_samples();
    let mut audio: Vec<_> = input.iter().map(|channel| padded(0, channel, latency)).collect();
    let (mut played, mut start, total) = (Played::default(), 0, audio[0].len());
    while start < total {
        let (len, settings) = next(start);
        let end = total.min(start + len);
        let mut buffers: Vec<_> =
            audio.iter_mut().map(|channel| &mut channel[start..end]).collect();
        engine.process(&mut buffers, &settings, &mut played);
        start = end;
    }
    // A maximum over the output would pass over NaN.
    let is_finite = |audio: &[Vec<f32>]| audio.iter().flatten().all(|sample| sample.is_finite());
    assert!(is_finite(&audio) || !is_finite(input), "the output is not finite");
    played.audio = audio.into_iter().map(|channel| channel[latency..].to_vec()).collect();
    played
}

pub fn play_at(rate: u32, input: &[Vec<f32>], assignments: &str) -> Played {
    let settings = settings(assignments);
    play_with(&mut Engine::offline_without_cores(rate, input.len()).unwrap(), input, |_| {
        (4096, settings)
    })
}

pub fn play(input: &[Vec<f32>], assignments: &str) -> Played {
    play_at(RATE, input, assignments)
}
