//! The upper band's blocks, back to back.

use std::iter::RepeatN;

use super::Output;
use crate::Error;
use crate::bitstream::{Block, Damage, StreamItem, StreamReader};
use crate::support::inflow::Inflow;
use crate::synthesis::Synthesizer;

pub struct PvStream {
    pub rate: u32,
    reader: StreamReader,
    /// What is left of the last item.
    blocks: Option<RepeatN<Block>>,
    /// The first block tells the channel count.
    synthesizer: Option<(Synthesizer, usize)>,
    pub position: u64,
    is_cut_short: bool,
}

impl PvStream {
    pub fn new(rate: u32) -> Self {
        let reader = StreamReader::default();
        Self { rate, reader, blocks: None, synthesizer: None, position: 0, is_cut_short: false }
    }

    /// Replaces the output's audio. Returns false if that takes more bytes.
    pub fn make_audio(&mut self, inflow: &mut Inflow, output: &mut Output) -> Result<bool, Error> {
        while let Some(block) = self.next_block(inflow, output)? {
            let channels = block.layout.channels;
            let (synthesizer, channels) =
                self.synthesizer.get_or_insert_with(|| (Synthesizer::new(channels), channels));
            output.reshape(self.rate, *channels);
            output.audio.position = self.position;
            self.position += block.layout.length.samples() as u64;
            if self.position <= output.wanted {
                synthesizer.skip(&block);
                continue;
            }
            synthesizer.play(&block);
            for (channel, samples) in output.audio.channels.iter_mut().enumerate() {
                samples.clear();
                samples.extend(synthesizer.upper_band(channel));
            }
            return Ok(true);
        }
        Ok(false)
    }

    fn next_block(
        &mut self,
        inflow: &mut Inflow,
        output: &mut Output,
    ) -> Result<Option<Block>, Error> {
        loop {
            if let Some(block) = self.blocks.as_mut().and_then(Iterator::next) {
                return Ok(Some(block));
            }
            let whole_window = inflow.bytes().get(..StreamReader::WINDOW_BYTES);
            let Some(window) = whole_window.or(inflow.has_ended.then(|| inflow.bytes())) else {
                return Ok(None);
            };
            if window.is_empty() {
                output.condition.expect_sound()?;
                return if self.is_cut_short { Err(Error::CutShort) } else { Ok(None) };
            }
            let item = self
                .reader
                .read(window)
                .map_err(|cause| Error::Malformed(format!("not a PlusV file: {cause}")))?;
            inflow.advance(item.bytes() as u64);
            output.condition.add(&item, self.rate);
            output.condition.played += u64::from(matches!(item, StreamItem::Block(..)));
            output.condition.silenced = output.condition.lost_blocks;
            self.is_cut_short = matches!(item, StreamItem::Gap { cause: Damage::Truncated, .. });
            self.blocks = Some(item.blocks());
        }
    }
}
