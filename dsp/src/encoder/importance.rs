//! How much each error matters, from the masking threshold and from what has just sounded.

use super::channel_target::ChannelTarget;
use crate::analysis::{COMPONENTS, Lanes};
use crate::format::MAX_BANDS;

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

/// One channel's memory of each component's level.
#[derive(Default)]
pub(super) struct Importance {
    block_peak: Lanes,
    quarter_peak: Lanes,
    last_quarter: Lanes,
    attack: Lanes,
    usual: Lanes,
}

impl Importance {
    /// Fills in all of `target` but its quarters.
    pub fn weigh(&mut self, target: &mut ChannelTarget, thresholds: &Thresholds, gate: f32) {
        (target.floor, target.limits) = ([1.0; _], [[1.0; _]; _]);
        target.earlier = self.quarter_peak;
        for (lane, mean) in target.mean().into_iter().enumerate().take(COMPONENTS) {
            let peak = mean.max(0.5 * self.block_peak[lane]).max(TINY);
            self.block_peak[lane] = peak;
            self.usual[lane] += (mean + TINY - self.usual[lane]) / USUAL_BLOCKS;

            let weight = (peak / thresholds.now(lane)).sqrt().clamp(LEAST_WEIGHT, 1.0);
            let above_usual = (peak / self.usual[lane]).min(USUAL_BLOCKS);
            target.audibility[lane] = weight;
            target.energy_weights[lane] = weight * (0.3 + 0.7 * above_usual);
            target.floor[lane] = gate + FLOOR_RATIO * thresholds.settled(lane);
            for quarter in 0..4 {
                let energy = target.quarters[quarter][lane];
                let last = std::mem::replace(&mut self.last_quarter[lane], energy);
                let rise = if energy > ATTACK_RATIO * last { energy } else { 0.0 };
                let (peak, attack) = (&mut self.quarter_peak[lane], &mut self.attack[lane]);
                *peak = energy.max(FADE * *peak).max(TINY);
                *attack = rise.max(FADE * *attack).max(TINY);
                let unmasked = (energy + target.floor[lane]) / (FORWARD_MASKING * *attack);
                target.weights[quarter][lane] = weight * unmasked.clamp(MASKED_WEIGHT, 1.0);
                target.limits[quarter][lane] =
                    PRE_ECHO_RATIO * *peak + BACKWARD_MASKING * mean + gate;
            }
        }
    }
}
