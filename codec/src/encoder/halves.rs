//! Parts the input into its two halves: the lower band at half the rate, and the upper as blocks [3].
//!
//! The preview and the [`Encoder`](super::Encoder) both run this, a step at a time.

use super::Options;
use super::notch::Notch;
use crate::analysis::spectrum::FFT_SAMPLES;
use crate::band_split::{HALF_STEP, REACH, RunningFilter, STEP};
use crate::bitstream::{BitCost, Block, BlockWriter, FRAME_SAMPLES};
use crate::block_encoder::{BlockEncoder, Warnings};
use crate::support::tape::Tape;

pub struct Halves {
    /// The caller appends to it, and then calls for each whole step.
    pub input: Tape,
    pub lower: Tape,
    down: RunningFilter,
    notches: Vec<Notch>,
    encoder: BlockEncoder,
    writer: BlockWriter,
    /// The blocks of the current frame so far.
    frame: Vec<u8>,
    blocks_end: i64,
}

/// A block that has just been written.
pub struct Written<'a> {
    pub start: i64,
    pub block: &'a Block,
    pub cost: BitCost,
    pub warnings: Warnings,
    pub bytes: &'a [u8],
    /// The bytes of all the blocks of its frame, if it is the last of them.
    pub whole_frame: Option<&'a [u8]>,
}

impl Halves {
    /// The lower band is kept for `lower_capacity` of its own samples.
    pub fn new(rate: u32, channels: usize, lower_capacity: usize) -> Self {
        Self {
            input: Tape::long(channels, 2 * FFT_SAMPLES, FFT_SAMPLES),
            lower: Tape::long(channels, lower_capacity, 2 * REACH),
            down: RunningFilter::new(channels),
            notches: vec![Notch::default(); channels],
            encoder: BlockEncoder::new(channels, rate),
            writer: BlockWriter::default(),
            frame: Vec::new(),
            blocks_end: 0,
        }
    }

    /// The position after the last block.
    pub fn blocks_end(&self) -> i64 {
        self.blocks_end
    }

    pub fn write_blocks(&mut self, options: &Options, mut send: impl FnMut(Written)) {
        while let Some((block, warnings)) = self.encoder.next_block(&self.input, options) {
            let (start, cost) = (self.blocks_end, self.writer.cost(&block));
            self.blocks_end += block.layout.length.samples() as i64;
            let bytes = self.writer.write(&block);
            self.frame.extend_from_slice(bytes);
            let ends_frame = self.blocks_end % FRAME_SAMPLES as i64 == 0;
            let whole_frame = ends_frame.then_some(&self.frame[..]);
            send(Written { start, block: &block, cost, warnings, bytes, whole_frame });
            if ends_frame {
                self.frame.clear();
            }
        }
    }

    /// Returns whether the lower band has grown by a step.
    pub fn split_step(&mut self) -> bool {
        let start = 2 * self.lower.end();
        let has_input = start + (STEP + REACH) as i64 <= self.input.end();
        if has_input {
            let Self { down, input, notches, encoder, .. } = self;
            self.lower.append(HALF_STEP, |channel, out| {
                down.decimate(input, channel, start, out);
                notches[channel].apply(encoder.tone_at_crossover(), out);
            });
        }
        has_input
    }
}
