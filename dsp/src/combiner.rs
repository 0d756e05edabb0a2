//! The decoder of a file with a core: the upsampled lower band plus the played blocks [3].

use crate::format::{Block, FRAME_SAMPLES};
use crate::split::{HalfBand, REACH, STEP};
use crate::synthesis::Synthesizer;
use crate::tape::Tape;

/// Puts the two halves of a stream together, a frame of each at a time.
pub struct Combiner {
    filter: HalfBand,
    synthesizer: Synthesizer,
    lower: Tape,
    upper: Tape,
    position: i64,
}

impl Combiner {
    /// The first block starts at `first_block`, which is before position 0 if the stream opens
    /// with empty blocks. The lower band starts at 0.
    pub fn new(channels: usize, first_block: i64) -> Self {
        let (mut synthesizer, mut upper) =
            (Synthesizer::new(channels), Tape::new(channels, 3 * FRAME_SAMPLES));
        synthesizer.restart_at(first_block);
        upper.restart_at(first_block);
        Self {
            filter: HalfBand::new(),
            synthesizer,
            lower: Tape::new(channels, 3 * FRAME_SAMPLES / 2),
            upper,
            position: 0,
        }
    }

    /// Adds half-rate samples to every channel.
    pub fn add_lower(&mut self, len: usize, fill: impl FnMut(usize, &mut [f32])) {
        self.lower.append(len, fill);
    }

    pub fn add_block(&mut self, block: &Block) {
        self.synthesizer.play(block);
        self.upper.append(block.layout.length.samples(), |channel, out| {
            out.iter_mut()
                .zip(self.synthesizer.upper_band(channel))
                .for_each(|(out, upper)| *out = upper);
        });
    }

    /// Adds silence after the last block, so that all of that block can be taken.
    pub fn pad_upper_band(&mut self) {
        self.upper.append(STEP, |_, out| out.fill(0.0));
    }

    /// Appends to each channel all that is complete. Call it after every frame.
    pub fn take(&mut self, out: &mut [Vec<f32>]) {
        while self.position + STEP as i64
            <= self.upper.end().min(2 * self.lower.end() - REACH as i64)
        {
            for (channel, out) in out.iter_mut().enumerate() {
                let lower = self.filter.interpolate(&self.lower, channel, self.position);
                out.extend(
                    lower
                        .iter()
                        .zip(self.upper.window(channel, self.position, STEP))
                        .map(|(lower, upper)| lower + upper),
                );
            }
            self.position += STEP as i64;
        }
    }
}
