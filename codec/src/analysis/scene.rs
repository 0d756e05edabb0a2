//! One hop's spectrum as the tone tracker sees it: where tones may be, and how audible they are.

use std::ops::Range;

use super::bands::{band_median, median_is};
use super::lasting::LastingSpectrum;
use super::masking::MaskingModel;
use super::peaks::{exact_bin, is_peak};
use super::spectrum::{
    BAND_BINS, BINS, CROSSOVER_BIN, FFT_SAMPLES, LOWEST_TONE_BIN, MAIN_LOBE_BINS, Power, Spectra,
};
use crate::support::simd::{greatest, sum};

const BINS_PER_CODE: f32 = 4.0;
/// Peaks this far below the strongest are its side lobes or its distortion.
const DYNAMIC_RANGE: f32 = 1e-7;
const PURE_RATIO: f32 = 1e5;

/// What counts as a tone.
#[derive(Clone, Copy)]
pub(crate) struct ToneRules {
    pub max_tones: usize,
    /// The user wants none, so none is looked for.
    pub is_off: bool,
    /// Tones beyond this many take bits that the noise needs, so they must matter more.
    pub cheap_tones: usize,
    /// How far a new tone must stand above the noise beside it.
    pub prominence_db: f32,
    pub min_mean_square: f32,
    /// In cycles per sample.
    pub max_frequency: f32,
}

pub(super) struct Scene<'a> {
    pub power: &'a Power,
    /// Where tones are looked for.
    pub bins: Range<usize>,
    pub min_power: f32,
    pub lasting: &'a LastingSpectrum,
    masking: &'a MaskingModel,
}

impl<'a> Scene<'a> {
    pub fn new(
        spectra: &'a Spectra,
        lasting: &'a LastingSpectrum,
        masking: &'a MaskingModel,
        rules: ToneRules,
    ) -> Self {
        let power = spectra.mean_power();
        let strongest = greatest(&power[CROSSOVER_BIN / 2..]);
        // A tone's peak bin holds about half of it, and it may be in one channel only.
        let quietest = rules.min_mean_square / (2 * spectra.channel_power().len()) as f32;
        let top = (rules.max_frequency * FFT_SAMPLES as f32) as usize;
        let bins = LOWEST_TONE_BIN..top.min(BINS - MAIN_LOBE_BINS);
        Self { power, bins, min_power: quietest.max(strongest * DYNAMIC_RANGE), lasting, masking }
    }

    pub fn has_peak(&self, bin: usize) -> bool {
        self.bins.contains(&bin) && self.power[bin] >= self.min_power && is_peak(self.power, bin)
    }

    pub fn audibility(&self, bin: usize) -> f32 {
        self.weighted(&self.power[bin - 1..=bin + 1], bin)
    }

    /// The same of the mean spectrum.
    pub fn lasting_audibility(&self, bin: usize) -> f32 {
        self.weighted(&self.lasting.power[bin - 1..=bin + 1], bin)
    }

    /// A peak's power over its own mean.
    pub fn over_mean(&self, bin: usize) -> f32 {
        self.power[bin] / self.lasting.peak(bin)
    }

    /// A peak's power over what is just masked there.
    pub fn over_mask(&self, bin: usize) -> f32 {
        self.power[bin - 1..=bin + 1].iter().sum::<f32>() / self.threshold(bin)
    }

    /// The audibility of all bands together.
    pub fn whole_audibility(&self) -> f32 {
        let band =
            |first: usize| self.weighted(&self.power[first..][..BAND_BINS], first + BAND_BINS / 2);
        (CROSSOVER_BIN..self.bins.end).step_by(BAND_BINS).map(band).sum()
    }

    /// So far above its band that noise is no substitute for it.
    pub fn is_pure(&self, bin: usize) -> bool {
        median_is(self.power, bin, |floor| self.power[bin] > PURE_RATIO * floor)
    }

    /// The median power of the noise band that holds `bin`.
    pub fn band_floor(&self, bin: usize) -> f32 {
        band_median(self.power, bin)
    }

    /// How far a peak lies above the crossover, in cycles per sample.
    pub fn over_crossover(&self, bin: usize) -> f32 {
        (exact_bin(self.power, bin) - CROSSOVER_BIN as f32) / FFT_SAMPLES as f32
    }

    /// A peak's frequency code, not rounded.
    pub fn exact_code(&self, bin: usize) -> f32 {
        ((exact_bin(self.power, bin) - CROSSOVER_BIN as f32) / BINS_PER_CODE).max(0.0)
    }

    /// Half of the masking counts: in full, every tone would mask itself to the same audibility.
    fn weighted(&self, bins: &[f32], centre: usize) -> f32 {
        sum(bins) / self.threshold(centre).sqrt()
    }

    fn threshold(&self, bin: usize) -> f32 {
        self.masking.threshold(bin as f32 / FFT_SAMPLES as f32)
    }
}
