//! How values move within a block [5.1].

use fearless_simd::prelude::*;

use super::Chunks;
use crate::bitstream::{Block, Shape};
use crate::support::simd::{Vector, WIDTH};

/// A straight line from the previous block's values to this one's, flat before and after.
#[repr(C, align(64))]
pub(super) struct Ramp {
    /// [`Self::progress_at`] each sample's time.
    pub progress: Chunks,
    start: f32,
    len: f32,
}

impl Ramp {
    pub fn new() -> Self {
        Self { progress: [[0.0; _]; _], start: 0.0, len: 0.0 }
    }

    /// Takes the shape of `block`.
    #[inline(always)]
    pub fn follow<S: Simd>(&mut self, simd: S, block: &Block) {
        let samples = block.layout.length.samples() as f32;
        let (start, len) = match block.shape {
            Shape::Ramp => (0.0, samples),
            Shape::Transition(quarter) => (f32::from(quarter) * samples / 4.0, samples / 4.0),
        };
        if start == self.start && len == self.len {
            return;
        }
        self.start = start;
        self.len = len;
        for index in 0..self.progress.len() {
            self.progress[index] = self.progress_at(times(simd, index * WIDTH)).to_array();
        }
    }

    /// How far the values have moved at each `time`, from 0 to 1.
    #[inline(always)]
    fn progress_at<S: Simd>(&self, time: Vector<S>) -> Vector<S> {
        ((time - self.start) * self.len.recip()).max(0.0).min(1.0)
    }

    /// The integral of the progress, which turns a frequency change into phase.
    #[inline(always)]
    pub fn area<S: Simd>(&self, time: Vector<S>) -> Vector<S> {
        let progress = self.progress_at(time);
        progress * progress * (self.len / 2.0) + (time - (self.start + self.len)).max(0.0)
    }
}

/// The time at the end of each sample from `first` on, so that the last one completes the ramp.
#[inline(always)]
pub(super) fn times<S: Simd>(simd: S, first: usize) -> Vector<S> {
    Vector::from_fn(simd, |lane| lane as f32) + (first + 1) as f32
}
