//! The decoder of a file with a core: the upsampled lower band plus the played blocks [3].

use crate::band_split::{REACH, RunningFilter, STEP};
use crate::bitstream::{Block, FRAME_SAMPLES};
use crate::decoder::Choices;
use crate::decoder::upper_band::UpperBand;
use crate::gap_fill::{Gap, GapFill};
use crate::noise_image::{HOP, NoiseImage};
use crate::support::tape::Tape;

/// Puts the two halves of a stream together, a frame of each at a time.
pub struct Combiner {
    filter: RunningFilter,
    lower: Tape,
    upper: UpperBand,
    choices: Choices,
    position: i64,
}

impl Combiner {
    /// The first block starts at `first_block`, which is before position 0 if the stream opens
    /// with empty blocks. The lower band starts at 0.
    pub fn new(channels: usize, first_block: i64) -> Self {
        Self::at_rate(44_100, channels, first_block)
    }

    pub(crate) fn at_rate(rate: u32, channels: usize, first_block: i64) -> Self {
        Self {
            filter: RunningFilter::new(channels),
            lower: Tape::new(channels, 3 * FRAME_SAMPLES / 2),
            upper: UpperBand::new(
                channels,
                3 * FRAME_SAMPLES,
                first_block,
                Some(Gap::at_rate(rate)),
            ),
            choices: Choices::default(),
            position: 0,
        }
    }

    pub fn set_noise_image(&mut self, noise_image: NoiseImage) {
        self.choices.noise_image = noise_image;
    }

    pub fn set_gap_fill(&mut self, gap_fill: GapFill) {
        self.choices.gap_fill = gap_fill;
    }

    /// Adds half-rate samples to every channel.
    pub fn add_lower(&mut self, len: usize, fill: impl FnMut(usize, &mut [f32])) {
        self.lower.append(len, fill);
    }

    pub fn add_block(&mut self, block: &Block) {
        self.upper.add_block(block);
    }

    /// In place of a block and its lower band. [`Self::resume_at`] must come before the next sound.
    pub(crate) fn skip_block(&mut self, block: &Block) {
        self.upper.skip_block(block);
    }

    /// The lower band goes on from the full-rate position `start`. Returns where the sound does.
    pub(crate) fn resume_at(&mut self, start: i64) -> i64 {
        self.position = (start as u64).next_multiple_of(HOP as u64) as i64;
        self.lower.restart_at(start / 2);
        self.filter.restart_at(self.position);
        self.upper.resume();
        self.position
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
            self.upper.prepare_step(self.position, &self.lower, self.choices);
            for (channel, out) in out.iter_mut().enumerate().take(self.lower.channels()) {
                self.filter.interpolate(&self.lower, channel, self.position, &mut step);
                self.upper.fill_gap(&mut step, channel, self.position);
                self.upper.add_to(&mut step, channel, self.position, &mut scratch);
                out.extend_from_slice(&step);
            }
            self.position += STEP as i64;
        }
    }
}
