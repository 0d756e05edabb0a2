//! How much a unit of coding error at each frequency counts, beside the sound that hides it.

use std::f32::consts::PI;
use std::sync::Arc;

use realfft::num_complex::Complex;
use realfft::{RealFftPlanner, RealToComplex};

use super::maths::power;

/// Masking reaches further up in frequency than down.
const UPWARD_DB_PER_BARK: f32 = 15.0;
const DOWNWARD_DB_PER_BARK: f32 = 27.0;
/// The excitation that 0 dB of the threshold in quiet stands for, against full scale.
const QUIET_DB: f32 = -80.0;
/// The formula for that threshold writes off more at either end than a loud playback does.
const HIGHEST_THRESHOLD_DB: f32 = 40.0;
/// At 1, every frequency would get the same ratio of signal to noise. At 0, the same noise.
const MASKING_EXPONENT: f32 = 0.8;
/// At 1, every critical band would count the same, however many bins it has.
const WIDTH_EXPONENT: f32 = 0.7;
/// Where a critical band is this wide, its width changes no weight.
const UNIT_BAND_HZ: f32 = 20.0;

/// Turns a stretch of sound into its excitation: the power spectrum, spread as the ear spreads it.
pub struct Ear {
    fft: Arc<dyn RealToComplex<f32>>,
    /// A Hann window, scaled so that white noise has its mean square in every bin.
    window: Vec<f32>,
    bins: Vec<Bin>,
    samples: Vec<f32>,
    spectrum: Vec<Complex<f32>>,
    scratch: Vec<Complex<f32>>,
}

#[derive(Clone, Copy)]
struct Bin {
    /// The share of the bin below that reaches this one, and of the bin above.
    from_below: f32,
    from_above: f32,
    /// Keeps a flat spectrum as it is.
    gain: f32,
    floor: f32,
    width_weight: f32,
}

impl Ear {
    /// Takes `window_samples` at a time, and gives `bins` values up to half of `rate`.
    pub fn new(rate: f32, window_samples: usize, bins: usize) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(2 * bins);
        let scale = (3.0 * window_samples as f32 / 8.0).sqrt().recip();
        let hann = |index| libm::sinf(PI * (index as f32 + 0.5) / window_samples as f32);
        let bin_hz = rate / (2 * bins) as f32;
        let mut ear = Self {
            window: (0..window_samples).map(hann).map(|sine| scale * sine * sine).collect(),
            bins: (0..bins).map(|bin| Bin::new((bin as f32 + 0.5) * bin_hz, bin_hz)).collect(),
            samples: fft.make_input_vec(),
            spectrum: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            fft,
        };
        let mut flat = vec![0.0; bins];
        spread(&ear.bins, |_| 1.0, &mut flat);
        ear.bins.iter_mut().zip(flat).for_each(|(bin, sum)| bin.gain = sum.recip());
        ear
    }

    /// The excitation of the samples around `centre`, with the threshold in quiet added.
    pub fn excite(&mut self, samples: &[f32], centre: usize, excitation: &mut [f32]) {
        let samples = &samples[centre - self.window.len() / 2..][..self.window.len()];
        self.samples.fill(0.0);
        for ((out, sample), weight) in self.samples.iter_mut().zip(samples).zip(&self.window) {
            *out = sample * weight;
        }
        self.fft
            .process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch)
            .expect("the plan made the buffers");
        // Our bins lie halfway between the transform's. The offset keeps clear of denormals.
        let spectrum = &self.spectrum;
        let power = |bin: usize| 0.5 * (spectrum[bin].norm_sqr() + spectrum[bin + 1].norm_sqr());
        spread(&self.bins, |bin| power(bin) + 1e-20, excitation);
        for (excitation, bin) in excitation.iter_mut().zip(&self.bins) {
            *excitation = *excitation * bin.gain + bin.floor;
        }
    }

    /// Replaces an excitation with the weights of squared error:
    ///
    /// `weight = excitation ^ -0.8 * (Bark / Hz) ^ 0.7`
    pub fn weigh(&self, excitation: &mut [f32]) {
        for (value, bin) in excitation.iter_mut().zip(&self.bins) {
            *value = power(*value, -MASKING_EXPONENT) * bin.width_weight;
        }
    }
}

impl Bin {
    fn new(hz: f32, width_hz: f32) -> Self {
        let width_bark = bark(hz + width_hz / 2.0) - bark(hz - width_hz / 2.0);
        let ratio = |db: f32| libm::exp10f(db / 10.0);
        Self {
            from_below: ratio(-UPWARD_DB_PER_BARK * width_bark),
            from_above: ratio(-DOWNWARD_DB_PER_BARK * width_bark),
            gain: 1.0,
            floor: ratio(QUIET_DB + threshold_in_quiet_db(hz).min(HIGHEST_THRESHOLD_DB)),
            width_weight: libm::powf(UNIT_BAND_HZ * width_bark / width_hz, WIDTH_EXPONENT),
        }
    }
}

/// Slopes that are straight in dB against Bark are one recursion upward and one downward.
fn spread(bins: &[Bin], power: impl Fn(usize) -> f32, out: &mut [f32]) {
    let mut from_below = 0.0;
    for (index, (out, bin)) in out.iter_mut().zip(bins).enumerate() {
        from_below = from_below * bin.from_below + power(index);
        *out = from_below;
    }
    let mut from_above = 0.0;
    for (index, (out, bin)) in out.iter_mut().zip(bins).enumerate().rev() {
        from_above *= bin.from_above;
        *out += from_above;
        from_above += power(index);
    }
}

/// Zwicker's critical-band rate.
fn bark(hz: f32) -> f32 {
    13.0 * libm::atanf(0.000_76 * hz) + 3.5 * libm::atanf((hz / 7500.0) * (hz / 7500.0))
}

/// Terhardt's formula.
fn threshold_in_quiet_db(hz: f32) -> f32 {
    let khz = hz / 1000.0;
    3.64 * libm::powf(khz, -0.8) - 6.5 * libm::expf(-0.6 * (khz - 3.3) * (khz - 3.3))
        + 0.001 * libm::powf(khz, 4.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATE: f32 = 22_050.0;

    #[test]
    fn spreading_by_recursion_equals_the_two_slopes() {
        let hz = |bin: usize| (bin as f32 + 0.5) * RATE / 1152.0;
        let ear = Ear::new(RATE, 1024, 576);
        for masker in [20, 100, 400] {
            let mut spread_power = [0.0; 576];
            spread(&ear.bins, |bin| f32::from(bin == masker), &mut spread_power);
            for (bin, power) in spread_power.iter().enumerate() {
                let distance = bark(hz(bin)) - bark(hz(masker));
                let expected_db =
                    -(UPWARD_DB_PER_BARK * distance).max(-DOWNWARD_DB_PER_BARK * distance);
                let is_faint = *power <= 1e-6 && expected_db < -59.0;
                let error_db = 10.0 * power.log10() - expected_db;
                assert!(is_faint || error_db.abs() < 0.5, "{masker} to {bin}");
            }
        }
    }

    #[test]
    fn white_noise_excites_every_bin_by_its_mean_square() {
        let noise = crate::support::test_signals::noise(1, 400 * 256, 0.6 / 6f32.sqrt());
        let (mut ear, mut mean) = (Ear::new(RATE, 256, 192), [0.0; 192]);
        for stretch in noise.chunks_exact(256) {
            let mut excitation = [0.0; 192];
            ear.excite(stretch, 128, &mut excitation);
            mean.iter_mut().zip(excitation).for_each(|(mean, value)| *mean += value / 400.0);
        }
        // The difference of two uniform numbers has a sixth of their range's square.
        assert!(mean.iter().all(|mean| (mean / (0.36 / 6.0) - 1.0).abs() < 0.2), "{mean:?}");
    }
}
