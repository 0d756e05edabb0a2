//! Match Loudness: the gain that makes a signal as loud as the original, by ITU-R BS.1770.

use std::f64::consts::PI;

use crate::format::MAX_CHANNELS;
use crate::split::STEP;

/// The time over which loudness is averaged, as for EBU R 128's short-term loudness.
const AVERAGE_SECONDS: f64 = 3.0;
/// A step with a sample above this starts the average afresh, or it would rule it for minutes.
const WILD: f32 = 4.0;
const MAX_GAIN: f64 = 8.0;
/// The gain moves by no more than this in a step, so switching takes a few milliseconds.
const SLEW_PER_STEP: f32 = 0.1;
/// Below this mean square there is nothing to match.
const SILENCE: f64 = 1e-12;

pub(super) struct LoudnessMatch {
    filters: [Biquad; 2],
    decay: f64,
    /// The original, then the signal that is matched to it.
    meters: [Meter; 2],
    /// At the start and the end of the current step.
    gains: [f32; 2],
    /// Steps to go until a wild sample has died away in the codec too.
    wild_steps: u8,
}

#[derive(Clone, Copy, Default)]
struct Meter {
    states: [[[f64; 2]; 2]; MAX_CHANNELS],
    energy: f64,
}

impl LoudnessMatch {
    pub fn new(rate: f64) -> Self {
        let decay = (-(STEP as f64) / (AVERAGE_SECONDS * rate)).exp();
        Self {
            filters: k_weighting(rate),
            decay,
            meters: Default::default(),
            gains: [1.0; 2],
            wild_steps: 0,
        }
    }

    /// Measures one step of one channel of the original and of the signal.
    pub fn measure(&mut self, channel: usize, signals: [[f32; STEP]; 2]) {
        if signals.as_flattened().iter().any(|sample| sample.abs() > WILD) {
            self.wild_steps = 32;
        }
        for (meter, samples) in self.meters.iter_mut().zip(signals) {
            for sample in samples {
                // The offset keeps the filters clear of denormals, and the high-pass removes it.
                let stages = self.filters.iter().zip(&mut meter.states[channel]);
                meter.energy += stages
                    .fold(f64::from(sample) + 1e-20, |x, (filter, state)| filter.step(state, x))
                    .powi(2);
            }
        }
    }

    /// Ends a step. One that was not measured leads back to unity gain.
    pub fn advance(&mut self, was_measured: bool) {
        let was_measured = was_measured && self.wild_steps == 0;
        self.wild_steps = self.wild_steps.saturating_sub(1);
        let [original, signal] = self.meters.each_ref().map(|meter| meter.energy + SILENCE);
        let wanted = if was_measured {
            (original / signal).sqrt().clamp(MAX_GAIN.recip(), MAX_GAIN) as f32
        } else {
            1.0
        };
        let from = self.gains[1];
        self.gains = [from, wanted.clamp(from - SLEW_PER_STEP, from + SLEW_PER_STEP)];
        for meter in &mut self.meters {
            meter.energy = meter.energy * self.decay + 1e-30;
        }
        if !was_measured {
            self.meters = Default::default();
        }
    }

    pub fn is_unity(&self) -> bool {
        self.gains == [1.0; 2]
    }

    /// Multiplies one step by the gain plus `offset`.
    pub fn scale(&self, samples: &mut [f32; STEP], offset: f32) {
        let [from, to] = self.gains;
        for (index, sample) in samples.iter_mut().enumerate() {
            *sample *= offset + from + (to - from) * (index + 1) as f32 / STEP as f32;
        }
    }
}

struct Biquad {
    forward: [f64; 3],
    back: [f64; 2],
}

impl Biquad {
    fn step(&self, state: &mut [f64; 2], x: f64) -> f64 {
        let y = self.forward[0] * x + state[0];
        *state = [
            self.forward[1] * x - self.back[0] * y + state[1],
            self.forward[2] * x - self.back[1] * y,
        ];
        y
    }
}

/// The standard's shelf and high-pass, from the analogue filters behind its 48 kHz table.
fn k_weighting(rate: f64) -> [Biquad; 2] {
    let section = |hz: f64, q: f64, [low, middle, high]: [f64; 3]| {
        let k = (PI * (hz / rate).min(0.45)).tan();
        let [low, middle] = [low * k * k, middle * k / q];
        let scale = 1.0 + k / q + k * k;
        Biquad {
            forward: [high + middle + low, 2.0 * (low - high), high - middle + low]
                .map(|b| b / scale),
            back: [2.0 * (k * k - 1.0), 1.0 - k / q + k * k].map(|a| a / scale),
        }
    };
    let shelf = 10f64.powf(3.999_84 / 20.0);
    [
        section(1681.974, 0.707_175, [1.0, shelf.powf(0.499_667), shelf]),
        section(38.135_47, 0.500_327, [0.0, 0.0, 1.0]),
    ]
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_filters_match_the_standard_s_table_at_48_khz() {
        let [shelf, high_pass] = super::k_weighting(48_000.0);
        let ours = shelf.forward.into_iter().chain(shelf.back).chain(high_pass.back);
        let table =
            [1.535_125, -2.691_696, 1.198_393, -1.690_659, 0.732_481, -1.990_047, 0.990_072];
        assert!(ours.zip(table).all(|(ours, table)| (ours - table).abs() < 1e-5));
    }
}
