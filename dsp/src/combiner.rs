//! The decoder of a file with a core: the upsampled lower band plus the played blocks [3].

use crate::format::{Block, FRAME_SAMPLES};
use crate::image::NoiseImage;
use crate::split::{REACH, RunningFilter, STEP};
use crate::tape::Tape;
use crate::upper_band::UpperBand;

/// Puts the two halves of a stream together, a frame of each at a time.
pub struct Combiner {
    filter: RunningFilter,
    lower: Tape,
    upper: UpperBand,
    noise_image: NoiseImage,
    position: i64,
}

impl Combiner {
    /// The first block starts at `first_block`, which is before position 0 if the stream opens
    /// with empty blocks. The lower band starts at 0.
    pub fn new(channels: usize, first_block: i64) -> Self {
        Self {
            filter: RunningFilter::new(channels),
            lower: Tape::new(channels, 3 * FRAME_SAMPLES / 2),
            upper: UpperBand::new(channels, 3 * FRAME_SAMPLES, first_block),
            noise_image: NoiseImage::default(),
            position: 0,
        }
    }

    pub fn set_noise_image(&mut self, noise_image: NoiseImage) {
        self.noise_image = noise_image;
    }

    /// Adds half-rate samples to every channel.
    pub fn add_lower(&mut self, len: usize, fill: impl FnMut(usize, &mut [f32])) {
        self.lower.append(len, fill);
    }

    pub fn add_block(&mut self, block: &Block) {
        self.upper.add_block(block);
    }

    /// Adds silence after the last block, so that all of that block can be taken.
    pub fn pad_upper_band(&mut self) {
        self.upper.add_silent_step();
    }

    /// Appends to each channel all that is complete. Call it after every frame.
    pub fn take(&mut self, out: &mut [Vec<f32>]) {
        let (mut step, mut scratch) = ([0.0; STEP], [0.0; STEP]);
        while self.position + STEP as i64
            <= self.upper.end().min(2 * self.lower.end() - REACH as i64)
        {
            self.upper.prepare_step(self.position, &self.lower, self.noise_image);
            for (channel, out) in out.iter_mut().enumerate().take(self.lower.channels()) {
                self.filter.interpolate(&self.lower, channel, self.position, &mut step);
                self.upper.add_to(&mut step, channel, self.position, &mut scratch);
                out.extend_from_slice(&step);
            }
            self.position += STEP as i64;
        }
    }
}
