//! Energy over time of any part of the spectrum.
//!
//! A short inverse FFT of some bins gives their complex envelope under the analysis window.
//! Dividing by the window restores it across the hop, where the window is still high.

use std::f32::consts::FRAC_PI_2;
use std::ops::Range;
use std::sync::Arc;

use fearless_simd::{Level, dispatch, prelude::*};
use realfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::real_fft::Bins;
use super::spectrum::{BAND_BINS, BINS, CROSSOVER_BIN, FFT_SAMPLES, window};
use super::{HOP_SLOTS, LEAD_IN, SLOT};
use crate::bitstream::MAX_BANDS;
use crate::support::simd::{NARROW, load, load_complex, store};

/// Slots measured to either side of the hop, to see what has just passed and what is coming.
pub(super) const MARGIN_SLOTS: usize = 6;
/// Steep enough that a tone 250 Hz below the crossover stays out of the first band.
const BAND_EDGE_BINS: usize = 8;

/// Mean square in each slot of the hop.
pub(super) type Envelope = [f32; HOP_SLOTS];
/// The same with the margins. Gentle filters make these, so they do not ring.
pub(super) type SharpEnvelope = [f32; HOP_SLOTS + 2 * MARGIN_SLOTS];

pub(super) struct Envelopes {
    narrow: Demodulator<{ 2 * BAND_BINS }>,
    wide: Demodulator<{ 8 * BAND_BINS }>,
    band_filter: Vec<f32>,
    around_filter: Vec<f32>,
    upper_filter: Vec<f32>,
}

impl Envelopes {
    pub fn new() -> Self {
        Self {
            narrow: Demodulator::new(),
            wide: Demodulator::new(),
            band_filter: flat_top(BAND_BINS + BAND_EDGE_BINS, BAND_EDGE_BINS),
            around_filter: squared(flat_top(2 * BAND_BINS, 56)),
            upper_filter: squared(flat_top((MAX_BANDS + 1) * BAND_BINS, BAND_BINS / 2)),
        }
    }

    pub fn band(&mut self, bins: &Bins, band: usize) -> Envelope {
        let first = CROSSOVER_BIN + band * BAND_BINS - (self.band_filter.len() - BAND_BINS) / 2;
        self.narrow.measure(bins, first, &self.band_filter)
    }

    /// Measures a tone's bins and clears them.
    pub fn take(&mut self, bins: &mut Bins, tone: Range<usize>) -> Envelope {
        let envelope = self.narrow.measure(bins, tone.start, &[1.0; BAND_BINS][..tone.len()]);
        bins.re[tone.clone()].fill(0.0);
        bins.im[tone].fill(0.0);
        envelope
    }

    /// A tone together with a band to either side of it.
    pub fn around(&mut self, bins: &Bins, tone: Range<usize>) -> SharpEnvelope {
        let first = tone.start.midpoint(tone.end) - BAND_BINS;
        self.narrow.measure(bins, first, &self.around_filter)
    }

    pub fn whole_upper_band(&mut self, bins: &Bins) -> SharpEnvelope {
        self.wide.measure(bins, CROSSOVER_BIN - BAND_BINS / 2, &self.upper_filter)
    }
}

/// Gains for `len` bins, whose edges overlap a neighbour's at constant power.
fn flat_top(len: usize, edge: usize) -> Vec<f32> {
    let gain = |bin: usize| {
        let from_end = bin.min(len - 1 - bin) as f32 + 0.5;
        libm::sinf(FRAC_PI_2 * (from_end / edge as f32).min(1.0))
    };
    (0..len).map(gain).collect()
}

fn squared(gains: Vec<f32>) -> Vec<f32> {
    gains.into_iter().map(|gain| gain * gain).collect()
}

struct Demodulator<const LEN: usize> {
    level: Level,
    fft: Arc<dyn Fft<f32>>,
    buffer: Box<[Complex32; LEN]>,
    scratch: Vec<Complex32>,
    /// Turns a squared magnitude into its share of a slot's mean square.
    scales: Box<[f32; LEN]>,
    shares: Box<[f32; LEN]>,
}

impl<const LEN: usize> Demodulator<LEN> {
    fn new() -> Self {
        let fft = FftPlanner::new().plan_fft_inverse(LEN);
        let spacing = FFT_SAMPLES / LEN;
        let scale = |index: usize| {
            let gain = window(index * spacing).max(1e-3) * FFT_SAMPLES as f32;
            2.0 * spacing as f32 / (gain * gain * SLOT as f32)
        };
        Self {
            level: Level::new(),
            buffer: Box::new([Complex32::ZERO; _]),
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            scales: Box::new(std::array::from_fn(scale)),
            shares: Box::new([0.0; _]),
            fft,
        }
    }

    /// The mean square in `SLOTS` slots, centred on the hop, of the filtered bins from `first` on.
    fn measure<const SLOTS: usize>(
        &mut self,
        bins: &Bins,
        first: usize,
        filter: &[f32],
    ) -> [f32; SLOTS] {
        dispatch!(self.level, _ => filter_into(bins, first, filter, &mut *self.buffer));
        self.fft.process_with_scratch(&mut *self.buffer, &mut self.scratch);
        dispatch!(self.level, simd => self.slot_energies(simd))
    }

    #[inline(always)]
    fn slot_energies<S: Simd, const SLOTS: usize>(&mut self, simd: S) -> [f32; SLOTS] {
        let first = (LEAD_IN - (SLOTS - HOP_SLOTS) / 2 * SLOT).div_ceil(FFT_SAMPLES / LEN);
        let per_slot = SLOT * LEN / FFT_SAMPLES;
        let (buffer, scales, shares) = (&*self.buffer, &*self.scales, &mut *self.shares);
        for vector in 0..(SLOTS * per_slot).div_ceil(NARROW) {
            let start = first + vector * NARROW;
            let (re, im) = load_complex(simd, buffer, start);
            store(re.mul_add(re, im * im) * load(simd, scales, start), shares, start);
        }
        let mut energies = [0.0; SLOTS];
        for (slot, energy) in energies.iter_mut().enumerate() {
            *energy = shares[first + slot * per_slot..][..per_slot].iter().sum();
        }
        energies
    }
}

/// What lies past the filter or the spectrum becomes zero.
#[inline(always)]
fn filter_into(bins: &Bins, first: usize, filter: &[f32], out: &mut [Complex32]) {
    let (passed, rest) = out.split_at_mut(filter.len().min(BINS - first));
    let parts = bins.re[first..].iter().zip(&bins.im[first..]);
    for ((out, (re, im)), gain) in passed.iter_mut().zip(parts).zip(filter) {
        *out = Complex32::new(re * gain, im * gain);
    }
    rest.fill(Complex32::ZERO);
}

#[cfg(test)]
mod tests {
    use std::f32::consts::TAU;

    use super::*;

    #[test]
    fn envelopes_equal_the_direct_formula_with_every_instruction_set() {
        const LEN: usize = 2 * BAND_BINS;
        let mut random = fastrand::Rng::with_seed(1);
        let [re, im] = [(); 2].map(|()| std::array::from_fn(|_| random.f32()));
        let (spectrum, first) = (Bins { re, im }, BINS - 50);
        let bins: Vec<_> = (first..BINS).map(|bin| Complex32::new(re[bin], im[bin])).collect();
        let filter = flat_top(72, 8);
        let mean_square_at = |sample: usize| {
            let turn = |bin| {
                Complex32::cis(TAU * (bin * sample % FFT_SAMPLES) as f32 / FFT_SAMPLES as f32)
            };
            let sum: Complex32 =
                (0..bins.len()).map(|bin| bins[bin] * filter[bin] * turn(bin)).sum();
            2.0 * (sum / (window(sample) * FFT_SAMPLES as f32)).norm_sqr()
        };
        for level in crate::support::simd::levels() {
            let mut demodulator = Demodulator::<LEN> { level, ..Demodulator::new() };
            let _: Envelope = demodulator.measure(&spectrum, 0, &[1.0; LEN]);
            let fast: Envelope = demodulator.measure(&spectrum, first, &filter);
            for (slot, fast) in fast.into_iter().enumerate() {
                let start = LEAD_IN + slot * SLOT;
                let samples =
                    (start..start + SLOT).filter(|sample| sample % (FFT_SAMPLES / LEN) == 0);
                let direct = samples.map(mean_square_at).sum::<f32>() / 3.0;
                assert!((fast / direct - 1.0).abs() < 1e-3, "{fast} is not {direct}");
            }
        }
    }
}
