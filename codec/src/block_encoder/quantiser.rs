//! Turns the search's plan into codes, by their real cost in bits and the bytes that are left.

use fearless_simd::{i32x8, prelude::*};

use super::Warnings;
use super::budget::Budget;
use super::error::{EnergyError, Reference, played, total};
use super::group_target::GroupTarget;
use super::lane_map::{LaneMap, Member, Members, Place};
use super::target::Target;
use super::trellis::{Plan, extra_bits};
use crate::analysis::sine_lane;
use crate::bitstream::{Block, GENERATORS, MAX_BANDS, Memory, RMult, Shape, frequency_bits};
use crate::support::simd::{Narrow, Stored};

const OPTIONS: usize = 12;
/// For each code that a gated component is above silence. Only the ceiling outweighs it.
const GATE_ERROR: f32 = 100.0;
/// For any change, so that a level halfway between two codes does not flutter between them.
const CHANGE_ERROR: f32 = 0.06;
const ENERGY_WEIGHT: f32 = 3.5;
/// How much of the energy that is owed is still owed a block later.
const DEBT_KEPT: f32 = 0.96;
/// How much the bits of the next block's change count, which is only planned so far.
const ONWARD_SHARE: f32 = 0.5;
/// Up to this price they do not count at all, as sparing them blunts the peaks.
const ONWARD_FREE_PRICE: f32 = 0.25;

pub(super) struct Quantiser {
    memory: Memory,
    running: [bool; GENERATORS],
    groups: Vec<Group>,
    /// Every code's amplitude at RMult 1, of which the other tables use every second or fourth.
    amplitudes: [f32; 192],
}

#[derive(Clone, Default)]
struct Group {
    /// Where the decoder is.
    amplitudes: Stored,
    /// Energy that the decoder has lately played too little of.
    owed: Stored,
    /// How much that matters. Paying a sine's rounding back would make a steady tone waver.
    debt_weights: Stored,
    /// This block and the next.
    targets: [GroupTarget; 2],
    planned: [Stored; 2],
    /// Whether the block sends any of these components. If not, there are no options.
    is_sent: bool,
    options: [Options; OPTIONS],
}

/// One code for each component, and what it would cost.
#[derive(Clone, Copy, Default)]
struct Options {
    codes: Stored,
    amplitudes: Stored,
    bits: Stored,
    errors: Stored,
}

impl Quantiser {
    pub fn new(lane_map: &LaneMap) -> Self {
        let debt_weight = |it: Member| if it.component < MAX_BANDS { ENERGY_WEIGHT } else { 0.0 };
        let group = |members: &Members| Group {
            debt_weights: members.gather(debt_weight),
            ..Group::default()
        };
        Self {
            memory: Memory::default(),
            running: [false; _],
            groups: lane_map.groups.iter().map(group).collect(),
            amplitudes: std::array::from_fn(|code| RMult::One.mean_square(code as u8).sqrt()),
        }
    }

    #[inline(always)]
    pub fn quantise<S: Simd>(
        &mut self,
        simd: S,
        lane_map: &LaneMap,
        [target, next]: [&Target; 2],
        plan: &Plan,
        budget: &mut Budget,
    ) -> (Block, Warnings) {
        for (index, group) in self.groups.iter_mut().enumerate() {
            group.targets[0] = target.groups[index];
            group.targets[1] = next.groups[index];
            group.planned = plan.amplitudes[index];
            let planned = group.planned[0].load(simd);
            let is_gated = (planned * planned).simd_lt(target.gate);
            group.planned[0] = is_gated.select(Narrow::splat(simd, 0.0), planned).into();
        }
        let mut block = Block {
            fat: target.place.is_fat(),
            shape: plan.shapes[0],
            ..Block::silent(target.place.frame.layout)
        };
        let allowance = self.admit_sines(lane_map, &mut block, target, budget);

        let onward_price = ONWARD_SHARE * (budget.bit_price() - ONWARD_FREE_PRICE).max(0.0);
        for (group, members) in self.groups.iter_mut().zip(&lane_map.groups) {
            group.list_options(simd, members, &block, &self.memory, target.gate, &self.amplitudes);
            if group.is_sent {
                group.judge_options(simd, block.shape, plan.shapes[1], onward_price);
            }
        }
        let price = self.find_price(simd, &block, budget.bit_price(), allowance);
        for (group, members) in self.groups.iter_mut().zip(&lane_map.groups) {
            let chosen = group.choose(simd, price);
            group.settle(simd, block.shape, chosen.amplitudes);
            for (member, code) in members.0.into_iter().zip(chosen.codes.0) {
                let codes = &mut block.codes[member.channel];
                if let Some(band) = codes.noise.get_mut(member.component) {
                    *band = code as u8;
                } else if let Some(sine) = codes.sines.get_mut(member.component - MAX_BANDS) {
                    *sine = code as u8;
                }
            }
        }

        let bytes = self.memory.cost(&block).total() as usize / 8;
        budget.spend(target.place, block.sines().count(), bytes);
        self.memory.remember(&block);
        self.running = block.frequencies.map(|code| code.is_some());
        let warnings = Warnings {
            saturated: target.saturated,
            ceiling_too_low: !target.place.frame.fits(),
            no_room_for_changes: !target.place.frame.has_room_for_changes(),
            too_many_tones: target.tones_left_over,
            no_room_for_sines: target.no_room_for_sines,
        };
        (block, warnings)
    }

    /// Switches on the sines that can be paid for, and returns the bytes that the block may take.
    fn admit_sines(
        &mut self,
        lane_map: &LaneMap,
        block: &mut Block,
        target: &Target,
        budget: &Budget,
    ) -> usize {
        let loudness: [f32; GENERATORS] = std::array::from_fn(|generator| {
            let places = lane_map.places(sine_lane(generator));
            places.map(|place| self.groups[place.group].planned[0][place.lane]).sum()
        });
        block.frequencies = std::array::from_fn(|generator| {
            target.frequencies[generator].filter(|_| loudness[generator] > 0.0)
        });
        loop {
            let allowance = budget.allowance_bytes(target.place, block.sines().count());
            let least = block.layout.block_bytes(self.least_bits(block));
            // New sines give way first, then the transition, then the quietest of the old sines.
            let rank = |generator: usize| (self.running[generator], loudness[generator].to_bits());
            match block.sines().min_by_key(|&(generator, _)| rank(generator)) {
                _ if least <= allowance => return allowance,
                Some((generator, code))
                    if !self.running[generator] || block.shape == Shape::Ramp =>
                {
                    block.frequencies[generator] = None;
                    let band = usize::from(code) / 16;
                    if band < block.layout.bands {
                        for (sine, band) in
                            lane_map.places(sine_lane(generator)).zip(lane_map.places(band))
                        {
                            self.send_as_noise(sine, band);
                        }
                    }
                }
                _ if block.shape != Shape::Ramp => block.shape = Shape::Ramp,
                _ => return least,
            }
        }
    }

    fn send_as_noise(&mut self, sine: Place, band: Place) {
        for block in 0..2 {
            let from = &mut self.groups[sine.group];
            let quarters = from.targets[block].quarters.each_mut();
            let energies = quarters.map(|quarter| std::mem::take(&mut quarter[sine.lane]));
            let amplitude = std::mem::take(&mut from.planned[block][sine.lane]);

            let to = &mut self.groups[band.group];
            for (quarter, energy) in to.targets[block].quarters.iter_mut().zip(energies) {
                quarter[band.lane] += energy;
            }
            to.planned[block][band.lane] = libm::hypotf(to.planned[block][band.lane], amplitude);
        }
    }

    /// The bits of the block if no level moves, except to bring new sines in.
    fn least_bits(&self, block: &Block) -> u32 {
        let (layout, sines) = (block.layout, block.sines());
        let steady = layout.energy_bits(block.fat, 0, 0);
        let leap = layout.energy_bits(block.fat, 0, layout.rmult.top_code() / 2);
        let sine_bits: u32 =
            sines.map(|(generator, _)| if self.running[generator] { steady } else { leap }).sum();
        self.fixed_bits(block) + layout.channels as u32 * (layout.bands as u32 * steady + sine_bits)
    }

    fn fixed_bits(&self, block: &Block) -> u32 {
        let bits = |(generator, code): (usize, u8)| {
            frequency_bits(block.fat, self.memory.frequencies[generator], code)
        };
        block.layout.header_bits(block.fat, block.shape) + block.sines().map(bits).sum::<u32>()
    }

    /// Raises the price of a bit until the block fits, or lowers it to use up the padding.
    #[inline(always)]
    fn find_price<S: Simd>(&self, simd: S, block: &Block, mut price: f32, allowance: usize) -> f32 {
        const STEP: f32 = 1.5;
        const MAX_PRICE: f32 = 1e7;
        let fixed_bits = self.fixed_bits(block);
        let mut bytes = self.bytes_at(simd, block, fixed_bits, price);
        while bytes > allowance && price < MAX_PRICE {
            price *= STEP;
            bytes = self.bytes_at(simd, block, fixed_bits, price);
        }
        for _ in 0..4 {
            if self.bytes_at(simd, block, fixed_bits, price / STEP) > bytes {
                break;
            }
            price /= STEP;
        }
        price
    }

    #[inline(always)]
    fn bytes_at<S: Simd>(&self, simd: S, block: &Block, mut bits: u32, price: f32) -> usize {
        for group in &self.groups {
            bits += group.choose(simd, price).bits.load(simd).reduce_sum() as u32;
        }
        block.layout.block_bytes(bits)
    }
}

impl Group {
    /// Tries the codes near the plan, and the furthest towards it that each table row reaches.
    #[inline(always)]
    fn list_options<S: Simd>(
        &mut self,
        simd: S,
        members: &Members,
        block: &Block,
        memory: &Memory,
        gate: f32,
        amplitudes: &[f32; 192],
    ) {
        let (layout, rmult) = (block.layout, block.layout.rmult);
        // A lane that is not sent has 0 in each of these, and so in each option.
        let [mut old, mut wanted, mut top] = [Stored::default(); 3];
        self.is_sent = false;
        for (lane, &member) in members.0.iter().enumerate() {
            let Some(code) = old_code(member, block, memory) else { continue };
            old[lane] = code.into();
            wanted[lane] = rmult.exact_code(self.planned[0][lane].powi(2).max(1e-20));
            top[lane] = rmult.top_code().into();
            self.is_sent = true;
        }
        if !self.is_sent {
            return;
        }

        let (from, top, planned) = (old.load(simd), top.load(simd), self.planned[0].load(simd));
        let wanted = (wanted.load(simd) + 0.5).floor().max(0.0);
        let is_gated = (planned * planned).simd_lt(gate);
        let old = old.map(|code| code as u8);
        for (option, codes) in self.options.iter_mut().zip(codes_to_try(from, wanted, rmult)) {
            let codes = codes.max(0.0).min(top);
            let change_errors = (codes - from).abs().min(1.0) * CHANGE_ERROR;
            option.codes = codes.into();
            option.errors = is_gated.select(codes * GATE_ERROR, change_errors).into();
            for (lane, code) in codes.to_int::<i32x8<S>>().to_array().into_iter().enumerate() {
                option.amplitudes[lane] = amplitudes[code as usize * usize::from(rmult.step())];
                option.bits[lane] =
                    layout.energy_bits(block.fat, old[lane], code as u8) as i32 as f32;
            }
        }
        let is_sent = top.min(1.0);
        for option in &mut self.options {
            option.bits = (option.bits.load(simd) * is_sent).into();
        }
    }

    #[inline(always)]
    fn judge_options<S: Simd>(
        &mut self,
        simd: S,
        shape: Shape,
        next_shape: Shape,
        onward_price: f32,
    ) {
        let (now, next) =
            (Reference::new(simd, &self.targets[0]), Reference::new(simd, &self.targets[1]));
        let (from, onward) = (self.amplitudes.load(simd), self.planned[1].load(simd));
        let (owed, wanted) = (self.owed.load(simd), total(now.quarters) + total(next.quarters));
        let around = wanted + owed.abs() + now.floor * 8.0;
        let weight = now.energy_weights.max(next.energy_weights) * self.debt_weights.load(simd);
        let energy = EnergyError::new(wanted + owed, around, weight);
        let onward_level = now.level(onward * onward);
        for option in &mut self.options {
            let to = option.amplitudes.load(simd);
            let (first, second) = (played(shape, from, to), played(next_shape, to, onward));
            let onward_bits = extra_bits((now.level(to * to) - onward_level).abs());
            let error = now.add_block_error(option.errors.load(simd), first)
                + next.add_block_error(onward_bits * onward_price, second);
            option.errors = energy.add_to(error, total(first) + total(second)).into();
        }
    }

    #[inline(always)]
    fn choose<S: Simd>(&self, simd: S, price: f32) -> Options {
        if !self.is_sent {
            return Options::default();
        }
        let mut least = Narrow::splat(simd, f32::MAX);
        let zero = Narrow::splat(simd, 0.0);
        let (mut codes, mut amplitudes, mut bits) = (zero, zero, zero);
        for option in &self.options {
            let cost = option.bits.load(simd).mul_add(price, option.errors.load(simd));
            let better = cost.simd_lt(least);
            codes = better.select(option.codes.load(simd), codes);
            amplitudes = better.select(option.amplitudes.load(simd), amplitudes);
            bits = better.select(option.bits.load(simd), bits);
            least = least.min(cost);
        }
        Options {
            codes: codes.into(),
            amplitudes: amplitudes.into(),
            bits: bits.into(),
            errors: least.into(),
        }
    }

    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, shape: Shape, amplitudes: Stored) {
        let played = total(played(shape, self.amplitudes.load(simd), amplitudes.load(simd)));
        let wanted = total(self.targets[0].load_quarters(simd));
        let limit = wanted.max(played) * 2.0;
        let owed = self.owed.load(simd).mul_add(DEBT_KEPT, wanted - played);
        self.owed = owed.max(-limit).min(limit).into();
        self.amplitudes = amplitudes;
    }
}

/// The code that a component comes from, if the block sends it.
fn old_code(member: Member, block: &Block, memory: &Memory) -> Option<u8> {
    let codes = &memory.codes[member.channel];
    match member.component.checked_sub(MAX_BANDS) {
        None => (member.component < block.layout.bands).then(|| codes.noise[member.component]),
        Some(generator) => block.frequencies.get(generator)?.map(|_| codes.sines[generator]),
    }
}

#[inline(always)]
fn codes_to_try<S: Simd>(from: Narrow<S>, wanted: Narrow<S>, rmult: RMult) -> [Narrow<S>; OPTIONS] {
    let reach = rmult.cheapest_reach();
    let far = reach.max(2);
    let mut codes = [from; OPTIONS];
    let offsets = [0, -1, 1, -far, far, 3 * far / 2, 5 * far / 2];
    for (code, offset) in codes.iter_mut().zip(offsets) {
        *code = wanted + offset as f32;
    }
    // One stays where it is, and the rest go to the end of a row each.
    for (row, code) in codes[offsets.len() + 1..].iter_mut().enumerate() {
        let reach = (reach << row) as f32;
        *code = wanted.simd_lt(from).select(from - reach, from + (reach - 1.0));
    }
    codes
}
