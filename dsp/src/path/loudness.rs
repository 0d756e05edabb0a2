//! How loud a path's sound is beside the original, by ITU-R BS.1770.

use std::f64::consts::PI;

use fearless_simd::{Level, dispatch, f32x8, prelude::*};
use plusv_codec::band_split::STEP;
use plusv_codec::support::tape::Tape;

use super::stage::Step;

/// The time over which loudness is averaged, as for EBU R 128's short-term loudness.
const AVERAGE_SECONDS: f64 = 3.0;
/// A step with a sample above this starts the average afresh, or it would rule it for minutes.
const WILD: f32 = 4.0;
/// By then a wild sample has died away in the codec too.
const WILD_STEPS: u8 = 32;
const MAX_GAIN: f64 = 8.0;
/// A gain moves by no more than this in a step.
const SLEW_PER_STEP: f32 = 0.1;
/// Below this energy there is nothing to match.
const SILENCE: f64 = 1e-12;

/// What would make a signal as loud as the original.
#[derive(Clone, Copy)]
pub(crate) struct LoudnessGains {
    pub whole: f32,
    pub waveform: f32,
}

impl LoudnessGains {
    pub const UNITY: Self = Self { whole: 1.0, waveform: 1.0 };
}

/// The original, the whole and the waveform.
const SIGNALS: usize = 3;
/// Those of a pair of channels are filtered side by side, in one vector.
type Lanes = [f32; 8];

pub(super) struct LoudnessMeter {
    level: Level,
    filters: [Biquad; 2],
    decay: f64,
    /// By channel.
    weights: Vec<f64>,
    /// By pair, and then by filter.
    states: Vec<[BiquadState; 2]>,
    /// One pair's step, by sample.
    frames: [Lanes; STEP],
    energies: [f64; SIGNALS],
    gains: LoudnessGains,
    wild_steps: u8,
}

impl LoudnessMeter {
    pub fn new(rate: f64, channels: usize) -> Self {
        Self {
            level: Level::new(),
            filters: k_weighting(rate),
            decay: (-(STEP as f64) / (AVERAGE_SECONDS * rate)).exp(),
            weights: crate::speaker_weights(channels, 0),
            states: vec![Default::default(); channels.div_ceil(2)],
            frames: [[0.0; _]; _],
            energies: [0.0; _],
            gains: LoudnessGains::UNITY,
            wild_steps: 0,
        }
    }

    /// The gains at the end of the step.
    pub fn measure(&mut self, original: &Tape, step: &Step) -> LoudnessGains {
        // Playback Gain is known, so the match need not wait for the average to find it.
        let undo = step.playback.recip();
        for (pair, sides) in step.channels.chunks(2).enumerate() {
            for (side, parts) in sides.iter().enumerate() {
                let original = original.window(2 * pair + side, step.start, STEP);
                for (index, (frame, &original)) in self.frames.iter_mut().zip(original).enumerate()
                {
                    let samples =
                        [original, undo * parts.whole[index], undo * parts.waveform[index]];
                    frame[SIGNALS * side..][..SIGNALS].copy_from_slice(&samples);
                }
            }
            let (energies, peaks) = dispatch!(self.level, simd => {
                filter(simd, &self.filters, &mut self.states[pair], &self.frames)
            });
            for lane in 0..SIGNALS * sides.len() {
                let weight = self.weights[2 * pair + lane / SIGNALS];
                self.energies[lane % SIGNALS] += weight * f64::from(energies[lane]);
                if peaks[lane] > WILD {
                    self.wild_steps = WILD_STEPS;
                }
            }
        }
        if self.wild_steps > 0 {
            self.wild_steps -= 1;
            self.states.fill(Default::default());
            self.energies = [0.0; _];
        }

        let [original, whole, waveform] = self.energies.map(|energy| energy + SILENCE);
        let follow = |gain: f32, energy: f64| {
            let wanted = (original / energy).sqrt().clamp(MAX_GAIN.recip(), MAX_GAIN) as f32;
            wanted.clamp(gain - SLEW_PER_STEP, gain + SLEW_PER_STEP)
        };
        self.gains.whole = follow(self.gains.whole, whole);
        self.gains.waveform = follow(self.gains.waveform, waveform);
        self.energies = self.energies.map(|energy| energy * self.decay);
        LoudnessGains { whole: undo * self.gains.whole, waveform: undo * self.gains.waveform }
    }
}

/// Each lane's weighted energy, and its peak.
#[inline(always)]
fn filter<S: Simd>(
    simd: S,
    filters: &[Biquad; 2],
    states: &mut [BiquadState; 2],
    frames: &[Lanes; STEP],
) -> (Lanes, Lanes) {
    let load = |lanes: Lanes| f32x8::load_array(simd, lanes);
    let mut shelf = [load(states[0][0]), load(states[0][1])];
    let mut high_pass = [load(states[1][0]), load(states[1][1])];
    // These offsets keep all of it clear of denormals. The high-pass removes the second.
    let (mut energy, mut peak) = (f32x8::splat(simd, 1e-30), f32x8::splat(simd, 0.0));
    for &frame in frames {
        let samples = load(frame) + 1e-12;
        let weighted = filters[1].step(&mut high_pass, filters[0].step(&mut shelf, samples));
        energy = weighted.mul_add(weighted, energy);
        peak = peak.max(samples.abs());
    }
    *states = [shelf, high_pass].map(|state| state.map(|vector| vector.to_array()));
    (energy.to_array(), peak.to_array())
}

struct Biquad {
    forward: [f32; 3],
    back: [f32; 2],
}

type BiquadState = [Lanes; 2];

impl Biquad {
    #[inline(always)]
    fn step<S: Simd>(&self, state: &mut [f32x8<S>; 2], x: f32x8<S>) -> f32x8<S> {
        let y = x.mul_add(self.forward[0], state[0]);
        *state = [
            y.mul_add(-self.back[0], x.mul_add(self.forward[1], state[1])),
            y.mul_add(-self.back[1], x * self.forward[2]),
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
                .map(|b| (b / scale) as f32),
            back: [2.0 * (k * k - 1.0), 1.0 - k / q + k * k].map(|a| (a / scale) as f32),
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
