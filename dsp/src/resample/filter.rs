//! The resampler's low-pass filter, applied by FFTs of two lengths with overlap and add.
//!
//! The usual crates design their filter with the system's `sin`. Its last bit differs between
//! systems, and the encoder's decisions would follow it.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

/// Blackman and Harris's window of four terms, whose side lobes are 92 dB down.
const WINDOW: [f64; 4] = [0.35875, -0.48829, 0.14128, -0.01168];
/// Half of that window's main lobe. The cut-off lies so far below the lower rate's range.
const LOBE_BINS: f64 = 4.0;

/// Turns chunks of one length into chunks of another, half a chunk late.
pub struct Filter {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    /// Up to the lower rate's range.
    response: Vec<Complex32>,
    samples: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl Filter {
    pub fn new(from: usize, to: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) =
            (planner.plan_fft_forward(2 * from), planner.plan_fft_inverse(2 * to));
        let scratch_len = forward.get_scratch_len().max(inverse.get_scratch_len());
        let mut filter = Self {
            forward,
            inverse,
            response: Vec::new(),
            samples: vec![0.0; 2 * from.max(to)],
            bins: vec![Complex32::ZERO; from.max(to) + 1],
            scratch: vec![Complex32::ZERO; scratch_len],
        };
        filter.transform(&taps(from, from.min(to)));
        filter.response = filter.bins[..from.min(to)].to_vec();
        filter
    }

    /// `tail` holds what this channel's last chunk left for this one, and gets what is left now.
    pub fn convert(&mut self, input: &[f32], tail: &mut [f32], output: &mut [f32]) {
        self.transform(input);
        let (passed, stopped) = self.bins[..=output.len()].split_at_mut(self.response.len());
        passed.iter_mut().zip(&self.response).for_each(|(bin, response)| *bin *= response);
        stopped.fill(Complex32::ZERO);
        let (bins, samples) =
            (&mut self.bins[..=output.len()], &mut self.samples[..2 * tail.len()]);
        // It only objects to an imaginary part at 0 Hz, which it ignores.
        let _ = self.inverse.process_with_scratch(bins, samples, &mut self.scratch);

        let (now, later) = samples.split_at(output.len());
        for ((output, now), earlier) in output.iter_mut().zip(now).zip(&*tail) {
            *output = now + earlier;
        }
        tail.copy_from_slice(later);
    }

    fn transform(&mut self, chunk: &[f32]) {
        let (samples, bins) =
            (&mut self.samples[..2 * chunk.len()], &mut self.bins[..=chunk.len()]);
        samples[..chunk.len()].copy_from_slice(chunk);
        samples[chunk.len()..].fill(0.0);
        let done = self.forward.process_with_scratch(samples, bins, &mut self.scratch);
        debug_assert!(done.is_ok(), "the buffers have the plan's lengths");
    }
}

/// A windowed sinc of `len` samples, scaled for a pair of FFTs that scale nothing.
fn taps(len: usize, len_at_lower_rate: usize) -> Vec<f32> {
    let cut_off = (len_at_lower_rate as f64 - 2.0 * LOBE_BINS) / len as f64;
    let tap = |index: usize| {
        let turn = TAU * index as f64 / len as f64;
        let terms =
            (0..).zip(WINDOW).map(|(order, weight)| weight * libm::cos(turn * f64::from(order)));
        let angle = PI * cut_off * (index as f64 - len as f64 / 2.0);
        terms.sum::<f64>() * if angle == 0.0 { 1.0 } else { libm::sin(angle) / angle }
    };
    let taps: Vec<_> = (0..len).map(tap).collect();
    let scale = 2.0 * len as f64 * taps.iter().sum::<f64>();
    taps.iter().map(|tap| (tap / scale) as f32).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How far the output is from that sine at the new rate, or from silence, in dB.
    fn error_db(from: usize, to: usize, cycles_per_chunk: f64, is_passed: bool) -> f64 {
        let sine = |chunks: f64| (TAU * cycles_per_chunk * chunks).sin();
        let (mut filter, mut tail, mut output) =
            (Filter::new(from, to), vec![0.0; to], vec![0.0; to]);
        for chunk in 0..3 {
            let sample = |index| sine(f64::from(chunk) + index as f64 / from as f64) as f32;
            filter.convert(&(0..from).map(sample).collect::<Vec<_>>(), &mut tail, &mut output);
        }
        let expected = |index| if is_passed { sine(1.5 + index as f64 / to as f64) } else { 0.0 };
        let errors =
            output.iter().enumerate().map(|(at, &it)| (f64::from(it) - expected(at)).abs());
        20.0 * errors.max_by(f64::total_cmp).unwrap().log10()
    }

    #[test]
    fn a_sine_comes_out_half_a_chunk_late_or_is_stopped() {
        for (from, to) in [(294, 320), (320, 294), (512, 256), (256, 1536), (882, 640)] {
            let range = from.min(to) as f64 / 2.0;
            for share in [0.01, 0.37, 0.93] {
                let error = error_db(from, to, share * range, true);
                assert!(error < -85.0, "{from} to {to} at {share}: {error:.1} dB");
            }
            if from > to {
                let alias = error_db(from, to, 1.03 * range, false);
                assert!(alias < -85.0, "{from} to {to}: {alias:.1} dB");
            }
        }
    }
}
