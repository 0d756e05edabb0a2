//! The host's input, delayed until the paths have caught up with it.

use std::ops::Range;

use plusv_codec::support::level::playable;
use plusv_codec::support::tape::{MAX_PIECE, Tape};

pub(super) struct DelayedInput {
    pub untouched: Tape,
    /// What the paths get.
    pub playable: Tape,
}

impl DelayedInput {
    /// A path may fall `backlog` samples behind what is heard, and still find its input here.
    pub fn new(channels: usize, latency: usize, backlog: usize) -> Self {
        let tape = |samples| Tape::long(channels, samples + MAX_PIECE, MAX_PIECE);
        Self { untouched: tape(latency), playable: tape(latency + backlog) }
    }

    /// Nothing ahead of position 0 is read.
    pub fn clear(&mut self) {
        self.untouched.rewind();
        self.playable.rewind();
    }

    pub fn append(&mut self, buffers: &mut [impl AsMut<[f32]>], places: Range<usize>) {
        self.untouched.append(places.len(), |channel, out| {
            out.copy_from_slice(&buffers[channel].as_mut()[places.clone()]);
        });
        self.playable.append(places.len(), |channel, out| {
            let samples = &buffers[channel].as_mut()[places.clone()];
            out.iter_mut().zip(samples).for_each(|(out, &sample)| *out = playable(sample));
        });
    }
}
