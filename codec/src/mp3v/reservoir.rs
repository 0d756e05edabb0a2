//! The bit reservoir: lays main data and PlusV blocks into frames of a constant bit rate [7.3.2].

use std::collections::VecDeque;

use crate::mp3v::checksum;
use crate::mp3v::frame::{Frame, Header};

pub struct Reservoir {
    header: Header,
    frames: u64,
    open: VecDeque<OpenFrame>,
    /// What the open frames' slots hold so far.
    data: Vec<u8>,
}

/// A frame whose slot is not full yet.
struct OpenFrame {
    head: Vec<u8>,
    slot_bytes: usize,
}

impl Reservoir {
    pub fn new(header: Header) -> Self {
        Self { header, frames: 0, open: VecDeque::new(), data: Vec::new() }
    }

    /// The room left in earlier frames.
    pub fn saved_bytes(&self) -> usize {
        self.open.iter().map(|frame| frame.slot_bytes).sum::<usize>() - self.data.len()
    }

    /// The room that the next frame brings.
    pub fn next_slot_bytes(&self) -> usize {
        self.header.padded_as_frame(self.frames).slot_bytes()
    }

    /// Adds a frame that fits, and hands every frame that is now complete to `finished`.
    pub fn add(&mut self, frame: &Frame, blocks: &[u8], finished: &mut Vec<Vec<u8>>) {
        let header = frame.header.padded_as_frame(self.frames).with_private_bit();
        let head = frame.head(header, self.saved_bytes());
        let data = [&frame.main_data, blocks].concat();
        self.data.extend(&data);
        self.data.push(checksum::of(&head, &data));
        self.open.push_back(OpenFrame { head, slot_bytes: header.slot_bytes() });
        self.frames += 1;

        let stuffing = self.saved_bytes().saturating_sub(header.usable_reservoir());
        self.data.resize(self.data.len() + stuffing, 0);

        while let Some(full) = self.open.pop_front_if(|frame| frame.slot_bytes <= self.data.len()) {
            let mut bytes = full.head;
            bytes.extend(self.data.drain(..full.slot_bytes));
            finished.push(bytes);
        }
    }
}
