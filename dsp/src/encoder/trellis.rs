//! The Viterbi search for each block's shape and end levels.
//!
//! All components share a block's shape, and given the shapes they are independent. So there is
//! one survivor for each shape, and inside it every component runs a search of its own over a
//! few levels, one component in each vector lane.

use fearless_simd::prelude::*;

use super::channel_target::ChannelTarget;
use super::error::{EnergyError, Reference, SHAPES, played, total};
use super::target::Target;
use crate::analysis::{COMPONENTS, Lanes};
use crate::format::{MAX_CHANNELS, Shape};
use crate::simd::Vector;

/// Blocks that the search goes past one before deciding it.
pub(super) const DECISION_LAG: usize = 2;
const LEVELS: usize = 8;
/// What a transition must gain in each channel at the middle sensitivity. Without it, steady
/// noise would follow every chance swell of the original on top of its own.
const TRANSITION_ERROR: f32 = 3.0;
const ENERGY_WEIGHT: f32 = 2.0;
const FORBIDDEN: f32 = 1e9;

type ByShape<T> = [T; SHAPES.len()];
type ByLevel<T> = [T; LEVELS];

/// The best way through the oldest undecided block and the one after it.
pub(super) struct Plan {
    pub shapes: [Shape; 2],
    /// The amplitudes at the end of each, by channel.
    pub amplitudes: [[Lanes; 2]; MAX_CHANNELS],
}

pub(super) struct Trellis {
    channels: Vec<ChannelTrellis>,
    /// The shape ahead of each survivor's, for each undecided block. The newest is last.
    earlier_shapes: [ByShape<usize>; DECISION_LAG + 1],
    best_shape: usize,
}

#[derive(Clone, Default)]
struct ChannelTrellis {
    blocks: [Candidates; DECISION_LAG + 1],
    /// The cost of the best path to each shape and level of the newest block.
    costs: ByShape<ByLevel<Lanes>>,
    /// The newest block's own cost, by end level, start level and shape.
    moves: ByLevel<ByLevel<ByShape<Lanes>>>,
}

#[derive(Clone, Default)]
struct Candidates {
    amplitudes: ByLevel<Lanes>,
    /// The level that the best path comes from.
    earlier_levels: ByShape<ByLevel<Lanes>>,
}

impl Trellis {
    pub fn new(channels: usize) -> Self {
        Self {
            channels: vec![ChannelTrellis::default(); channels],
            earlier_shapes: Default::default(),
            best_shape: 0,
        }
    }

    /// Adds `block` to the search. `next` only suggests levels for its end.
    #[inline(always)]
    pub fn extend<S: Simd>(&mut self, simd: S, block: &Target, next: &Target, bit_price: f32) {
        let reluctance = TRANSITION_ERROR * (12.0 * (0.5 - block.transient_sensitivity)).exp2();
        let transition_cost = match block.transient_sensitivity {
            0.0 => FORBIDDEN,
            _ => 2.0 * bit_price + reluctance * self.channels.len() as f32,
        };
        let mut totals = [[0.0; SHAPES.len()]; SHAPES.len()];
        totals[1..].fill([transition_cost; _]);
        // A fat block sends absolute values, so a change is free.
        let change_price = if block.place.is_fat() { 0.0 } else { bit_price };
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.blocks.rotate_left(1);
            let targets = [&block.channels[index], &next.channels[index]];
            channel.blocks[DECISION_LAG].amplitudes = suggest_amplitudes(simd, targets, block);
            channel.cost_moves(simd, targets, change_price);
            channel.add_totals(simd, &mut totals);
        }

        let earlier_shapes = totals.map(|from_each| cheapest(from_each.into_iter()));
        self.best_shape =
            cheapest(totals.iter().zip(earlier_shapes).map(|(from_each, from)| from_each[from]));
        self.earlier_shapes.rotate_left(1);
        self.earlier_shapes[DECISION_LAG] = earlier_shapes;
        // Survivors carry their shape's cost in one lane of one channel.
        let mut shape_costs = Lanes::default();
        shape_costs[COMPONENTS] = transition_cost;
        for channel in &mut self.channels {
            channel.keep_survivors(simd, earlier_shapes, std::mem::take(&mut shape_costs));
        }
    }

    pub fn plan(&self) -> Plan {
        let mut shapes = [self.best_shape; DECISION_LAG + 1];
        for block in (1..=DECISION_LAG).rev() {
            shapes[block - 1] = self.earlier_shapes[block][shapes[block]];
        }
        let mut plan =
            Plan { shapes: [SHAPES[shapes[0]], SHAPES[shapes[1]]], amplitudes: Default::default() };
        for (channel, amplitudes) in self.channels.iter().zip(&mut plan.amplitudes) {
            for lane in 0..COMPONENTS {
                let mut level =
                    cheapest(channel.costs[self.best_shape].iter().map(|costs| costs[lane]));
                for (index, block) in channel.blocks.iter().enumerate().rev() {
                    if let Some(amplitudes) = amplitudes.get_mut(index) {
                        amplitudes[lane] = block.amplitudes[level][lane];
                    }
                    level = block.earlier_levels[shapes[index]][level][lane] as usize;
                }
            }
        }
        plan
    }
}

impl ChannelTrellis {
    #[inline(always)]
    fn cost_moves<S: Simd>(
        &mut self,
        simd: S,
        [target, next]: [&ChannelTarget; 2],
        change_price: f32,
    ) {
        let (reference, next) = (Reference::new(simd, target), Reference::new(simd, next));
        let wanted = total(reference.quarters);
        let around = wanted.max(total(next.quarters)).max(Vector::load_array(simd, target.earlier))
            + reference.floor * 4.0;
        let weight = reference.energy_weights.max(next.energy_weights) * ENERGY_WEIGHT;
        let energy = EnergyError::new(wanted, around, weight);
        let [.., starts, ends] = &self.blocks;

        let mut holds = [[Hold::new(&reference, wanted); 2]; LEVELS];
        for (level, holds) in holds.iter_mut().enumerate() {
            holds[0] = Hold::new(&reference, Vector::load_array(simd, starts.amplitudes[level]));
            holds[1] = Hold::new(&reference, Vector::load_array(simd, ends.amplitudes[level]));
        }
        for ([_, to], moves) in holds.iter().zip(&mut self.moves) {
            for ([from, _], costs) in holds.iter().zip(moves) {
                let change = (to.level - from.level).abs();
                let bits = extra_bits(change) * change_price;
                let ramp = played(Shape::Ramp, from.amplitude, to.amplitude);
                costs[0] = (bits + reference.block_error(ramp) + energy.of(total(ramp))).to_array();

                let moving = played(Shape::Transition(0), from.amplitude, to.amplitude)[0];
                let moving_level = reference.level(moving);
                for quarter in 0..4 {
                    let held = from.errors_before[quarter] + to.errors_after[quarter];
                    let sum =
                        played(Shape::Transition(quarter as u8), from.amplitude, to.amplitude);
                    let error =
                        held + reference.level_error(quarter, moving_level) + energy.of(total(sum));
                    costs[1 + quarter] = (bits + error).to_array();
                }
            }
        }
    }

    /// Adds this channel's cost of reaching each shape from each survivor.
    #[inline(always)]
    fn add_totals<S: Simd>(&self, simd: S, totals: &mut ByShape<ByShape<f32>>) {
        for (shape, totals) in totals.iter_mut().enumerate() {
            let mut best = [Vector::splat(simd, f32::MAX); SHAPES.len()];
            for from in 0..LEVELS {
                let mut onward = Vector::splat(simd, f32::MAX);
                for moves in &self.moves {
                    onward = onward.min(Vector::load_array(simd, moves[from][shape]));
                }
                for (best, costs) in best.iter_mut().zip(&self.costs) {
                    *best = best.min(Vector::load_array(simd, costs[from]) + onward);
                }
            }
            for (total, best) in totals.iter_mut().zip(best) {
                *total += best.reduce_sum();
            }
        }
    }

    #[inline(always)]
    fn keep_survivors<S: Simd>(
        &mut self,
        simd: S,
        earlier_shapes: ByShape<usize>,
        transition_cost: Lanes,
    ) {
        let mut costs = [[Vector::splat(simd, f32::MAX); LEVELS]; SHAPES.len()];
        let mut least = Vector::splat(simd, f32::MAX);
        for (shape, costs) in costs.iter_mut().enumerate() {
            for (to, best) in costs.iter_mut().enumerate() {
                let mut best_from = Vector::splat(simd, 0.0);
                for (from, so_far) in self.costs[earlier_shapes[shape]].iter().enumerate() {
                    let cost = Vector::load_array(simd, *so_far)
                        + Vector::load_array(simd, self.moves[to][from][shape]);
                    best_from =
                        cost.simd_lt(*best).select(Vector::splat(simd, from as f32), best_from);
                    *best = best.min(cost);
                }
                if shape > 0 {
                    *best += Vector::load_array(simd, transition_cost);
                }
                least = least.min(*best);
                self.blocks[DECISION_LAG].earlier_levels[shape][to] = best_from.to_array();
            }
        }
        // Only differences matter, and these stay small.
        for (kept, cost) in self.costs.as_flattened_mut().iter_mut().zip(costs.as_flattened()) {
            *kept = (*cost - least).to_array();
        }
    }
}

/// An amplitude, and the error of holding it up to or from each quarter's transition.
#[derive(Clone, Copy)]
struct Hold<S: Simd> {
    amplitude: Vector<S>,
    level: Vector<S>,
    errors_before: [Vector<S>; 4],
    errors_after: [Vector<S>; 4],
}

impl<S: Simd> Hold<S> {
    #[inline(always)]
    fn new(reference: &Reference<S>, amplitude: Vector<S>) -> Self {
        let level = reference.level(amplitude * amplitude);
        let none = [Vector::splat(amplitude.simd, 0.0); 4];
        let mut hold = Self { amplitude, level, errors_before: none, errors_after: none };
        for quarter in 0..3 {
            hold.errors_before[quarter + 1] =
                hold.errors_before[quarter] + reference.level_error(quarter, level);
            hold.errors_after[2 - quarter] =
                hold.errors_after[3 - quarter] + reference.level_error(3 - quarter, level);
        }
        hold
    }
}

/// Amplitudes worth trying at the border between two blocks, from the quarters around it.
#[inline(always)]
fn suggest_amplitudes<S: Simd>(
    simd: S,
    [before, after]: [&ChannelTarget; 2],
    block: &Target,
) -> ByLevel<Lanes> {
    let (before, after) =
        (Reference::new(simd, before).quarters, Reference::new(simd, after).quarters);
    let (late, early) = ((before[2] + before[3]) * 0.5, (after[0] + after[1]) * 0.5);
    let mean_squares = [
        before[3],
        after[0],
        late,
        early,
        (late + early) * 0.5,
        (total(before) + total(after)) * 0.125,
        before[3].min(after[0]) * 0.3,
        total(before).min(total(after)) * 0.25,
    ];
    // A silent block ends in silence: anything else would be pre-echo.
    let audible = total(before).simd_ge(block.gate);
    let limit =
        audible.select(Vector::load_array(simd, block.max_amplitudes), Vector::splat(simd, 0.0));
    let mut amplitudes = ByLevel::<Lanes>::default();
    for (amplitude, mean_square) in amplitudes.iter_mut().zip(mean_squares) {
        *amplitude = mean_square.sqrt().min(limit).to_array();
    }
    amplitudes
}

/// Roughly the bits that any of the three tables charges for a change, above its cheapest.
#[inline(always)]
pub(super) fn extra_bits<S: Simd>(change: Vector<S>) -> Vector<S> {
    change.mul_add(1.8, -0.6).min(change.mul_add(0.6, 2.0)).max(0.0).min(7.0)
}

fn cheapest(costs: impl Iterator<Item = f32>) -> usize {
    let least = |best: (usize, f32), next: (usize, f32)| if next.1 < best.1 { next } else { best };
    costs.enumerate().fold((0, f32::MAX), least).0
}
