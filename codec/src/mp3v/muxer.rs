//! Our MP3 encoder and PlusV's blocks in one stream, sharing one reservoir [7.3].

use std::collections::VecDeque;

use super::checksum;
use super::frame::{Frame, Header};
use super::reservoir::Reservoir;
use crate::bitstream::{Block, BlockReader, BlockWriter, EMPTY_FRAMES};
use crate::mp3_encoder::{Mp3Encoder, Room};

pub struct Muxer {
    header: Header,
    encoder: Mp3Encoder,
    /// The blocks of each coming frame.
    blocks: VecDeque<Vec<u8>>,
    has_begun: bool,
    reservoir: Reservoir,
}

/// A frame's sound. The frame itself is whole only once later ones have filled its slot.
pub struct Coded {
    pub frame: Frame,
    pub main_data_begin: usize,
    /// The frame's, without those of its blocks.
    pub core_bytes: usize,
}

#[derive(Debug, thiserror::Error)]
#[error("PlusV does not fit into MP3 frames at this bit rate")]
pub struct BlocksDoNotFit;

impl Muxer {
    /// It takes the nearest rate and bit rate that MP3 has.
    pub fn new(half_rate: f64, channels: usize, total_kbps: f32) -> Self {
        let header = Header::nearest(&Header::HALF_RATES, half_rate, total_kbps, channels);
        Self {
            header,
            encoder: Mp3Encoder::new(header),
            blocks: VecDeque::new(),
            has_begun: false,
            reservoir: Reservoir::new(header),
        }
    }

    pub fn header(&self) -> Header {
        self.header
    }

    pub fn add_input(&mut self, lower: &[&[f32]]) {
        self.encoder.add_input(lower);
    }

    /// Takes the blocks of the next frame.
    pub fn carry(&mut self, blocks: &[u8]) {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.blocks.extend(empty_frames(blocks));
        }
        self.blocks.push_back(blocks.to_vec());
    }

    /// `None` until a frame has its input and its blocks. Frames that are whole go to `finished`.
    pub fn code_frame(
        &mut self,
        finished: &mut Vec<Vec<u8>>,
    ) -> Option<Result<Coded, BlocksDoNotFit>> {
        let blocks = self.blocks.pop_front_if(|_| self.encoder.has_input_for_a_frame())?;
        let slot_bytes = self.reservoir.next_slot_bytes();
        let Some(own_bytes) = slot_bytes.checked_sub(blocks.len() + checksum::BYTES) else {
            return Some(Err(BlocksDoNotFit));
        };
        let saved_bytes = self.reservoir.saved_bytes();
        let frame = self.encoder.encode(Room {
            own_bytes,
            saved_bytes,
            reservoir_bytes: self.header.usable_reservoir(),
            // The preview decodes each frame by itself, so none may outgrow the largest that there is.
            max_bytes: self.header.largest().slot_bytes(),
        });
        self.reservoir.add(&frame, &blocks, finished);
        let core_bytes = self.header.head_bytes() + slot_bytes - blocks.len();
        Some(Ok(Coded { frame, main_data_begin: saved_bytes, core_bytes }))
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
