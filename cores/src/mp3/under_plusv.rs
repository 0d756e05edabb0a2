//! MP3+V: our encoder and PlusV's blocks in one stream, sharing one reservoir.

use std::collections::VecDeque;

use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss, Setup};
use plusv_dsp::format::{Block, BlockReader, BlockWriter, EMPTY_FRAMES};

use super::encoder::{Encoder, Room};
use super::playback::Playback;
use super::reservoir::Reservoir;
use crate::mp3v::checksum;
use crate::mp3v::frame::Header;

pub struct Mp3UnderPlusV {
    header: Header,
    encoder: Encoder,
    /// The blocks of each coming frame.
    blocks: VecDeque<Vec<u8>>,
    has_begun: bool,
    reservoir: Reservoir,
    playback: Playback,
}

impl Mp3UnderPlusV {
    pub fn new(setup: Setup) -> Self {
        let header =
            Header::nearest(&Header::HALF_RATES, setup.rate(), setup.total_kbps, setup.channels);
        Self {
            header,
            encoder: Encoder::new(header),
            blocks: VecDeque::new(),
            has_begun: false,
            reservoir: Reservoir::new(header),
            playback: Playback::new(setup, setup.rate()),
        }
    }

    fn code_frame(
        &mut self,
        blocks: &[u8],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        let slot_bytes = self.reservoir.next_slot_bytes();
        let own_bytes =
            slot_bytes.checked_sub(blocks.len() + checksum::BYTES).ok_or(Fault::BlocksDoNotFit)?;
        let saved_bytes = self.reservoir.saved_bytes();
        let frame = self.encoder.encode(Room {
            own_bytes,
            saved_bytes,
            reservoir_bytes: self.header.max_reservoir(),
            // Playback gets each frame whole, so none may outgrow the largest that there is.
            max_bytes: self.header.largest().slot_bytes(),
        });
        self.reservoir.add(&frame, blocks, &mut output.packets);
        output.bits += 8 * (self.header.head_bytes() + slot_bytes - blocks.len()) as u64;
        self.playback.play(&frame, saved_bytes, loss, output)
    }
}

impl Codec for Mp3UnderPlusV {
    fn total_kbps(&self) -> f32 {
        self.playback.real_kbps(self.header)
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        self.encoder.add_input(input);
        while self.encoder.has_input_for_a_frame()
            && let Some(blocks) = self.blocks.pop_front()
        {
            self.code_frame(&blocks, loss, output)?;
        }
        Ok(())
    }

    fn carry(&mut self, blocks: &[u8]) {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.blocks.extend(empty_frames(blocks));
        }
        self.blocks.push_back(blocks.to_vec());
    }
}

/// The frames that cover MP3's delay [7.3.3], in the layout of the first real one.
fn empty_frames(first_blocks: &[u8]) -> Vec<Vec<u8>> {
    let Ok((Block { layout, .. }, _)) = BlockReader::default().read(first_blocks) else {
        return Vec::new();
    };
    let (mut writer, mut frames) = (BlockWriter::default(), vec![Vec::new(); EMPTY_FRAMES]);
    for index in 0..EMPTY_FRAMES * layout.length.per_frame() {
        let mut block = Block::silent(layout);
        block.fat = index == 0;
        frames[index / layout.length.per_frame()].extend(writer.write(&block));
    }
    frames
}
