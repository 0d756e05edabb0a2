//! The Viterbi search for each block's shape and end levels.
//!
//! All components share a block's shape, and given the shapes they are independent. So there is
//! one survivor for each shape, and inside it every component runs a search of its own over a
//! few levels, one component in each vector lane.

use fearless_simd::prelude::*;

use super::error::{EnergyError, Reference, SHAPES, played, total};
use super::group_target::GroupTarget;
use super::lane_map::LaneMap;
use super::target::Target;
use crate::bitstream::Shape;
use crate::support::simd::{Narrow, Stored};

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
    /// The amplitudes at the end of each, by group.
    pub amplitudes: Vec<[Stored; 2]>,
}

pub(super) struct Trellis {
    channels: usize,
    groups: Vec<GroupTrellis>,
    /// What the transitions on each survivor's way have cost.
    shape_costs: ByShape<f32>,
    /// The shape ahead of each survivor's, for each undecided block. The newest is last.
    earlier_shapes: [ByShape<usize>; DECISION_LAG + 1],
    best_shape: usize,
    plan: Plan,
}

#[derive(Clone, Default)]
struct GroupTrellis {
    blocks: [Box<Candidates>; DECISION_LAG + 1],
    /// The cost of the best path to each shape and level of the newest block.
    costs: ByShape<ByLevel<Stored>>,
    /// The newest block's own cost, by end level, start level and shape.
    moves: ByLevel<ByLevel<ByShape<Stored>>>,
}

#[derive(Clone, Default)]
struct Candidates {
    amplitudes: ByLevel<Stored>,
    /// If not, all the amplitudes are zero, and the first stands for the rest.
    may_sound: bool,
    /// The level that the best path comes from.
    earlier_levels: ByShape<ByLevel<Stored>>,
}

impl Candidates {
    fn levels(&self) -> usize {
        if self.may_sound { LEVELS } else { 1 }
    }
}

impl Trellis {
    pub fn new(lane_map: &LaneMap) -> Self {
        let groups = lane_map.groups.len();
        Self {
            channels: lane_map.channels,
            groups: vec![GroupTrellis::default(); groups],
            shape_costs: Default::default(),
            earlier_shapes: Default::default(),
            best_shape: 0,
            plan: Plan { shapes: [Shape::Ramp; _], amplitudes: vec![Default::default(); groups] },
        }
    }

    /// Adds `block` to the search. `next` only suggests levels for its end.
    #[inline(always)]
    pub fn extend<S: Simd>(&mut self, simd: S, block: &Target, next: &Target, bit_price: f32) {
        let reluctance = TRANSITION_ERROR * libm::exp2f(12.0 * (0.5 - block.transient_sensitivity));
        let transition_cost = match block.transient_sensitivity {
            0.0 => FORBIDDEN,
            _ => 2.0 * bit_price + reluctance * self.channels as f32,
        };
        let own_costs =
            SHAPES.map(|shape| if shape == Shape::Ramp { 0.0 } else { transition_cost });
        // By the new shape, and then by the one ahead of it.
        let mut totals = own_costs.map(|own| self.shape_costs.map(|so_far| so_far + own));
        // A fat block sends absolute values, so a change is free.
        let change_price = if block.place.is_fat() { 0.0 } else { bit_price };
        for (index, group) in self.groups.iter_mut().enumerate() {
            group.blocks.rotate_left(1);
            let targets = [&block.groups[index], &next.groups[index]];
            group.blocks[DECISION_LAG].suggest_amplitudes(simd, targets, block.gate);
            group.cost_moves(simd, targets, change_price);
            group.add_totals(simd, &mut totals);
        }

        let earlier_shapes = totals.map(|from_each| cheapest(from_each.into_iter()));
        self.best_shape =
            cheapest(totals.iter().zip(earlier_shapes).map(|(from_each, from)| from_each[from]));
        self.earlier_shapes.rotate_left(1);
        self.earlier_shapes[DECISION_LAG] = earlier_shapes;
        let costs: ByShape<f32> =
            std::array::from_fn(|shape| self.shape_costs[earlier_shapes[shape]] + own_costs[shape]);
        let least = costs.into_iter().fold(f32::MAX, f32::min);
        self.shape_costs = costs.map(|cost| cost - least);
        for group in &mut self.groups {
            group.keep_survivors(simd, earlier_shapes);
        }
    }

    #[inline(always)]
    pub fn plan<S: Simd>(&mut self, simd: S) -> &Plan {
        let mut shapes = [self.best_shape; DECISION_LAG + 1];
        for block in (1..=DECISION_LAG).rev() {
            shapes[block - 1] = self.earlier_shapes[block][shapes[block]];
        }
        self.plan.shapes = [SHAPES[shapes[0]], SHAPES[shapes[1]]];
        for (group, amplitudes) in self.groups.iter().zip(&mut self.plan.amplitudes) {
            let mut cheapest = Cheapest::new(simd);
            for level in 0..group.blocks[DECISION_LAG].levels() {
                cheapest.offer(level, group.costs[self.best_shape][level].load(simd));
            }
            let mut levels = cheapest.level;
            for (index, block) in group.blocks.iter().enumerate().rev() {
                if let Some(amplitudes) = amplitudes.get_mut(index) {
                    *amplitudes = pick(&block.amplitudes, levels).into();
                }
                levels = pick(&block.earlier_levels[shapes[index]], levels);
            }
        }
        &self.plan
    }
}

impl GroupTrellis {
    /// How many levels the newest block starts from, and how many it ends at.
    fn levels(&self) -> (usize, usize) {
        let [.., starts, ends] = &self.blocks;
        (starts.levels(), ends.levels())
    }

    /// The errors of [`played`], from the parts that shapes and levels have in common.
    #[inline(always)]
    fn cost_moves<S: Simd>(
        &mut self,
        simd: S,
        [target, next]: [&GroupTarget; 2],
        change_price: f32,
    ) {
        let reference = Reference::new(simd, target);
        let energy = energy_error(&reference, target, next);
        let (start_levels, end_levels) = self.levels();
        let [.., starts, ends] = &self.blocks;

        let mut froms = [Hold::before(&reference, starts.amplitudes[0].load(simd)); LEVELS];
        for (from, amplitude) in froms[1..start_levels].iter_mut().zip(&starts.amplitudes[1..]) {
            *from = Hold::before(&reference, amplitude.load(simd));
        }
        for (amplitude, moves) in ends.amplitudes[..end_levels].iter().zip(&mut self.moves) {
            let to = Hold::after(&reference, amplitude.load(simd));
            // Two loops, since one would be too long for the processor to overlap its rounds.
            for (from, costs) in froms[..start_levels].iter().zip(&mut *moves) {
                let bits = extra_bits((to.level - from.level).abs()) * change_price;
                let moving = played(Shape::Transition(0), from.amplitude, to.amplitude)[0];
                costs[0] = energy.add_to(bits, moving * 4.0).into();

                let moving_level = reference.level(moving);
                let mut sum = to.mean_square.mul_add(3.0, moving);
                for quarter in 0..4 {
                    let held = bits + from.errors[quarter] + to.errors[quarter];
                    let error = energy.add_to(held, sum);
                    costs[1 + quarter] =
                        reference.add_level_error(error, quarter, moving_level).into();
                    sum += from.mean_square - to.mean_square;
                }
            }
            for (from, costs) in froms[..start_levels].iter().zip(moves) {
                let ramp = played(Shape::Ramp, from.amplitude, to.amplitude);
                costs[0] = reference.add_block_error(costs[0].load(simd), ramp).into();
            }
        }
    }

    /// Adds this group's cost of reaching each shape from each survivor.
    #[inline(always)]
    fn add_totals<S: Simd>(&self, simd: S, totals: &mut ByShape<ByShape<f32>>) {
        let (start_levels, end_levels) = self.levels();
        let none = [Narrow::splat(simd, f32::MAX); SHAPES.len()];
        let mut best = [none; SHAPES.len()];
        for from in 0..start_levels {
            let mut onward = none;
            for moves in &self.moves[..end_levels] {
                for (onward, cost) in onward.iter_mut().zip(&moves[from]) {
                    *onward = onward.min(cost.load(simd));
                }
            }
            for (best, onward) in best.iter_mut().zip(onward) {
                for (best, costs) in best.iter_mut().zip(&self.costs) {
                    *best = best.min(costs[from].load(simd) + onward);
                }
            }
        }
        for (total, best) in totals.as_flattened_mut().iter_mut().zip(best.as_flattened()) {
            *total += best.reduce_sum();
        }
    }

    #[inline(always)]
    fn keep_survivors<S: Simd>(&mut self, simd: S, earlier_shapes: ByShape<usize>) {
        let (start_levels, end_levels) = self.levels();
        let so_far = self.costs;
        let so_far = earlier_shapes.map(|shape| &so_far[shape]);
        let mut least = Narrow::splat(simd, f32::MAX);
        for to in 0..end_levels {
            let mut ways = [Cheapest::new(simd); SHAPES.len()];
            for (from, moves) in self.moves[to][..start_levels].iter().enumerate() {
                for (shape, way) in ways.iter_mut().enumerate() {
                    way.offer(from, so_far[shape][from].load(simd) + moves[shape].load(simd));
                }
            }
            for (shape, way) in ways.iter().enumerate() {
                least = least.min(way.cost);
                self.costs[shape][to] = way.cost.into();
                self.blocks[DECISION_LAG].earlier_levels[shape][to] = way.level.into();
            }
        }
        // Only differences matter, and these stay small.
        for costs in &mut self.costs {
            for cost in &mut costs[..end_levels] {
                *cost = (cost.load(simd) - least).into();
            }
        }
    }
}

#[inline(always)]
fn energy_error<S: Simd>(
    reference: &Reference<S>,
    target: &GroupTarget,
    next: &GroupTarget,
) -> EnergyError<S> {
    let simd = reference.floor.simd;
    let wanted = total(reference.quarters);
    let around = wanted.max(total(next.load_quarters(simd))).max(target.earlier.load(simd))
        + reference.floor * 4.0;
    let weight = reference.energy_weights.max(next.energy_weights.load(simd)) * ENERGY_WEIGHT;
    EnergyError::new(wanted, around, weight)
}

/// In each lane, the first of the levels that cost least so far.
#[derive(Clone, Copy)]
struct Cheapest<S: Simd> {
    level: Narrow<S>,
    cost: Narrow<S>,
}

impl<S: Simd> Cheapest<S> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self { level: Narrow::splat(simd, 0.0), cost: Narrow::splat(simd, f32::MAX) }
    }

    #[inline(always)]
    fn offer(&mut self, level: usize, cost: Narrow<S>) {
        let level = Narrow::splat(cost.simd, level as i32 as f32);
        self.level = cost.simd_lt(self.cost).select(level, self.level);
        self.cost = self.cost.min(cost);
    }
}

/// Each lane's value at its own level.
#[inline(always)]
fn pick<S: Simd>(values: &ByLevel<Stored>, levels: Narrow<S>) -> Narrow<S> {
    let mut picked = values[0].load(levels.simd);
    for (level, value) in values.iter().enumerate().skip(1) {
        picked = levels.simd_eq(level as f32).select(value.load(levels.simd), picked);
    }
    picked
}

/// An amplitude, and the error of holding it on one side of a transition in each quarter.
#[derive(Clone, Copy)]
struct Hold<S: Simd> {
    amplitude: Narrow<S>,
    mean_square: Narrow<S>,
    level: Narrow<S>,
    errors: [Narrow<S>; 4],
}

impl<S: Simd> Hold<S> {
    #[inline(always)]
    fn before(reference: &Reference<S>, amplitude: Narrow<S>) -> Self {
        let mut hold = Self::without_errors(reference, amplitude);
        for quarter in 0..3 {
            hold.errors[quarter + 1] =
                reference.add_level_error(hold.errors[quarter], quarter, hold.level);
        }
        hold
    }

    #[inline(always)]
    fn after(reference: &Reference<S>, amplitude: Narrow<S>) -> Self {
        let mut hold = Self::without_errors(reference, amplitude);
        for quarter in [3, 2, 1] {
            hold.errors[quarter - 1] =
                reference.add_level_error(hold.errors[quarter], quarter, hold.level);
        }
        hold
    }

    #[inline(always)]
    fn without_errors(reference: &Reference<S>, amplitude: Narrow<S>) -> Self {
        let mean_square = amplitude * amplitude;
        let errors = [Narrow::splat(amplitude.simd, 0.0); 4];
        Self { amplitude, mean_square, level: reference.level(mean_square), errors }
    }
}

impl Candidates {
    /// Amplitudes worth trying at the border between two blocks, from the quarters around it.
    #[inline(always)]
    fn suggest_amplitudes<S: Simd>(
        &mut self,
        simd: S,
        [target, next]: [&GroupTarget; 2],
        gate: f32,
    ) {
        let (before, after) = (target.load_quarters(simd), next.load_quarters(simd));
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
        let audible = total(before).simd_ge(gate);
        let limit = audible.select(target.max_amplitudes.load(simd), Narrow::splat(simd, 0.0));
        self.may_sound = limit.simd_gt(0.0).any_true();
        for (amplitude, mean_square) in self.amplitudes.iter_mut().zip(mean_squares) {
            *amplitude = mean_square.sqrt().min(limit).into();
        }
    }
}

/// Roughly the bits that any of the three tables charges for a change, above its cheapest.
#[inline(always)]
pub(super) fn extra_bits<S: Simd>(change: Narrow<S>) -> Narrow<S> {
    change.mul_add(1.8, -0.6).min(change.mul_add(0.6, 2.0)).max(0.0).min(7.0)
}

fn cheapest(costs: impl Iterator<Item = f32>) -> usize {
    let least = |best: (usize, f32), next: (usize, f32)| if next.1 < best.1 { next } else { best };
    costs.enumerate().fold((0, f32::MAX), least).0
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;

    fn random_lanes(random: &mut fastrand::Rng, lowest: f32) -> Stored {
        Stored(std::array::from_fn(|_| lowest.powf(random.f32())))
    }

    fn random_target(random: &mut fastrand::Rng) -> GroupTarget {
        GroupTarget {
            quarters: std::array::from_fn(|_| random_lanes(random, 1e-4)),
            earlier: random_lanes(random, 1e-4),
            limits: std::array::from_fn(|_| random_lanes(random, 1e-2)),
            audibility: random_lanes(random, 0.1),
            weights: std::array::from_fn(|_| random_lanes(random, 0.1)),
            energy_weights: random_lanes(random, 0.1),
            floor: Stored([1e-6; _]),
            max_amplitudes: Stored([1.0; _]),
        }
    }

    /// One move's cost, with nothing shared.
    fn plain_cost<S: Simd>(
        [target, next]: [&GroupTarget; 2],
        shape: Shape,
        from: Narrow<S>,
        to: Narrow<S>,
    ) -> Narrow<S> {
        let reference = Reference::new(from.simd, target);
        let bits = extra_bits((reference.level(to * to) - reference.level(from * from)).abs());
        let quarters = played(shape, from, to);
        let error = reference.add_block_error(bits, quarters);
        energy_error(&reference, target, next).add_to(error, total(quarters))
    }

    #[test]
    fn moves_cost_what_each_does_by_itself_with_every_instruction_set() {
        let mut random = fastrand::Rng::with_seed(1);
        let [earlier, target, next] = std::array::from_fn(|_| random_target(&mut random));
        for level in crate::support::simd::levels() {
            let mut group = GroupTrellis::default();
            dispatch!(level, simd => {
                group.blocks[1].suggest_amplitudes(simd, [&earlier, &target], 0.0);
                group.blocks[2].suggest_amplitudes(simd, [&target, &next], 0.0);
                group.cost_moves(simd, [&target, &next], 1.0);
            });
            for (to, moves) in group.blocks[2].amplitudes.iter().zip(&group.moves) {
                for (from, costs) in group.blocks[1].amplitudes.iter().zip(moves) {
                    for (shape, fast) in SHAPES.into_iter().zip(costs) {
                        let plain = dispatch!(Level::baseline(), simd => {
                            plain_cost([&target, &next], shape, from.load(simd), to.load(simd)).to_array()
                        });
                        for (fast, plain) in fast.iter().zip(plain) {
                            assert!(
                                (fast - plain).abs() < 0.01 + 1e-4 * plain,
                                "{fast} is not {plain}"
                            );
                        }
                    }
                }
            }
        }
    }

    #[test]
    fn one_level_for_a_silent_group_leaves_the_same_survivors_as_all() {
        let mut random = fastrand::Rng::with_seed(2);
        let (mut fast, mut plain) = (GroupTrellis::default(), GroupTrellis::default());
        let mut target = random_target(&mut random);
        for _ in 0..50 {
            let next = random_target(&mut random);
            let gate = if random.bool() { 0.0 } else { 100.0 };
            let earlier_shapes = std::array::from_fn(|_| random.usize(..SHAPES.len()));
            let extend = |group: &mut GroupTrellis, tries_all: bool| {
                let mut totals = Default::default();
                dispatch!(Level::baseline(), simd => {
                    group.blocks.rotate_left(1);
                    group.blocks[DECISION_LAG].suggest_amplitudes(simd, [&target, &next], gate);
                    group.blocks[DECISION_LAG].may_sound |= tries_all;
                    group.cost_moves(simd, [&target, &next], 1.0);
                    group.add_totals(simd, &mut totals);
                    group.keep_survivors(simd, earlier_shapes);
                });
                (totals, group.blocks[DECISION_LAG].earlier_levels.map(|levels| levels[0].0))
            };
            assert_eq!(extend(&mut fast, false), extend(&mut plain, true));
            target = next;
        }
    }
}
