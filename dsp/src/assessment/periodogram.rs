//! The power spectrum of one Hann window.

use std::f32::consts::PI;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

#[derive(Clone)]
pub(super) struct Periodogram {
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    windowed: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Periodogram {
    pub fn new(samples: usize) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(samples);
        // The window's mean square is 3/8, and half the power lies at negative frequencies.
        let scale = (16.0_f32 / 3.0).sqrt() / samples as f32;
        let hann = |index| scale * (PI * index as f32 / samples as f32).sin().powi(2);
        Self {
            window: (0..samples).map(hann).collect(),
            windowed: fft.make_input_vec(),
            bins: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            fft,
        }
    }

    pub fn samples(&self) -> usize {
        self.window.len()
    }

    /// The spectrum that was last measured.
    pub fn bins(&self) -> &[Complex32] {
        &self.bins
    }

    /// Fills `power` from the lowest bin up. A sound's bins add up to its mean square.
    pub fn measure(&mut self, samples: &[f32], power: &mut [f32]) {
        for ((out, sample), weight) in self.windowed.iter_mut().zip(samples).zip(&self.window) {
            *out = sample * weight;
        }
        let done =
            self.fft.process_with_scratch(&mut self.windowed, &mut self.bins, &mut self.scratch);
        debug_assert!(done.is_ok(), "the plan made the buffers");
        // The small constant keeps logarithms finite and sums clear of denormals.
        power.iter_mut().zip(&self.bins).for_each(|(power, bin)| *power = bin.norm_sqr() + 1e-20);
    }
}
