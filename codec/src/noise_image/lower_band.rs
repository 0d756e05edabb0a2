//! The spectrum of the top quarter of the lower band, and what two channels have in common there.

use std::f32::consts::PI;

use fearless_simd::{Level, dispatch, prelude::*};
use realfft::num_complex::Complex32;

use super::StereoPowers;
use crate::band_split::REACH;
use crate::support::fft::Fft;
use crate::support::simd::{NARROW, load, store_complex};
use crate::support::tape::Tape;

/// Half-rate samples from the start of a hop. The upsampler reads as far, so this adds no delay.
const WINDOW: usize = REACH / 2;
/// The range is measured in this many equal parts.
pub(super) const STRIPS: usize = 4;
pub(crate) const TOP_BINS: usize = WINDOW / 2 / 4;
const STRIP_BINS: usize = TOP_BINS / STRIPS;
const FIRST_BIN: usize = WINDOW / 2 - TOP_BINS;
/// How much the last hops count, the newest first. Older ones do not count at all, so a damaged
/// stream returns to exactly the sound of a whole one.
const SHARES: [f32; 4] = [0.4, 0.3, 0.2, 0.1];
/// Keeps divisions finite and sums clear of denormals.
const TINY: f32 = 1e-20;

/// Of a pair of channels, or of a last one that is alone.
pub(crate) struct TopOfLowerBand {
    level: Level,
    first_channel: usize,
    fft: Fft,
    window: [f32; WINDOW],
    bins: [Complex32; WINDOW],
    /// The range's bins in the current hop, by side.
    sides: [[Complex32; TOP_BINS]; 2],
}

/// The strips of the last hops, the newest first.
#[derive(Default)]
pub(super) struct RecentStrips([[StereoPowers; STRIPS]; SHARES.len()]);

impl TopOfLowerBand {
    pub fn new(first_channel: usize) -> Self {
        // The window's mean square is 3/8, half the power lies at negative frequencies, and
        // parting the channels doubles each.
        let scale = (4.0_f32 / 3.0).sqrt() / WINDOW as f32;
        let hann =
            |index| scale * libm::sincosf(PI * (index as f32 + 0.5) / WINDOW as f32).0.powi(2);
        Self {
            level: Level::new(),
            first_channel,
            bins: [Complex32::ZERO; _],
            window: std::array::from_fn(hann),
            sides: [[Complex32::ZERO; _]; _],
            fft: Fft::forward(WINDOW),
        }
    }

    /// Takes in the hop at the full-rate position `start`.
    ///
    /// One complex FFT serves both sides: the left is its real input, and the right its imaginary.
    pub fn transform(&mut self, lower: &Tape, start: i64) {
        let left = lower.array(self.first_channel, start / 2);
        let right = lower.array((self.first_channel + 1).min(lower.channels() - 1), start / 2);
        let bins = &mut self.bins;
        dispatch!(self.level, simd => pack(simd, left, right, &self.window, bins));
        self.fft.process(bins);

        for (index, bin) in (FIRST_BIN..WINDOW / 2).enumerate() {
            let mirrored = bins[WINDOW - bin].conj();
            self.sides[0][index] = bins[bin] + mirrored;
            self.sides[1][index] = (mirrored - bins[bin]) * Complex32::I;
        }
    }

    /// The mean square in each bin of one side.
    #[inline(always)]
    pub fn powers(&self, side: usize) -> [f32; TOP_BINS] {
        std::array::from_fn(|bin| self.sides[side][bin].norm_sqr())
    }
}

impl RecentStrips {
    /// Takes the current hop, and returns the smoothed powers.
    pub fn add(&mut self, top: &TopOfLowerBand) -> [StereoPowers; STRIPS] {
        self.0.copy_within(..SHARES.len() - 1, 1);
        self.0[0] = Default::default();
        for bin in 0..TOP_BINS {
            self.0[0][bin / STRIP_BINS].add_bin(top.sides[0][bin], top.sides[1][bin]);
        }

        let mut smoothed = [StereoPowers { left: TINY, right: TINY, product: 0.0 }; STRIPS];
        for (hop, share) in self.0.iter().zip(SHARES) {
            for (sum, strip) in smoothed.iter_mut().zip(hop) {
                sum.left += share * strip.left;
                sum.right += share * strip.right;
                sum.product += share * strip.product;
            }
        }
        smoothed
    }
}

#[inline(always)]
fn pack<S: Simd>(
    simd: S,
    left: &[f32; WINDOW],
    right: &[f32; WINDOW],
    window: &[f32; WINDOW],
    out: &mut [Complex32; WINDOW],
) {
    for first in (0..WINDOW).step_by(NARROW) {
        let gains = load(simd, window, first);
        store_complex(
            load(simd, left, first) * gains,
            load(simd, right, first) * gains,
            out,
            first,
        );
    }
}
