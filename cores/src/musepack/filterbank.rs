//! Musepack's frames through the polyphase filterbank, and back.

use oxideav_musepack::frame_reconstruct::{SubbandMatrix, zero_subband_matrix};
use plusv_codec::mp3_encoder::polyphase::{self, SUBBANDS, TAPS};

use super::FRAME_SAMPLES;

pub type Frame = [f64; FRAME_SAMPLES];

/// Holds the input, newest sample first.
pub struct Analysis([f64; FRAME_SAMPLES + TAPS]);

impl Default for Analysis {
    fn default() -> Self {
        Self([0.0; _])
    }
}

impl Analysis {
    pub fn split(&mut self, frame: &Frame) -> SubbandMatrix {
        self.0.copy_within(..TAPS, FRAME_SAMPLES);
        self.0.iter_mut().zip(frame.iter().rev()).for_each(|(held, sample)| *held = *sample);
        let mut subbands = zero_subband_matrix();
        for (slot, newest) in (0..FRAME_SAMPLES).step_by(SUBBANDS).rev().enumerate() {
            for (band, value) in subbands.iter_mut().zip(polyphase::analyse(&self.0[newest..])) {
                band[slot] = value;
            }
        }
        subbands
    }
}

/// Holds the output, to which later slots still add.
pub struct Synthesis([f64; FRAME_SAMPLES + TAPS]);

impl Default for Synthesis {
    fn default() -> Self {
        Self([0.0; _])
    }
}

impl Synthesis {
    pub fn join(&mut self, subbands: &SubbandMatrix) -> &[f64] {
        self.0.copy_within(FRAME_SAMPLES.., 0);
        self.0[TAPS..].fill(0.0);
        for (slot, start) in (0..FRAME_SAMPLES).step_by(SUBBANDS).enumerate() {
            polyphase::synthesise(subbands.each_ref().map(|band| band[slot]), &mut self.0[start..]);
        }
        &self.0[..FRAME_SAMPLES]
    }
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
            ours.len() == plain.len()
                && ours.iter().zip(plain).all(|(ours, plain)| (ours - plain).abs() < 1e-12)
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
