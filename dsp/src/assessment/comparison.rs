//! One moment of both signals: their spectra, what the original masks, and each band's error.

use std::ops::Range;

use plusv_codec::analysis::masking::MaskingModel;
use plusv_codec::analysis::spectrum::{BINS, FFT_SAMPLES};
use plusv_codec::noise_image::StereoPowers;
use realfft::num_complex::Complex32;

use super::oversampling;
use super::periodogram::Periodogram;
use crate::format::{MAX_BANDS, band_edge};

/// Compares one window at a time. Spectra are mean squares per bin, averaged over the channels.
pub struct Comparison {
    periodogram: Periodogram,
    masking: MaskingModel,
    bin_hz: f32,
    /// Each bin's share of the critical band around it.
    critical_shares: [f32; BINS],
    original: [f32; BINS],
    plusv: [f32; BINS],
    original_sides: Sides,
    plusv_sides: Sides,
}

/// The spectra of the first two channels.
type Sides = [Vec<Complex32>; 2];

/// Two mean squares. The error may be heard once it is above the threshold.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BandError {
    /// The least that must be added to one signal to give it the other's energy.
    pub error: f32,
    pub threshold: f32,
}

impl Comparison {
    pub const BINS: usize = BINS;
    /// A steady tone's mean square, over what its strongest bin shows.
    pub const TONE_BINS: f32 = 1.5;

    /// Above 50 kHz the window grows with the rate, and the bins stop short of the ultrasound.
    pub fn new(rate: u32) -> Self {
        let samples = FFT_SAMPLES * oversampling(rate);
        let bin_hz = rate as f32 / samples as f32;
        let masking = MaskingModel::new(rate / oversampling(rate) as u32);
        Self {
            periodogram: Periodogram::new(samples),
            masking,
            bin_hz,
            critical_shares: std::array::from_fn(|bin| {
                bin_hz / critical_bandwidth_hz(bin as f32 * bin_hz)
            }),
            original: [0.0; _],
            plusv: [0.0; _],
            original_sides: std::array::from_fn(|_| vec![Complex32::ZERO; BINS]),
            plusv_sides: std::array::from_fn(|_| vec![Complex32::ZERO; BINS]),
        }
    }

    pub fn window_samples(&self) -> usize {
        self.periodogram.samples()
    }

    pub fn bin_hz(&self) -> f32 {
        self.bin_hz
    }

    /// Measures the first [`Self::window_samples`] of each channel.
    pub fn measure(&mut self, original: &[Vec<f32>], plusv: &[Vec<f32>]) {
        for (channels, mean, sides) in [
            (original, &mut self.original, &mut self.original_sides),
            (plusv, &mut self.plusv, &mut self.plusv_sides),
        ] {
            let (mut power, share) = ([0.0; BINS], (channels.len() as f32).recip());
            mean.fill(0.0);
            for (index, channel) in channels.iter().enumerate() {
                self.periodogram.measure(channel, &mut power);
                mean.iter_mut().zip(power).for_each(|(mean, power)| *mean += power * share);
                if let Some(side) = sides.get_mut(index) {
                    side.copy_from_slice(&self.periodogram.bins()[..BINS]);
                }
            }
        }
        self.masking.listen_to(&self.original);
    }

    pub fn original(&self) -> &[f32; BINS] {
        &self.original
    }

    pub fn plusv(&self) -> &[f32; BINS] {
        &self.plusv
    }

    /// What is left of a bin once the original is subtracted, in the first two of `channels`. As in
    /// [`Self::band_error`], Trim is no error; `untrim` is the gain that undoes it.
    pub fn difference(&self, bin: usize, channels: usize, untrim: f32) -> f32 {
        let sides = self.original_sides.iter().zip(&self.plusv_sides).take(channels);
        let count = sides.len() as f32;
        sides
            .map(|(original, plusv)| (plusv[bin] * untrim - original[bin]).norm_sqr() / count)
            .sum()
    }

    /// The spectrum of a noise that the original would just mask.
    pub fn masked_noise(&self, bin: usize) -> f32 {
        self.masking.threshold(bin as f32 / FFT_SAMPLES as f32) * self.critical_shares[bin]
    }

    /// Trim is no error, so PlusV is judged as if it were turned up again by `trim_db`.
    pub fn band_error(&self, band: usize, coded_rate: u32, trim_db: f32) -> BandError {
        let Range { start: first, end } = self.bins_of(band..band + 1, coded_rate);
        let [original, plusv] =
            [&self.original, &self.plusv].map(|power| power[first..end].iter().sum::<f32>().sqrt());
        BandError {
            error: (plusv * 10f32.powf(-trim_db / 20.0) - original).powi(2),
            threshold: self.masking.threshold((first + end) as f32 / (2 * FFT_SAMPLES) as f32),
        }
    }

    /// The original's and then PlusV's, over all seven bands. In mono the right side is silent.
    pub fn upper_band_powers(&self, coded_rate: u32) -> [StereoPowers; 2] {
        [&self.original_sides, &self.plusv_sides].map(|[left, right]| {
            let mut powers = StereoPowers::default();
            for bin in self.bins_of(0..MAX_BANDS, coded_rate) {
                powers.add_bin(left[bin], right[bin]);
            }
            powers
        })
    }

    fn bins_of(&self, bands: Range<usize>, coded_rate: u32) -> Range<usize> {
        let [start, end] = [bands.start, bands.end].map(|edge| {
            ((band_edge(edge) * coded_rate as f32 / self.bin_hz).round() as usize).min(BINS)
        });
        start..end
    }
}

/// After Zwicker and Terhardt.
fn critical_bandwidth_hz(hz: f32) -> f32 {
    25.0 + 75.0 * (1.0 + 1.4 * (hz / 1000.0).powi(2)).powf(0.69)
}

#[cfg(test)]
mod tests {
    use std::f64::consts::TAU;

    use super::*;

    fn tone(rate: u32, hz: f64, amplitude: f64) -> Vec<Vec<f32>> {
        let sample = |index| amplitude * (TAU * hz * f64::from(index) / f64::from(rate)).sin();
        vec![(0..8192).map(|index| sample(index) as f32).collect()]
    }

    #[test]
    fn a_tone_reads_its_frequency_and_mean_square_at_any_rate() {
        for rate in [48_000, 96_000, 192_000] {
            let mut comparison = Comparison::new(rate);
            comparison.measure(&tone(rate, 15_000.0, 0.5), &tone(rate, 15_000.0, 0.0));
            let bin = (15_000.0 / comparison.bin_hz()) as usize;
            assert_eq!(bin, 640);
            assert!((comparison.original().iter().sum::<f32>() - 0.125).abs() < 1e-4);
            assert!((comparison.original()[bin] * Comparison::TONE_BINS - 0.125).abs() < 1e-4);
        }
    }

    #[test]
    fn a_band_s_error_follows_its_energy_and_not_its_waveform() {
        let mut comparison = Comparison::new(48_000);
        let mut error = |hz, amplitude, trim_db| {
            comparison.measure(&tone(48_000, 14_000.0, 0.2), &tone(48_000, hz, amplitude));
            comparison.band_error(1, 48_000, trim_db)
        };
        let elsewhere_in_the_band = error(14_400.0, -0.2, 0.0);
        assert!(elsewhere_in_the_band.error < 1e-3 * elsewhere_in_the_band.threshold);
        let trimmed = error(14_000.0, 0.1, -6.02);
        assert!(trimmed.error < 1e-3 * trimmed.threshold);
        let missing = error(14_000.0, 0.0, 0.0);
        assert!((missing.error - 0.02).abs() < 1e-4 && missing.error > missing.threshold);
    }
}
