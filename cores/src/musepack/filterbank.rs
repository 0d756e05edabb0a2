//! MPEG-1's 32-band polyphase filterbank, which Musepack uses.
//!
//! The crate's own works out a cosine for every product, which is too slow to play live.

use std::sync::LazyLock;

use oxideav_musepack::analysis::analysis_matrix_coefficient;
use oxideav_musepack::frame_reconstruct::{SubbandMatrix, zero_subband_matrix};
use oxideav_musepack::synthesis::{SUBBANDS, SYNTHESIS_WINDOW, WINDOW_LEN, matrix_coefficient};

use super::FRAME_SAMPLES;

/// The cosines repeat after this many samples, but for a sign that the window holds.
const PERIOD: usize = 2 * SUBBANDS;

static ANALYSIS_COSINES: LazyLock<[[f64; SUBBANDS]; PERIOD]> = LazyLock::new(|| {
    std::array::from_fn(|phase| {
        std::array::from_fn(|band| analysis_matrix_coefficient(band, phase) / SUBBANDS as f64)
    })
});
static SYNTHESIS_COSINES: LazyLock<[[f64; PERIOD]; SUBBANDS]> = LazyLock::new(|| {
    std::array::from_fn(|band| std::array::from_fn(|phase| matrix_coefficient(phase, band)))
});

pub type Frame = [f64; FRAME_SAMPLES];

/// Holds the input, newest sample first.
pub struct Analysis([f64; FRAME_SAMPLES + WINDOW_LEN]);

impl Default for Analysis {
    fn default() -> Self {
        Self([0.0; _])
    }
}

impl Analysis {
    pub fn split(&mut self, frame: &Frame) -> SubbandMatrix {
        self.0.copy_within(..WINDOW_LEN, FRAME_SAMPLES);
        self.0.iter_mut().zip(frame.iter().rev()).for_each(|(held, sample)| *held = *sample);
        let mut subbands = zero_subband_matrix();
        for (slot, newest) in (0..FRAME_SAMPLES).step_by(SUBBANDS).rev().enumerate() {
            let mut folded = [0.0; PERIOD];
            let periods = self.0[newest..].chunks_exact(PERIOD);
            for (samples, window) in periods.zip(SYNTHESIS_WINDOW.chunks_exact(PERIOD)) {
                add_products(&mut folded, samples, window);
            }
            for (band, value) in subbands.iter_mut().zip(mix(&ANALYSIS_COSINES, folded)) {
                band[slot] = value;
            }
        }
        subbands
    }
}

/// Holds the output, to which later slots still add.
pub struct Synthesis([f64; FRAME_SAMPLES + WINDOW_LEN]);

impl Default for Synthesis {
    fn default() -> Self {
        Self([0.0; _])
    }
}

impl Synthesis {
    pub fn join(&mut self, subbands: &SubbandMatrix) -> &[f64] {
        self.0.copy_within(FRAME_SAMPLES.., 0);
        self.0[WINDOW_LEN..].fill(0.0);
        for (slot, start) in (0..FRAME_SAMPLES).step_by(SUBBANDS).enumerate() {
            let period = mix(&SYNTHESIS_COSINES, subbands.each_ref().map(|band| band[slot]));
            let periods = self.0[start..].chunks_exact_mut(PERIOD);
            for (out, window) in periods.zip(SYNTHESIS_WINDOW.chunks_exact(PERIOD)) {
                add_products(out, &period, window);
            }
        }
        &self.0[..FRAME_SAMPLES]
    }
}

fn add_products(sums: &mut [f64], left: &[f64], right: &[f64]) {
    sums.iter_mut().zip(left).zip(right).for_each(|((sum, left), right)| *sum += left * right);
}

/// The sum of the rows, each times its gain.
fn mix<const ROWS: usize, const LEN: usize>(
    rows: &[[f64; LEN]; ROWS],
    gains: [f64; ROWS],
) -> [f64; LEN] {
    let mut sums = [0.0; LEN];
    for (row, gain) in rows.iter().zip(gains) {
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += gain * value);
    }
    sums
}

#[cfg(test)]
mod tests {
    use oxideav_musepack::analysis::{AnalysisFilter, analyze_frame_channel};
    use oxideav_musepack::synthesis::{SynthesisFilter, synthesize_frame_channel};

    use super::*;

    #[test]
    fn both_directions_equal_the_crate_s_plain_ones() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut analysis, mut synthesis) = (Analysis::default(), Synthesis::default());
        let (mut plain_analysis, mut plain_synthesis) =
            (AnalysisFilter::new(), SynthesisFilter::new());
        let agree = |ours: &[f64], plain: &[f64]| {
            ours.iter().zip(plain).all(|(ours, plain)| (ours - plain).abs() < 1e-12)
        };
        for _ in 0..3 {
            let frame = std::array::from_fn(|_| random.f64() - 0.5);
            let subbands = analyze_frame_channel(&mut plain_analysis, &frame);
            assert!(agree(analysis.split(&frame).as_flattened(), subbands.as_flattened()));
            let samples = synthesize_frame_channel(&mut plain_synthesis, &subbands);
            assert!(agree(synthesis.join(&subbands), &samples));
        }
    }
}
