//! The highest frequency that a codec keeps, which the distance hardly counts.

use std::f32::consts::TAU;
use std::sync::{Arc, LazyLock};

use realfft::{RealFftPlanner, RealToComplex};

const WINDOW_SAMPLES: usize = 1024;
/// The long-term spectrum needs only a look now and then.
const HOP_SAMPLES: usize = 8 * WINDOW_SAMPLES;
/// A frequency is kept if it has this share of the original's energy there.
const KEPT_SHARE: f64 = 0.25;
/// This far under the original's strongest frequency, there is nothing to keep.
const FLOOR_SHARE: f64 = 1e-8;

static FFT: LazyLock<(Arc<dyn RealToComplex<f32>>, Vec<f32>)> = LazyLock::new(|| {
    let hann = |index: usize| 0.5 - 0.5 * (TAU * index as f32 / WINDOW_SAMPLES as f32).cos();
    // Squared, so that a steep low-pass does not leak.
    let window = (0..WINDOW_SAMPLES).map(|index| hann(index).powi(2)).collect();
    (RealFftPlanner::new().plan_fft_forward(WINDOW_SAMPLES), window)
});

/// The long-term spectra of the original and of the coded sound.
pub struct Reach([Vec<f64>; 2]);

impl Reach {
    pub fn new() -> Self {
        Self([(); 2].map(|()| vec![0.0; WINDOW_SAMPLES / 2 + 1]))
    }

    /// Takes one channel of both, at the same level.
    pub fn add(&mut self, original: &[f32], coded: &[f32]) {
        let (fft, window) = &*FFT;
        let mut bins = fft.make_output_vec();
        for (energies, samples) in self.0.iter_mut().zip([original, coded]) {
            for look in samples.windows(WINDOW_SAMPLES).step_by(HOP_SAMPLES) {
                let mut windowed: Vec<_> = look.iter().zip(window).map(|(x, w)| x * w).collect();
                fft.process(&mut windowed, &mut bins).expect("both have the planned lengths");
                energies
                    .iter_mut()
                    .zip(&bins)
                    .for_each(|(sum, bin)| *sum += f64::from(bin.norm_sqr()));
            }
        }
    }

    /// `None` for silence.
    pub fn highest_hz(&self, rate: u32) -> Option<f32> {
        let [original, coded] = &self.0;
        let floor = FLOOR_SHARE * original.iter().copied().fold(0.0, f64::max);
        let is_kept = |bin: usize| original[bin] > floor && coded[bin] > KEPT_SHARE * original[bin];
        // One or two alone may be a codec's own noise, over a hole in the original.
        let bin = (2..original.len()).rfind(|&bin| (bin - 2..=bin).all(is_kept))?;
        Some(bin as f32 * rate as f32 / WINDOW_SAMPLES as f32)
    }
}
