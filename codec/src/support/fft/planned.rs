//! The fastest FFT that rustfft has for this processor.

use std::sync::Arc;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;
use rustfft::FftPlanner;

/// Neither direction is scaled.
#[derive(Clone)]
pub struct Fft {
    plan: Arc<dyn rustfft::Fft<f32>>,
    scratch: Vec<Complex32>,
}

impl Fft {
    pub fn forward(len: usize) -> Self {
        Self::of(FftPlanner::new().plan_fft_forward(len))
    }

    pub fn inverse(len: usize) -> Self {
        Self::of(FftPlanner::new().plan_fft_inverse(len))
    }

    fn of(plan: Arc<dyn rustfft::Fft<f32>>) -> Self {
        Self { scratch: vec![Complex32::ZERO; plan.get_inplace_scratch_len()], plan }
    }

    #[inline]
    pub fn process(&mut self, values: &mut [Complex32]) {
        self.plan.process_with_scratch(values, &mut self.scratch);
    }
}

/// Turns the `len / 2 + 1` bins of a real signal into its `len` samples. The bins are used up, and
/// the first and the last must be empty.
pub fn real_inverse(len: usize) -> impl FnMut(&mut [Complex32], &mut [f32]) {
    let plan = RealFftPlanner::new().plan_fft_inverse(len);
    move |bins, samples| plan.process(bins, samples).expect("both have the planned length")
}
