//! What two channels have in common in the top quarter of the lower band.

use std::f32::consts::PI;
use std::sync::Arc;

use fearless_simd::{Level, dispatch, prelude::*};
use realfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::StereoPowers;
use crate::band_split::REACH;
use crate::support::simd::{NARROW, load, store_complex};
use crate::support::tape::Tape;

/// Half-rate samples from the start of a hop. The upsampler reads as far, so this adds no delay.
const WINDOW: usize = REACH / 2;
/// The range is measured in this many equal parts.
pub(super) const STRIPS: usize = 4;
const STRIP_BINS: usize = WINDOW / 2 / 4 / STRIPS;
const FIRST_BIN: usize = WINDOW / 2 - STRIPS * STRIP_BINS;
/// How much the last hops count, the newest first. Older ones do not count at all, so a damaged
/// stream returns to exactly the sound of a whole one.
const SHARES: [f32; 4] = [0.4, 0.3, 0.2, 0.1];
/// Keeps divisions finite and sums clear of denormals.
const TINY: f32 = 1e-20;

pub(super) struct TopOfLowerBand {
    level: Level,
    first_channel: usize,
    fft: Arc<dyn Fft<f32>>,
    window: [f32; WINDOW],
    bins: [Complex32; WINDOW],
    scratch: Vec<Complex32>,
    /// The newest is first.
    hops: [[StereoPowers; STRIPS]; SHARES.len()],
}

impl TopOfLowerBand {
    pub fn new(first_channel: usize) -> Self {
        let fft = FftPlanner::new().plan_fft_forward(WINDOW);
        // The window's mean square is 3/8, half the power lies at negative frequencies, and
        // parting the channels doubles each.
        let scale = (4.0_f32 / 3.0).sqrt() / WINDOW as f32;
        let hann = |index| scale * (PI * (index as f32 + 0.5) / WINDOW as f32).sin().powi(2);
        Self {
            level: Level::new(),
            first_channel,
            bins: [Complex32::ZERO; _],
            window: std::array::from_fn(hann),
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            hops: Default::default(),
            fft,
        }
    }

    pub fn forget(&mut self) {
        self.hops = Default::default();
    }

    /// Takes in the hop at the full-rate position `start`, and returns the smoothed powers.
    pub fn measure(&mut self, lower: &Tape, start: i64) -> [StereoPowers; STRIPS] {
        self.hops.copy_within(..SHARES.len() - 1, 1);
        self.hops[0] = self.transform(lower, start);

        let mut smoothed = [StereoPowers { left: TINY, right: TINY, product: 0.0 }; STRIPS];
        for (hop, share) in self.hops.iter().zip(SHARES) {
            for (sum, strip) in smoothed.iter_mut().zip(hop) {
                sum.left += share * strip.left;
                sum.right += share * strip.right;
                sum.product += share * strip.product;
            }
        }
        smoothed
    }

    /// One complex FFT serves both sides: the left is its real input, and the right its imaginary.
    fn transform(&mut self, lower: &Tape, start: i64) -> [StereoPowers; STRIPS] {
        let left = lower.array(self.first_channel, start / 2);
        let right = lower.array(self.first_channel + 1, start / 2);
        let bins = &mut self.bins;
        dispatch!(self.level, simd => pack(simd, left, right, &self.window, bins));
        self.fft.process_with_scratch(bins, &mut self.scratch);

        let mut strips = [StereoPowers::default(); STRIPS];
        for bin in FIRST_BIN..WINDOW / 2 {
            let mirrored = bins[WINDOW - bin].conj();
            let left = bins[bin] + mirrored;
            let right = (mirrored - bins[bin]) * Complex32::I;
            strips[(bin - FIRST_BIN) / STRIP_BINS].add_bin(left, right);
        }
        strips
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
