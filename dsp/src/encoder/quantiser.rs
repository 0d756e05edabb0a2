//! Turns the search's plan into codes, by their real cost in bits and the bytes that are left.

use fearless_simd::prelude::*;

use super::Warnings;
use super::budget::Budget;
use super::channel_target::ChannelTarget;
use super::error::{EnergyError, Reference, played, total};
use super::target::Target;
use super::trellis::{Plan, extra_bits};
use crate::analysis::{Lanes, sine_lane};
use crate::format::{
    Block, ChannelCodes, GENERATORS, MAX_BANDS, Memory, RMult, Shape, frequency_bits,
};
use crate::simd::Vector;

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
    channels: Vec<Channel>,
    /// Every code's amplitude at RMult 1, of which the other tables use every second or fourth.
    amplitudes: [f32; 192],
}

#[derive(Clone, Default)]
struct Channel {
    /// Where the decoder is.
    amplitudes: Lanes,
    /// Energy that the decoder has lately played too little of.
    owed: Lanes,
    /// This block and the next.
    targets: [ChannelTarget; 2],
    planned: [Lanes; 2],
    options: [Options; OPTIONS],
}

/// One code for each component, and what it would cost.
#[derive(Clone, Copy, Default)]
struct Options {
    codes: Lanes,
    bits: Lanes,
    errors: Lanes,
}

impl Quantiser {
    pub fn new(channels: usize) -> Self {
        Self {
            memory: Memory::default(),
            running: [false; _],
            channels: vec![Channel::default(); channels],
            amplitudes: std::array::from_fn(|code| RMult::One.mean_square(code as u8).sqrt()),
        }
    }

    #[inline(always)]
    pub fn quantise<S: Simd>(
        &mut self,
        simd: S,
        targets: [&Target; 2],
        plan: Plan,
        budget: &mut Budget,
    ) -> (Block, Warnings) {
        let [target, _] = targets;
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.targets = targets.map(|target| target.channels[index]);
            channel.planned = plan.amplitudes[index];
            for amplitude in
                channel.planned[0].iter_mut().filter(|amplitude| amplitude.powi(2) < target.gate)
            {
                *amplitude = 0.0;
            }
        }
        let mut block = Block {
            fat: target.place.is_fat(),
            shape: plan.shapes[0],
            ..Block::silent(target.place.frame.layout)
        };
        let allowance = self.admit_sines(&mut block, target, budget);

        let onward_price = ONWARD_SHARE * (budget.bit_price() - ONWARD_FREE_PRICE).max(0.0);
        for (channel, old) in self.channels.iter_mut().zip(&self.memory.codes) {
            channel.list_options(&block, old, target.gate);
            channel.judge_options(simd, &block, plan.shapes[1], &self.amplitudes, onward_price);
        }
        let price = self.find_price(simd, &block, budget.bit_price(), allowance);
        for (channel, codes) in self.channels.iter_mut().zip(&mut block.codes) {
            let chosen = channel.choose(simd, price).codes;
            channel.settle(
                simd,
                block.shape,
                amplitudes_of(&chosen, block.layout.rmult, &self.amplitudes),
            );
            codes.noise = std::array::from_fn(|band| chosen[band] as u8);
            codes.sines = std::array::from_fn(|generator| chosen[sine_lane(generator)] as u8);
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
    fn admit_sines(&mut self, block: &mut Block, target: &Target, budget: &Budget) -> usize {
        let loudness: [f32; GENERATORS] = std::array::from_fn(|generator| {
            self.channels.iter().map(|channel| channel.planned[0][sine_lane(generator)]).sum()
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
                        self.channels
                            .iter_mut()
                            .for_each(|channel| channel.send_as_noise(generator, band));
                    }
                }
                _ if block.shape != Shape::Ramp => block.shape = Shape::Ramp,
                _ => return least,
            }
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
        for channel in &self.channels {
            bits += Vector::load_array(simd, channel.choose(simd, price).bits).reduce_sum() as u32;
        }
        block.layout.block_bytes(bits)
    }
}

impl Channel {
    fn send_as_noise(&mut self, generator: usize, band: usize) {
        for (target, planned) in self.targets.iter_mut().zip(&mut self.planned) {
            for quarter in &mut target.quarters {
                quarter[band] += std::mem::take(&mut quarter[sine_lane(generator)]);
            }
            planned[band] = planned[band].hypot(std::mem::take(&mut planned[sine_lane(generator)]));
        }
    }

    /// Tries the codes near the plan, and the furthest towards it that each table row reaches.
    fn list_options(&mut self, block: &Block, old: &ChannelCodes, gate: f32) {
        let (layout, rmult) = (block.layout, block.layout.rmult);
        self.options = Default::default();
        let bands = (0..layout.bands).map(|band| (band, old.noise[band]));
        let sines =
            block.sines().map(|(generator, _)| (sine_lane(generator), old.sines[generator]));
        for (lane, old) in bands.chain(sines) {
            let planned = self.planned[0][lane].powi(2);
            let wanted = rmult.exact_code(planned.max(1e-20)).round().max(0.0) as i32;
            let (from, reach) = (i32::from(old), rmult.cheapest_reach());
            let row_end = |rows: u32| {
                if wanted < from { from - (reach << rows) } else { from + (reach << rows) - 1 }
            };
            let far = reach.max(2);
            let near =
                [0, -1, 1, -far, far, 3 * far / 2, 5 * far / 2].map(|offset| wanted + offset);
            let codes = near.into_iter().chain([from]).chain((0..4).map(row_end));
            for (option, code) in self.options.iter_mut().zip(codes) {
                let code = code.clamp(0, rmult.top_code().into()) as u8;
                option.codes[lane] = code.into();
                option.bits[lane] = layout.energy_bits(block.fat, old, code) as f32;
                option.errors[lane] = match planned < gate {
                    true => GATE_ERROR * f32::from(code),
                    false => CHANGE_ERROR * f32::from(code != old),
                };
            }
        }
    }

    #[inline(always)]
    fn judge_options<S: Simd>(
        &mut self,
        simd: S,
        block: &Block,
        next_shape: Shape,
        amplitudes: &[f32; 192],
        onward_price: f32,
    ) {
        let (now, next) =
            (Reference::new(simd, &self.targets[0]), Reference::new(simd, &self.targets[1]));
        let (from, onward) =
            (Vector::load_array(simd, self.amplitudes), Vector::load_array(simd, self.planned[1]));
        let (owed, wanted) =
            (Vector::load_array(simd, self.owed), total(now.quarters) + total(next.quarters));
        let around = wanted + owed.abs() + now.floor * 8.0;
        // Paying a sine's rounding back would make a steady tone waver.
        let scale =
            Vector::from_fn(simd, |lane| if lane < MAX_BANDS { ENERGY_WEIGHT } else { 0.0 });
        let weight = now.energy_weights.max(next.energy_weights) * scale;
        let energy = EnergyError::new(wanted + owed, around, weight);
        let onward_level = now.level(onward * onward);
        for option in &mut self.options {
            let to = Vector::load_array(
                simd,
                amplitudes_of(&option.codes, block.layout.rmult, amplitudes),
            );
            let (first, second) = (played(block.shape, from, to), played(next_shape, to, onward));
            let error = now.block_error(first)
                + next.block_error(second)
                + energy.of(total(first) + total(second))
                + extra_bits((now.level(to * to) - onward_level).abs()) * onward_price;
            option.errors = (error + Vector::load_array(simd, option.errors)).to_array();
        }
    }

    #[inline(always)]
    fn choose<S: Simd>(&self, simd: S, price: f32) -> Options {
        let mut least = Vector::splat(simd, f32::MAX);
        let (mut codes, mut bits) = (least, least);
        for option in &self.options {
            let option_bits = Vector::load_array(simd, option.bits);
            let cost = option_bits.mul_add(price, Vector::load_array(simd, option.errors));
            let better = cost.simd_lt(least);
            codes = better.select(Vector::load_array(simd, option.codes), codes);
            bits = better.select(option_bits, bits);
            least = least.min(cost);
        }
        Options { codes: codes.to_array(), bits: bits.to_array(), errors: least.to_array() }
    }

    #[inline(always)]
    fn settle<S: Simd>(&mut self, simd: S, shape: Shape, amplitudes: Lanes) {
        let played = total(played(
            shape,
            Vector::load_array(simd, self.amplitudes),
            Vector::load_array(simd, amplitudes),
        ));
        let wanted = total(Reference::new(simd, &self.targets[0]).quarters);
        let limit = wanted.max(played) * 2.0;
        let owed = Vector::load_array(simd, self.owed).mul_add(DEBT_KEPT, wanted - played);
        self.owed = owed.max(-limit).min(limit).to_array();
        self.amplitudes = amplitudes;
    }
}

fn amplitudes_of(codes: &Lanes, rmult: RMult, amplitudes: &[f32; 192]) -> Lanes {
    codes.map(|code| amplitudes[code as usize * usize::from(rmult.step())])
}
