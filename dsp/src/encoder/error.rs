//! How far the decoder's ramps would be from the measurements.
//!
//! The error in each quarter is taken between levels, as the ear takes it. That alone would
//! settle on the typical level and lose the peaks, so lost or added energy is an error too.

use fearless_simd::prelude::*;

use super::channel_target::ChannelTarget;
use crate::format::Shape;
use crate::simd::{Vector, log2};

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
pub(super) fn played<S: Simd>(shape: Shape, from: Vector<S>, to: Vector<S>) -> [Vector<S>; 4] {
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
pub(super) fn total<S: Simd>(quarters: [Vector<S>; 4]) -> Vector<S> {
    quarters[0] + quarters[1] + quarters[2] + quarters[3]
}

/// One channel of one block, ready to judge candidates.
pub(super) struct Reference<S: Simd> {
    pub quarters: [Vector<S>; 4],
    pub floor: Vector<S>,
    pub energy_weights: Vector<S>,
    weights: [Vector<S>; 4],
    pre_echo_weights: Vector<S>,
    levels: [Vector<S>; 4],
    limits: [Vector<S>; 4],
}

impl<S: Simd> Reference<S> {
    #[inline(always)]
    pub fn new(simd: S, target: &ChannelTarget) -> Self {
        let floor = Vector::load_array(simd, target.floor);
        let [mut quarters, mut weights, mut levels, mut limits] = [[floor; 4]; 4];
        for index in 0..4 {
            quarters[index] = Vector::load_array(simd, target.quarters[index]);
            limits[index] = log2(Vector::load_array(simd, target.limits[index]) + floor);
            levels[index] = log2(quarters[index] + floor);
            weights[index] = Vector::load_array(simd, target.weights[index]);
        }
        Self {
            quarters,
            floor,
            energy_weights: Vector::load_array(simd, target.energy_weights),
            weights,
            pre_echo_weights: Vector::load_array(simd, target.audibility) * PRE_ECHO_ERROR,
            levels,
            limits,
        }
    }

    /// A mean square in steps of 3 dB.
    #[inline(always)]
    pub fn level(&self, mean_square: Vector<S>) -> Vector<S> {
        log2(mean_square + self.floor)
    }

    /// Squared while small and linear beyond, so that one wild quarter does not decide a block.
    #[inline(always)]
    pub fn level_error(&self, quarter: usize, level: Vector<S>) -> Vector<S> {
        let difference = level - self.levels[quarter];
        let limited = difference.max(-KNEE).min(KNEE);
        let early = (level - self.limits[quarter]).max(0.0);
        (limited * (difference + difference - limited))
            .mul_add(self.weights[quarter], early * self.pre_echo_weights)
    }

    #[inline(always)]
    pub fn block_error(&self, played: [Vector<S>; 4]) -> Vector<S> {
        let mut error = self.level_error(0, self.level(played[0]));
        for (quarter, &mean_square) in played.iter().enumerate().skip(1) {
            error += self.level_error(quarter, self.level(mean_square));
        }
        error
    }
}

/// The error of playing too much or too little energy over some quarters.
pub(super) struct EnergyError<S: Simd> {
    wanted: Vector<S>,
    scale: Vector<S>,
}

impl<S: Simd> EnergyError<S> {
    /// `around` is the energy of the surroundings, beside which a small difference is no matter.
    #[inline(always)]
    pub fn new(wanted: Vector<S>, around: Vector<S>, weight: Vector<S>) -> Self {
        Self { wanted, scale: weight.sqrt() / around }
    }

    #[inline(always)]
    pub fn of(&self, played: Vector<S>) -> Vector<S> {
        let difference = ((played - self.wanted) * self.scale).min(100.0);
        difference * difference
    }
}
