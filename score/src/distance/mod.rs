//! The perceptual distance between two sounds, by Google's Zimtohrli.

mod model;
mod spectrogram;

use plusv_dsp::Converter;
use zimtohrli_sys::ffi;

use model::RATE;

/// The library reads past the end of a spectrogram that is shorter than its window of eight steps.
const LEAST_SAMPLES: usize = RATE as usize / 4;
const SCALE: f64 = 1000.0;

/// What the model hears in one channel.
pub struct Heard(Vec<f32>);

pub fn hear(samples: &[f32], rate: u32) -> Heard {
    let mut samples = at_the_model_s_rate(samples, rate);
    samples.resize(samples.len().max(LEAST_SAMPLES), 0.0);
    Heard(spectrogram::spectrogram(&samples))
}

/// 0 for equal sounds. They must be equally long.
pub fn between(original: &Heard, coded: &Heard) -> f64 {
    // The library rescales what it is given, so it gets copies.
    let [mut original, mut coded] = [original, coded].map(|Heard(values)| {
        let mut spectrogram = ffi::new_spectrogram(values.len() / ffi::num_channels());
        spectrogram.pin_mut().values_mut().copy_from_slice(values);
        spectrogram
    });
    SCALE * f64::from(ffi::new_zimtohrli().distance(original.pin_mut(), coded.pin_mut()))
}

fn at_the_model_s_rate(samples: &[f32], rate: u32) -> Vec<f32> {
    if rate == RATE {
        return samples.to_vec();
    }
    let len = (samples.len() as u64 * u64::from(RATE) / u64::from(rate)) as usize;
    let (mut converter, mut converted) = (Converter::exact(1, rate, RATE), [Vec::new()]);
    converter.convert(&[samples], &mut converted);
    while converted[0].len() < len {
        converter.convert(&[&[0.0; 256]], &mut converted);
    }
    let [mut converted] = converted;
    converted.truncate(len);
    converted
}

#[cfg(test)]
mod tests {
    use super::*;

    fn by_the_library(samples: &[f32]) -> Heard {
        Heard(ffi::new_zimtohrli().analyze(samples).values().to_vec())
    }

    fn with_hiss(samples: &[f32], width: f32, seed: u64) -> Vec<f32> {
        let mut random = fastrand::Rng::with_seed(seed);
        samples.iter().map(|sample| sample + width * (random.f32() - 0.5)).collect()
    }

    #[test]
    fn distances_are_those_of_the_library_s_own_spectrogram() {
        for (seconds, hiss) in [(2.1, 0.1), (0.37, 0.02), (1.003, 0.01)] {
            let original = crate::tests::music(seconds).remove(0);
            let coded = with_hiss(&original, hiss, 1);
            let ours = between(&hear(&original, RATE), &hear(&coded, RATE));
            let theirs = between(&by_the_library(&original), &by_the_library(&coded));
            assert!((ours / theirs - 1.0).abs() < 0.005, "{ours} against {theirs}");
        }
    }

    /// Here the library's time warping has near ties, so the spectrograms themselves are compared.
    #[test]
    fn a_faint_change_shows_as_in_the_library_s_spectrogram_even_over_a_loud_bass() {
        let bass: Vec<_> = (0..RATE).map(|index| 0.7 * (index as f32 / 40.0).sin()).collect();
        let music = crate::tests::music(2.1).remove(0);
        for (original, hiss) in [(music, 0.003), (with_hiss(&bass, 1e-4, 2), 1e-4)] {
            let coded = with_hiss(&original, hiss, 1);
            let change = |hear: &dyn Fn(&[f32]) -> Heard| -> f32 {
                let (Heard(before), Heard(after)) = (hear(&original), hear(&coded));
                before.iter().zip(after).map(|(before, after)| (after - before).powi(2)).sum()
            };
            let (ours, theirs) = (change(&|it| hear(it, RATE)), change(&by_the_library));
            assert!((ours / theirs - 1.0).abs() < 0.005, "{ours} against {theirs}");
        }
    }
}
