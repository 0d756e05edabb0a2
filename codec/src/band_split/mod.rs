//! The half-band filter that takes the lower band to half the rate and back [6.1].

mod running;

use std::f64::consts::PI;

use fearless_simd::{Level, dispatch, prelude::*};

use crate::support::simd::{NARROW, Narrow, load, store};
use crate::support::tape::Tape;
pub use running::RunningFilter;

/// Full-rate samples that are filtered at a time.
pub const STEP: usize = 96;
pub const HALF_STEP: usize = STEP / 2;
/// Full-rate samples that each direction reads to either side: all that section 6.4 allows.
pub const REACH: usize = 256;
/// How far past a step [`HalfBand::lower_band`] reads, in whole steps.
pub const SPLIT_REACH: usize = (2 * REACH + STEP).next_multiple_of(STEP);

/// Every second tap of a half-band filter is zero, apart from the middle one. These are the rest.
const TAPS: usize = REACH;
/// Half-rate samples that make one step.
const WINDOW: usize = HALF_STEP + TAPS - 1;
/// Vectors of output that are summed side by side, and the half-rate samples that they hold.
const PARTS: usize = 3;
const RUN: usize = PARTS * NARROW;
/// 84 dB down from 250 Hz past the crossover at 48 kHz, so tones there have no mirror image.
const KAISER_BETA: f64 = 8.3;

/// The plain filter. It has no memory, so a solo can start at any step. Solos run it on the audio thread.
pub struct HalfBand {
    taps: [f32; TAPS / 2],
    level: Level,
}

impl Default for HalfBand {
    fn default() -> Self {
        Self::new()
    }
}

impl HalfBand {
    pub fn new() -> Self {
        Self { taps: first_taps(), level: Level::new() }
    }

    /// The lower band, at half rate, of the step at the full-rate position `start`.
    fn decimate(&self, full: &Tape, channel: usize, start: i64, out: &mut [f32]) {
        let window = full.window(channel, start - REACH as i64, STEP + 2 * REACH);
        dispatch!(self.level, simd => decimate(simd, &self.taps, window, out));
    }

    /// One step of a full-rate signal's lower band.
    pub fn lower_band(&self, full: &Tape, channel: usize, start: i64) -> [f32; STEP] {
        self.upsample(&self.decimated_window(full, channel, start))
    }

    /// One step of a full-rate signal's upper band, moved down by a quarter of the rate.
    pub fn shifted_upper_band(&self, full: &Tape, channel: usize, start: i64) -> [f32; STEP] {
        let lower = self.decimated_window(full, channel, start);
        let lower_at = |position: i64| lower[(position / 2 - window_start(start)) as usize];
        self.shift_down(|position| full.window(channel, position, 1)[0] - lower_at(position), start)
    }

    /// Moves a signal that has no lower band down by a quarter of the rate. Dropping every second
    /// sample mirrors it into the lower band, and alternating signs turn it the right way up.
    pub fn shift_down(&self, upper_at: impl Fn(i64) -> f32, start: i64) -> [f32; STEP] {
        let window: [f32; WINDOW] = std::array::from_fn(|index| {
            let position = window_start(start) + index as i64;
            if position % 2 == 0 { upper_at(2 * position) } else { -upper_at(2 * position) }
        });
        self.upsample(&window)
    }

    fn decimated_window(
        &self,
        full: &Tape,
        channel: usize,
        start: i64,
    ) -> [f32; WINDOW.next_multiple_of(HALF_STEP)] {
        let mut window = [0.0; _];
        for (out, position) in
            window.chunks_exact_mut(HALF_STEP).zip((2 * window_start(start)..).step_by(STEP))
        {
            self.decimate(full, channel, position, out);
        }
        window
    }

    fn upsample(&self, window: &[f32]) -> [f32; STEP] {
        let mut out = [0.0; STEP];
        dispatch!(self.level, simd => upsample(simd, &self.taps, window, &mut out));
        out
    }
}

/// The first half of the symmetric taps, which sum to 1.
fn first_taps() -> [f32; TAPS / 2] {
    std::array::from_fn(|tap| {
        let offset = (2 * tap + 1) as f64 - TAPS as f64;
        let window = bessel_i0(KAISER_BETA * (1.0 - (offset / TAPS as f64).powi(2)).sqrt());
        let sinc = libm::sin(PI * offset / 2.0) / (PI * offset / 2.0);
        (sinc * window / bessel_i0(KAISER_BETA)) as f32
    })
}

/// The half-rate position of the first sample that the step at `start` is made from.
fn window_start(start: i64) -> i64 {
    start / 2 - (TAPS / 2 - 1) as i64
}

#[inline(always)]
fn decimate<S: Simd>(simd: S, taps: &[f32; TAPS / 2], window: &[f32], out: &mut [f32]) {
    let window = &window[..STEP + 2 * REACH];
    let mut odd = [0.0; HALF_STEP + TAPS];
    for first in (0..odd.len()).step_by(NARROW) {
        store(even_and_odd(simd, window, 2 * first).1, &mut odd, first);
    }
    for run in (0..HALF_STEP).step_by(RUN) {
        for (part, between) in between(simd, taps, &odd[run..]).into_iter().enumerate() {
            let first = run + part * NARROW;
            let (even, _) = even_and_odd(simd, window, REACH + 2 * first);
            store((even + between) * 0.5, out, first);
        }
    }
}

#[inline(always)]
fn even_and_odd<S: Simd>(simd: S, samples: &[f32], start: usize) -> (Narrow<S>, Narrow<S>) {
    load(simd, samples, start).deinterleave(load(simd, samples, start + NARROW))
}

#[inline(always)]
fn upsample<S: Simd>(simd: S, taps: &[f32; TAPS / 2], window: &[f32], out: &mut [f32; STEP]) {
    let window = &window[..WINDOW];
    for run in (0..HALF_STEP).step_by(RUN) {
        for (part, between) in between(simd, taps, &window[run..]).into_iter().enumerate() {
            let first = run + part * NARROW;
            let (early, late) = load(simd, window, TAPS / 2 - 1 + first).interleave(between);
            store(early, out, 2 * first);
            store(late, out, 2 * first + NARROW);
        }
    }
}

/// The band-limited values halfway between the middle samples of the first [`RUN`] spans of `TAPS`.
#[inline(always)]
fn between<S: Simd>(simd: S, taps: &[f32; TAPS / 2], samples: &[f32]) -> [Narrow<S>; PARTS] {
    let samples = &samples[..RUN + TAPS - 1];
    let zero = Narrow::splat(simd, 0.0);
    // Two sets of sums take turns, so that none waits for its own last addition.
    let mut turns = [[zero; PARTS]; 2];
    // Loads set the pace. Taps a vector apart read the same vectors, so each is loaded once.
    for phase in 0..NARROW {
        let last = TAPS - 1 - phase;
        let mut early = [zero, load(simd, samples, phase), load(simd, samples, phase + NARROW)];
        let mut late =
            [load(simd, samples, last + NARROW), load(simd, samples, last + 2 * NARROW), zero];
        for round in 0..TAPS / 2 / NARROW / turns.len() {
            for (turn, sums) in turns.iter_mut().enumerate() {
                let tap = (2 * round + turn) * NARROW + phase;
                early = [early[1], early[2], load(simd, samples, tap + 2 * NARROW)];
                late = [load(simd, samples, TAPS - 1 - tap), late[0], late[1]];
                // Adding first frees the registers of the oldest vectors in time.
                let pairs = [early[0] + late[0], early[1] + late[1], early[2] + late[2]];
                for part in 0..PARTS {
                    sums[part] = pairs[part].mul_add(taps[tap], sums[part]);
                }
            }
        }
    }
    let [first, second] = turns;
    [first[0] + second[0], first[1] + second[1], first[2] + second[2]]
}

fn bessel_i0(x: f64) -> f64 {
    let terms = (1..40).scan(1.0, |term, k| {
        *term *= (x / (2.0 * f64::from(k))).powi(2);
        Some(*term)
    });
    1.0 + terms.sum::<f64>()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::test_signals::{amplitude_at, noise, tape_of};

    /// An upsampler's response to a half-rate impulse at full-rate position 960.
    fn response_of(mut upsample: impl FnMut(&Tape, i64, &mut [f32; STEP])) -> Vec<f32> {
        let mut impulse = vec![0.0; 1200];
        impulse[480] = 1.0;
        let (tape, mut response) = (tape_of(&impulse), vec![0.0; 1920]);
        for (out, start) in response.as_chunks_mut().0.iter_mut().zip((0..).step_by(STEP)) {
            upsample(&tape, start, out);
        }
        response
    }

    fn impulse_response() -> Vec<f32> {
        let filter = HalfBand::new();
        response_of(|tape, start, out| {
            *out = filter.upsample(tape.window(0, window_start(start), WINDOW));
        })
    }

    fn running_response() -> Vec<f32> {
        let mut filter = RunningFilter::new(1);
        response_of(|tape, start, out| filter.interpolate(tape, 0, start, out))
    }

    #[test]
    fn both_upsamplers_meet_section_6_1() {
        for response in [impulse_response(), running_response()] {
            let gain_db = |frequency: f64| {
                20.0 * (amplitude_at(&response, frequency) * response.len() as f64 / 4.0).log10()
            };
            assert!(gain_db(0.25) <= -5.5);
            for step in 0..=2000 {
                let share = f64::from(step) / 2000.0;
                assert!(gain_db(0.3 + 0.2 * share) <= -80.0);
                assert!(gain_db(0.244 * share).abs() <= 0.05);
            }
        }
    }

    #[test]
    fn only_rounding_leads_by_over_256_samples_in_the_running_filter() {
        let response = running_response();
        assert_eq!(response[960], 1.0);
        assert!(response[..960 - 256].iter().all(|sample| sample.abs() < 1e-7));
    }

    #[test]
    fn the_upsampler_needs_at_most_256_samples_of_delay_as_section_6_4_asks() {
        let response = impulse_response();
        assert_eq!(response[960], 1.0);
        assert!(960 - response.iter().position(|&sample| sample != 0.0).unwrap() <= 256);
    }

    #[test]
    fn decimation_equals_a_plain_convolution_with_every_instruction_set() {
        let (response, input) = (impulse_response(), noise(1, 2000, 0.3));
        for level in crate::support::simd::levels() {
            let mut fast = [0.0; HALF_STEP];
            HalfBand { level, ..HalfBand::new() }.decimate(&tape_of(&input), 0, 960, &mut fast);
            for (index, fast) in fast.into_iter().enumerate() {
                let plain: f32 =
                    response.iter().zip(&input[2 * index..]).map(|(h, x)| 0.5 * h * x).sum();
                assert!((fast - plain).abs() < 1e-6);
            }
        }
    }
}
