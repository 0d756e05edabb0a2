//! How values move within a block [5.1].

use fearless_simd::prelude::*;

use crate::format::{Block, Shape};
use crate::simd::Vector;

/// A straight line from the previous block's values to this one's, flat before and after.
pub(super) struct Ramp {
    start: f32,
    len: f32,
}

impl Ramp {
    pub fn new(block: &Block) -> Self {
        let samples = block.layout.length.samples() as f32;
        match block.shape {
            Shape::Ramp => Self { start: 0.0, len: samples },
            Shape::Transition(quarter) => {
                Self { start: f32::from(quarter) * samples / 4.0, len: samples / 4.0 }
            }
        }
    }

    /// How far the values have moved at each `time`, from 0 to 1.
    #[inline(always)]
    pub fn progress<S: Simd>(&self, time: Vector<S>) -> Vector<S> {
        ((time - self.start) * self.len.recip()).max(0.0).min(1.0)
    }

    /// The integral of [`Self::progress`], which turns a frequency change into phase.
    #[inline(always)]
    pub fn area<S: Simd>(&self, time: Vector<S>) -> Vector<S> {
        let progress = self.progress(time);
        progress * progress * (self.len / 2.0) + (time - (self.start + self.len)).max(0.0)
    }
}

/// The time at the end of each sample from `first` on, so that the last one completes the ramp.
#[inline(always)]
pub(super) fn times<S: Simd>(simd: S, first: usize) -> Vector<S> {
    Vector::from_fn(simd, |lane| lane as f32) + (first + 1) as f32
}
