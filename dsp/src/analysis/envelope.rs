//! Energy over time of any part of the spectrum.
//!
//! A short inverse FFT of some bins gives their complex envelope under the analysis window.
//! Dividing by the window restores it across the hop, where the window is still high.

use std::f32::consts::FRAC_PI_2;
use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use super::spectrum::{BAND_BINS, BINS, CROSSOVER_BIN, FFT_SAMPLES, window};
use super::{HOP_SLOTS, LEAD_IN, SLOT};
use crate::format::MAX_BANDS;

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

    pub fn band(&mut self, bins: &[Complex32], band: usize) -> Envelope {
        let first = CROSSOVER_BIN + band * BAND_BINS - (self.band_filter.len() - BAND_BINS) / 2;
        self.narrow.measure(&bins[first..], &self.band_filter)
    }

    /// Measures a tone's bins and clears them.
    pub fn take(&mut self, bins: &mut [Complex32], tone: Range<usize>) -> Envelope {
        let envelope = self.narrow.measure(&bins[tone.clone()], &[1.0; BAND_BINS]);
        bins[tone].fill(Complex32::ZERO);
        envelope
    }

    /// A tone together with a band to either side of it.
    pub fn around(&mut self, bins: &[Complex32], tone: Range<usize>) -> SharpEnvelope {
        let first = tone.start.midpoint(tone.end) - BAND_BINS;
        self.narrow.measure(&bins[first..BINS], &self.around_filter)
    }

    pub fn whole_upper_band(&mut self, bins: &[Complex32]) -> SharpEnvelope {
        self.wide.measure(&bins[CROSSOVER_BIN - BAND_BINS / 2..], &self.upper_filter)
    }
}

/// Gains for `len` bins, whose edges overlap a neighbour's at constant power.
fn flat_top(len: usize, edge: usize) -> Vec<f32> {
    let gain = |bin: usize| {
        let from_end = bin.min(len - 1 - bin) as f32 + 0.5;
        (FRAC_PI_2 * (from_end / edge as f32).min(1.0)).sin()
    };
    (0..len).map(gain).collect()
}

fn squared(gains: Vec<f32>) -> Vec<f32> {
    gains.into_iter().map(|gain| gain * gain).collect()
}

struct Demodulator<const LEN: usize> {
    fft: Arc<dyn Fft<f32>>,
    buffer: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// Turns a squared magnitude into its share of a slot's mean square.
    scales: Vec<f32>,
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
            buffer: vec![Complex32::ZERO; LEN],
            scratch: vec![Complex32::ZERO; fft.get_inplace_scratch_len()],
            scales: (0..LEN).map(scale).collect(),
            fft,
        }
    }

    /// The mean square of the filtered bins in `SLOTS` slots, centred on the hop.
    fn measure<const SLOTS: usize>(&mut self, bins: &[Complex32], filter: &[f32]) -> [f32; SLOTS] {
        self.buffer.fill(Complex32::ZERO);
        for ((out, bin), gain) in self.buffer.iter_mut().zip(bins).zip(filter) {
            *out = bin * gain;
        }
        self.fft.process_with_scratch(&mut self.buffer, &mut self.scratch);

        let first = (LEAD_IN - (SLOTS - HOP_SLOTS) / 2 * SLOT).div_ceil(FFT_SAMPLES / LEN);
        let per_slot = SLOT * LEN / FFT_SAMPLES;
        let slots = self.buffer[first..]
            .chunks_exact(per_slot)
            .zip(self.scales[first..].chunks_exact(per_slot));
        let mut energies = [0.0; SLOTS];
        for (energy, (samples, scales)) in energies.iter_mut().zip(slots) {
            *energy =
                samples.iter().zip(scales).map(|(sample, scale)| sample.norm_sqr() * scale).sum();
        }
        energies
    }
}
