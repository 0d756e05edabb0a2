//! Trim: turns the original down ahead of the codec, a step at a time and with no delay.

use std::collections::VecDeque;

use crate::analysis::spectrum::FFT_SAMPLES;
use crate::settings::{Setting, Settings};
use crate::split::STEP;
use crate::tape::Tape;

/// The gain crosses its whole range in about 15 ms.
const SLEW_PER_STEP: f32 = 0.1;

pub(super) struct Trim {
    /// `None` before the first step, which starts at its setting.
    gain: Option<f32>,
    pub output: Tape,
    /// At the end of each step that has not been played yet.
    pub gains: VecDeque<f32>,
}

impl Trim {
    pub fn new(channels: usize, capacity: usize) -> Self {
        let output = Tape::long(channels, capacity, FFT_SAMPLES);
        Self { gain: None, output, gains: VecDeque::new() }
    }

    /// Returns whether `input` had another step.
    pub fn take_step(&mut self, input: &Tape, settings: &Settings) -> bool {
        let start = self.output.end();
        if start + STEP as i64 > input.end() {
            return false;
        }
        let wanted = settings.power_ratio(Setting::Trim).sqrt();
        let from = self.gain.unwrap_or(wanted);
        let to = wanted.clamp(from - SLEW_PER_STEP, from + SLEW_PER_STEP);
        let slope = (to - from) / STEP as f32;
        self.output.append(STEP, |channel, out| {
            let samples = input.window(channel, start, STEP);
            for ((out, sample), count) in out.iter_mut().zip(samples).zip(1..STEP as i32 + 1) {
                *out = sample * (from + slope * count as f32);
            }
        });
        self.gain = Some(to);
        self.gains.push_back(to);
        true
    }
}
