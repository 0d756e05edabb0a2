//! What noise costs in each of a frame's subbands, by the MP3 encoder's model of hearing.

use plusv_codec::mp3_encoder::hearing::Ear;
use plusv_codec::mp3_encoder::polyphase::SUBBANDS;

use super::{FRAME_SAMPLES, FULL_SCALE};

pub type SubbandWeights = [f32; SUBBANDS];

const WINDOW_SAMPLES: usize = 512;
const BINS: usize = WINDOW_SAMPLES / 2;
/// A frame has one step for each subband, so its quiet moments count most.
const MOMENTS: usize = 4;
const MOMENT_SAMPLES: usize = FRAME_SAMPLES / MOMENTS;
/// The subbands are this far behind the input.
const ANALYSIS_DELAY: usize = 240;

pub struct Weigher {
    ear: Ear,
    /// For each channel: the end of the last frame, and this one.
    recent: Vec<[f32; WINDOW_SAMPLES + FRAME_SAMPLES]>,
}

impl Weigher {
    pub fn new(rate: f64, channels: usize) -> Self {
        Self { ear: Ear::new(rate as f32, WINDOW_SAMPLES, BINS), recent: vec![[0.0; _]; channels] }
    }

    /// For the frame at the start of each channel of `input`: the mean over the channels, the
    /// moments and each subband's frequencies.
    pub fn weigh(&mut self, input: &[Vec<f64>]) -> SubbandWeights {
        let mut sums = [0.0; SUBBANDS];
        for (recent, input) in self.recent.iter_mut().zip(input) {
            recent.copy_within(FRAME_SAMPLES.., 0);
            for (held, sample) in recent[WINDOW_SAMPLES..].iter_mut().zip(input) {
                *held = (sample / FULL_SCALE) as f32;
            }
            for moment in 0..MOMENTS {
                let start = WINDOW_SAMPLES - ANALYSIS_DELAY + moment * MOMENT_SAMPLES;
                let mut weights = [0.0; BINS];
                self.ear.excite(recent, start + MOMENT_SAMPLES / 2, &mut weights);
                self.ear.weigh(&mut weights);
                for (sum, weights) in sums.iter_mut().zip(weights.chunks_exact(BINS / SUBBANDS)) {
                    *sum += weights.iter().sum::<f32>();
                }
            }
        }
        let terms = self.recent.len() * MOMENTS * BINS / SUBBANDS;
        sums.map(|sum| sum / terms as f32)
    }
}
