//! The half-band filter for a signal that is worked through from its start, which lets it be cheaper.
//!
//! The taps are cut into parts of one step each. Every step is transformed once, and its spectrum
//! serves each part in turn as it ages. That adds no delay to the plain filter's.
//!
//! Two real steps go into one complex FFT, as its real and imaginary input. Twisting them by a
//! quarter turn over their length makes the convolution wrap from the one into the other.

use std::f64::consts::FRAC_PI_2;

use fearless_simd::{Level, dispatch, prelude::*};
use realfft::num_complex::Complex32;

use super::{HALF_STEP, REACH, STEP, TAPS, even_and_odd, first_taps};
use crate::support::fft::Fft;
use crate::support::simd::{
    NARROW, Narrow, Stored, load, load_complex, load_pairs, store, store_pairs,
};
use crate::support::tape::Tape;

const PARTS: usize = TAPS.div_ceil(HALF_STEP);
/// The complex values in a vector, whose lanes are real and imaginary parts by turns.
const PAIRS: usize = NARROW / 2;
const VECTORS: usize = HALF_STEP / PAIRS;
/// Vectors that are summed at once, so that none waits for its own last addition.
const SIDE_BY_SIDE: usize = 4;
/// The filter looks ahead, so steps before position 0 already see the signal.
const FIRST_START: i64 = -(REACH.next_multiple_of(STEP) as i64);

/// Half-rate samples: the last two steps' worth of those that a step is made from.
type Newest = [f32; 2 * HALF_STEP];
type Bins = [Complex32; HALF_STEP];
/// Two vectors of gains for each vector of bins.
type Factors = [[Stored; 2]; VECTORS];

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Spectrum(Bins);

/// Serves one signal in one direction. Every step of each channel must be asked for, from position 0.
#[derive(Clone)]
pub struct RunningFilter {
    level: Level,
    forward: Fft,
    inverse: Fft,
    filtered: Spectrum,
    twist: Factors,
    /// The same angles, to undo it.
    cosines: [f32; HALF_STEP],
    sines: [f32; HALF_STEP],
    /// The spectra of the taps, those for the newest samples first.
    parts: Box<[Factors; PARTS]>,
    channels: Vec<History>,
}

#[derive(Clone)]
struct History {
    /// A ring, which ages upwards from `newest`.
    spectra: [Spectrum; PARTS],
    newest: usize,
    next_start: i64,
}

impl RunningFilter {
    pub fn new(channels: usize) -> Self {
        let mut forward = Fft::forward(HALF_STEP);
        let twist: Bins = std::array::from_fn(|index| {
            let (sin, cos) = libm::sincos(FRAC_PI_2 * index as f64 / HALF_STEP as f64);
            Complex32::new(cos as f32, sin as f32)
        });
        let first_taps = first_taps();
        let mut taps = first_taps.iter().chain(first_taps.iter().rev());
        let parts = std::array::from_fn(|_| {
            let mut part = twist.map(|twist| twist * taps.next().unwrap_or(&0.0));
            forward.process(&mut part);
            let part = part.map(|bin| bin / HALF_STEP as f32);
            factors(&part, [|bin| [bin.re, bin.re], |bin| [bin.im, -bin.im]])
        });
        let silence = Spectrum([Complex32::ZERO; _]);
        let history = History { spectra: [silence; _], newest: 0, next_start: FIRST_START };
        Self {
            level: Level::new(),
            forward,
            inverse: Fft::inverse(HALF_STEP),
            filtered: silence,
            twist: factors(&twist, [|turn| [turn.re, turn.im], |turn| [-turn.im, turn.re]]),
            cosines: twist.map(|turn| turn.re),
            sines: twist.map(|turn| turn.im),
            parts: Box::new(parts),
            channels: vec![history; channels],
        }
    }

    /// Steps are asked for from `start` on. It takes the filter's length to forget those before.
    pub(crate) fn restart_at(&mut self, start: i64) {
        self.channels.iter_mut().for_each(|history| history.next_start = start + FIRST_START);
    }

    /// The lower band, at half rate, of the step at the full-rate position `start`.
    pub fn decimate(&mut self, full: &Tape, channel: usize, start: i64, out: &mut [f32]) {
        dispatch!(self.level, simd => self.decimate_with(simd, full, channel, start, out));
    }

    /// The step at the full-rate position `start`, from a half-rate tape.
    pub fn interpolate(&mut self, half: &Tape, channel: usize, start: i64, out: &mut [f32; STEP]) {
        dispatch!(self.level, simd => self.interpolate_with(simd, half, channel, start, out));
    }

    #[inline(always)]
    fn decimate_with<S: Simd>(
        &mut self,
        simd: S,
        full: &Tape,
        channel: usize,
        start: i64,
        out: &mut [f32],
    ) {
        while let Some(due) = self.due(channel, start) {
            let window: &[f32; 2 * STEP] = full.array(channel, due + (REACH - STEP - 2) as i64);
            let mut odd = [0.0; _];
            for first in (0..2 * HALF_STEP).step_by(NARROW) {
                store(even_and_odd(simd, window, 2 * first).1, &mut odd, first);
            }
            self.take_in(simd, channel, &odd);
        }
        self.convolve(simd, channel);
        let middle: &[f32; STEP] = full.array(channel, start);
        for first in (0..HALF_STEP).step_by(NARROW) {
            let (even, _) = even_and_odd(simd, middle, 2 * first);
            store((even + self.between(simd, first)) * 0.5, out, first);
        }
    }

    #[inline(always)]
    fn interpolate_with<S: Simd>(
        &mut self,
        simd: S,
        half: &Tape,
        channel: usize,
        start: i64,
        out: &mut [f32; STEP],
    ) {
        while let Some(due) = self.due(channel, start) {
            self.take_in(simd, channel, half.array(channel, (due + (REACH - STEP) as i64) / 2));
        }
        self.convolve(simd, channel);
        let middle: &[f32; HALF_STEP] = half.array(channel, start / 2);
        for first in (0..HALF_STEP).step_by(NARROW) {
            let (early, late) = load(simd, middle, first).interleave(self.between(simd, first));
            store(early, out, 2 * first);
            store(late, out, 2 * first + NARROW);
        }
    }

    /// The start of the next step that has yet to be taken in, up to `start`.
    #[inline(always)]
    fn due(&self, channel: usize, start: i64) -> Option<i64> {
        Some(self.channels[channel].next_start).filter(|&next| next <= start)
    }

    #[inline(always)]
    fn take_in<S: Simd>(&mut self, simd: S, channel: usize, samples: &Newest) {
        let history = &mut self.channels[channel];
        history.newest = history.newest.checked_sub(1).unwrap_or(PARTS - 1);
        history.next_start += STEP as i64;
        let Spectrum(bins) = &mut history.spectra[history.newest];
        for (vector, [for_re, for_im]) in self.twist.iter().enumerate() {
            let first = vector * PAIRS;
            let (re, im) =
                (doubled(simd, samples, first), doubled(simd, samples, HALF_STEP + first));
            store_pairs(re.mul_add(for_re.load(simd), im * for_im.load(simd)), bins, first);
        }
        self.forward.process(bins);
    }

    #[inline(always)]
    fn convolve<S: Simd>(&mut self, simd: S, channel: usize) {
        let History { spectra, newest, .. } = &self.channels[channel];
        let by_age: [&Bins; PARTS] = std::array::from_fn(|age| &spectra[(newest + age) % PARTS].0);
        for first in (0..VECTORS).step_by(SIDE_BY_SIDE) {
            let mut sums = [[Narrow::splat(simd, 0.0); 2]; SIDE_BY_SIDE];
            for (bins, part) in by_age.iter().zip(self.parts.iter()) {
                for (vector, [straight, crossed]) in (first..).zip(&mut sums) {
                    let (bins, [re, im]) = (load_pairs(simd, *bins, vector * PAIRS), &part[vector]);
                    *straight = bins.mul_add(re.load(simd), *straight);
                    *crossed = bins.mul_add(im.load(simd), *crossed);
                }
            }
            for (vector, [straight, crossed]) in (first..).zip(sums) {
                store_pairs(straight + swapped(crossed), &mut self.filtered.0, vector * PAIRS);
            }
        }
        self.inverse.process(&mut self.filtered.0);
    }

    /// The values halfway between samples. They are the imaginary parts: the real ones have wrapped.
    #[inline(always)]
    fn between<S: Simd>(&self, simd: S, first: usize) -> Narrow<S> {
        let (re, im) = load_complex(simd, &self.filtered.0, first);
        im.mul_sub(load(simd, &self.cosines, first), re * load(simd, &self.sines, first))
    }
}

#[inline(always)]
fn doubled<S: Simd>(simd: S, samples: &[f32], start: usize) -> Narrow<S> {
    let samples = &samples[start..][..PAIRS];
    Narrow::from_fn(simd, |lane| samples[lane / 2])
}

#[inline(always)]
fn swapped<S: Simd>(pairs: Narrow<S>) -> Narrow<S> {
    let lanes = pairs.to_array();
    Narrow::from_fn(pairs.simd, |lane| lanes[lane ^ 1])
}

/// Each function gives a bin's two lanes in one of the vectors.
fn factors(bins: &Bins, lanes: [fn(Complex32) -> [f32; 2]; 2]) -> Factors {
    std::array::from_fn(|vector| {
        let bins = &bins[vector * PAIRS..];
        lanes.map(|lanes| Stored(std::array::from_fn(|lane| lanes(bins[lane / 2])[lane % 2])))
    })
}

#[cfg(test)]
mod tests {
    use super::super::{HalfBand, WINDOW, window_start};
    use super::*;
    use crate::support::test_signals::{noise, tape_of};

    #[test]
    fn both_directions_equal_the_plain_filter_with_every_instruction_set() {
        let (plain, tape) = (HalfBand::new(), tape_of(&noise(1, 3000, 0.3)));
        let are_equal = |a: &[f32], b: &[f32]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-6);
        for level in crate::support::simd::levels() {
            let [mut down, mut up] =
                [(); 2].map(|()| RunningFilter { level, ..RunningFilter::new(1) });
            for start in (0..2000).step_by(STEP) {
                let (mut lower, mut expected, mut full) =
                    ([0.0; HALF_STEP], [0.0; HALF_STEP], [0.0; _]);
                down.decimate(&tape, 0, start, &mut lower);
                plain.decimate(&tape, 0, start, &mut expected);
                assert!(are_equal(&lower, &expected), "down at {start}");
                up.interpolate(&tape, 0, start, &mut full);
                let expected = plain.upsample(tape.window(0, window_start(start), WINDOW));
                assert!(are_equal(&full, &expected), "up at {start}");
            }
        }
    }
}
