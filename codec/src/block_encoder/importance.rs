//! How much each error matters, from the masking threshold and from what has just sounded.

use fearless_simd::prelude::*;

use super::error::total;
use super::group_target::GroupTarget;
use super::lane_map::Members;
use crate::analysis::Lanes;
use crate::bitstream::MAX_BANDS;
use crate::support::simd::{Narrow, Stored};

/// A masked component still counts this much: the model is a guide, and bits are often to spare.
const LEAST_WEIGHT: f32 = 0.08;
/// A tone masks itself in the model, so it is weighed against no more than this (-60 dBFS).
const TONE_THRESHOLD_LIMIT: f32 = 1e-6;
/// Differences this far below the masking threshold do not count.
const FLOOR_RATIO: f32 = 0.004;
/// A quarter may be this much louder than anything recent before it counts as pre-echo.
const PRE_ECHO_RATIO: f32 = 8.0;
/// An attack masks what comes just before it at this share of its block's energy.
const BACKWARD_MASKING: f32 = 1e-3;
/// And what follows it: a quarter below this share of the fading attack counts for less, down to
/// `MASKED_WEIGHT`. A click cannot end before its block does, so it would else be cheaper to leave
/// it out, and with it the buzz of a low sawtooth.
const FORWARD_MASKING: f32 = 0.1;
const MASKED_WEIGHT: f32 = 0.2;
/// A quarter this much louder than the last is an attack. A sound that has lasted can end on time.
const ATTACK_RATIO: f32 = 10.0;
/// How much of a peak is left a quarter later.
const FADE: f32 = 0.7;
/// A component's usual level is its mean over about this many blocks.
const USUAL_BLOCKS: f32 = 64.0;
/// Keeps decaying values clear of denormals.
const TINY: f32 = 1e-20;

/// The masking thresholds of the last hops, the newest last.
#[derive(Default)]
pub(super) struct Thresholds([Lanes; 4]);

impl Thresholds {
    pub fn add(&mut self, thresholds: Lanes) {
        self.0.rotate_left(1);
        self.0[3] = thresholds;
    }

    fn now(&self, lane: usize) -> f32 {
        if lane < MAX_BANDS { self.0[3][lane] } else { self.0[3][lane].min(TONE_THRESHOLD_LIMIT) }
    }

    /// The long window sees an attack coming, which masks nothing yet. So the lowest of the last
    /// hops counts. Sines take the top band's, which they do not raise themselves.
    fn settled(&self, lane: usize) -> f32 {
        self.0.iter().map(|thresholds| thresholds[lane.min(MAX_BANDS - 1)]).fold(1e-3, f32::min)
    }
}

/// One group's memory of each component's level.
#[derive(Clone, Default)]
pub(super) struct Importance {
    block_peak: Stored,
    quarter_peak: Stored,
    last_quarter: Stored,
    attack: Stored,
    usual: Stored,
}

impl Importance {
    /// Fills in how much the errors in the quarters of `target` matter.
    #[inline(always)]
    pub fn weigh<S: Simd>(
        &mut self,
        simd: S,
        target: &mut GroupTarget,
        members: &Members,
        thresholds: &Thresholds,
        gate: f32,
    ) {
        let now = members.gather(|member| thresholds.now(member.component)).load(simd);
        let settled = members.gather(|member| thresholds.settled(member.component)).load(simd);
        let quarters = target.load_quarters(simd);
        let mean = total(quarters) * 0.25;
        let peak = mean.max(self.block_peak.load(simd) * 0.5).max(TINY);
        let usual = self.usual.load(simd);
        let usual = usual + (mean + TINY - usual) * USUAL_BLOCKS.recip();
        self.block_peak = peak.into();
        self.usual = usual.into();

        let weight = (peak / now).sqrt().max(LEAST_WEIGHT).min(1.0);
        let above_usual = (peak / usual).min(USUAL_BLOCKS);
        let floor = settled * FLOOR_RATIO + gate;
        target.earlier = self.quarter_peak;
        target.audibility = weight.into();
        target.energy_weights = (weight * (above_usual * 0.7 + 0.3)).into();
        target.floor = floor.into();
        for (quarter, energy) in quarters.into_iter().enumerate() {
            let is_attack = energy.simd_gt(self.last_quarter.load(simd) * ATTACK_RATIO);
            let rise = is_attack.select(energy, Narrow::splat(simd, 0.0));
            let peak = energy.max(self.quarter_peak.load(simd) * FADE).max(TINY);
            let attack = rise.max(self.attack.load(simd) * FADE).max(TINY);
            self.last_quarter = energy.into();
            self.quarter_peak = peak.into();
            self.attack = attack.into();

            let unmasked = (energy + floor) / (attack * FORWARD_MASKING);
            target.weights[quarter] = (weight * unmasked.max(MASKED_WEIGHT).min(1.0)).into();
            target.limits[quarter] =
                (peak * PRE_ECHO_RATIO + mean * BACKWARD_MASKING + gate).into();
        }
    }
}
