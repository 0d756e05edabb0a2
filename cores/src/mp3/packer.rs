//! Lays main data and PlusV blocks into frames of a constant bit rate [7.3.2].

use std::collections::VecDeque;

use crate::mp3v::frame::{Frame, Header};

pub struct Packer {
    header: Header,
    frames: u64,
    /// The header and side information of each frame whose slot is not full yet, and its size.
    open: VecDeque<(Vec<u8>, usize)>,
    /// What those slots hold so far.
    data: Vec<u8>,
}

impl Packer {
    pub fn new(header: Header) -> Self {
        Self { header, frames: 0, open: VecDeque::new(), data: Vec::new() }
    }

    /// The room left in earlier frames.
    pub fn reservoir(&self) -> usize {
        self.open.iter().map(|(_, slot)| slot).sum::<usize>() - self.data.len()
    }

    /// The room that the next frame brings.
    pub fn next_slot_bytes(&self) -> usize {
        self.header.padded_as_frame(self.frames).slot_bytes()
    }

    /// Adds a frame that fits, and hands every frame that is now complete to `finished`.
    pub fn add(&mut self, frame: &Frame, blocks: &[u8], finished: &mut Vec<Vec<u8>>) {
        let header = frame.header.padded_as_frame(self.frames);
        self.open.push_back((frame.head(header, self.reservoir()), header.slot_bytes()));
        self.frames += 1;
        self.data.extend(frame.main_data.iter().chain(blocks));
        // The next frame cannot point further back than this.
        let stuffing = self.reservoir().saturating_sub(header.max_reservoir());
        self.data.resize(self.data.len() + stuffing, 0);

        while let Some((mut bytes, slot)) =
            self.open.pop_front_if(|(_, slot)| *slot <= self.data.len())
        {
            bytes.extend(self.data.drain(..slot));
            finished.push(bytes);
        }
    }
}
