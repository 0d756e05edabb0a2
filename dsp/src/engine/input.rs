//! The host's input, delayed until the paths have caught up with it.

use std::ops::Range;

use crate::tape::{MAX_PIECE, Tape};

pub(super) struct DelayedInput {
    pub untouched: Tape,
    /// What the paths get.
    pub playable: Tape,
}

impl DelayedInput {
    pub fn new(channels: usize, latency: usize) -> Self {
        let tape = || Tape::long(channels, latency + MAX_PIECE, MAX_PIECE);
        Self { untouched: tape(), playable: tape() }
    }

    pub fn clear(&mut self) {
        self.untouched.clear();
        self.playable.clear();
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

/// NaN, infinities and denormals become silence, and nothing is so loud that its energy overflows.
#[inline]
fn playable(sample: f32) -> f32 {
    const LOUDEST: f32 = 1e4;
    const QUIETEST: f32 = 1e-10;
    // No branch, so that loops over this vectorise.
    let is_playable = (sample.abs() >= QUIETEST) & (sample.abs() < f32::INFINITY);
    if is_playable { sample.clamp(-LOUDEST, LOUDEST) } else { 0.0 }
}
