//! How far the decoder's ramps would be from the measurements.
//!
//! The error in each quarter is taken between levels, as the ear takes it. That alone would
//! settle on the typical level and lose the peaks, so lost or added energy is an error too.

use fearless_simd::prelude::*;

use super::group_target::GroupTarget;
use crate::bitstream::Shape;
use crate::support::simd::{Narrow, log2};

/// Errors grow with their square up to this many steps of 3 dB.
const KNEE: f32 = 4.0;
/// For each 3 dB past a quarter's limit.
const PRE_ECHO_ERROR: f32 = 200.0;

pub(super) const SHAPES: [Shape; 5] = [
    Shape::Ramp,
    Shape::Transition(0),
    Shape::Transition(1),
    Shape::Transition(2),
    Shape::Transition(3),
];

/// The mean square in each quarter of a block that goes from one amplitude to another.
#[inline(always)]
pub(super) fn played<S: Simd>(shape: Shape, from: Narrow<S>, to: Narrow<S>) -> [Narrow<S>; 4] {
    let mut quarters = [from * from; 4];
    match shape {
        Shape::Ramp => {
            let step = (to - from) * 0.25;
            for (index, quarter) in quarters.iter_mut().enumerate() {
                let middle = step.mul_add(index as f32 + 0.5, from);
                *quarter = middle.mul_add(middle, step * step * (1.0 / 12.0));
            }
        }
        Shape::Transition(moving) => {
            quarters[usize::from(moving)] = to.mul_add(from + to, from * from) * (1.0 / 3.0);
            quarters[usize::from(moving) + 1..].fill(to * to);
        }
    }
    quarters
}

#[inline(always)]
pub(super) fn total<S: Simd>(quarters: [Narrow<S>; 4]) -> Narrow<S> {
    quarters[0] + quarters[1] + quarters[2] + quarters[3]
}

/// One group of one block, ready to judge candidates.
pub(super) struct Reference<S: Simd> {
    pub quarters: [Narrow<S>; 4],
    pub floor: Narrow<S>,
    pub energy_weights: Narrow<S>,
    doubled_weights: [Narrow<S>; 4],
    pre_echo_weights: Narrow<S>,
    levels: [Narrow<S>; 4],
    limits: [Narrow<S>; 4],
}

impl<S: Simd> Reference<S> {
    #[inline(always)]
    pub fn new(simd: S, target: &GroupTarget) -> Self {
        let floor = target.floor.load(simd);
        let [mut quarters, mut weights, mut levels, mut limits] = [[floor; 4]; 4];
        for index in 0..4 {
            quarters[index] = target.quarters[index].load(simd);
            limits[index] = log2(target.limits[index].load(simd) + floor);
            levels[index] = log2(quarters[index] + floor);
            weights[index] = target.weights[index].load(simd) * 2.0;
        }
        Self {
            quarters,
            floor,
            energy_weights: target.energy_weights.load(simd),
            doubled_weights: weights,
            pre_echo_weights: target.audibility.load(simd) * PRE_ECHO_ERROR,
            levels,
            limits,
        }
    }

    /// A mean square in steps of 3 dB.
    #[inline(always)]
    pub fn level(&self, mean_square: Narrow<S>) -> Narrow<S> {
        log2(mean_square + self.floor)
    }

    /// Adds a quarter's error to `error`. It is squared while small and linear beyond, so that one
    /// wild quarter does not decide a block.
    #[inline(always)]
    pub fn add_level_error(&self, error: Narrow<S>, quarter: usize, level: Narrow<S>) -> Narrow<S> {
        let difference = level - self.levels[quarter];
        let limited = difference.max(-KNEE).min(KNEE);
        let half_error = limited * limited.mul_add(-0.5, difference);
        let early = (level - self.limits[quarter]).max(0.0);
        early.mul_add(
            self.pre_echo_weights,
            half_error.mul_add(self.doubled_weights[quarter], error),
        )
    }

    #[inline(always)]
    pub fn add_block_error(&self, mut error: Narrow<S>, played: [Narrow<S>; 4]) -> Narrow<S> {
        for (quarter, mean_square) in played.into_iter().enumerate() {
            error = self.add_level_error(error, quarter, self.level(mean_square));
        }
        error
    }
}

/// The error of playing too much or too little energy over some quarters.
pub(super) struct EnergyError<S: Simd> {
    scaled_wanted: Narrow<S>,
    scale: Narrow<S>,
}

impl<S: Simd> EnergyError<S> {
    /// `around` is the energy of the surroundings, beside which a small difference is no matter.
    #[inline(always)]
    pub fn new(wanted: Narrow<S>, around: Narrow<S>, weight: Narrow<S>) -> Self {
        let scale = weight.sqrt() / around;
        Self { scaled_wanted: wanted * scale, scale }
    }

    #[inline(always)]
    pub fn add_to(&self, error: Narrow<S>, played: Narrow<S>) -> Narrow<S> {
        let difference = played.mul_sub(self.scale, self.scaled_wanted).min(100.0);
        difference.mul_add(difference, error)
    }
}
