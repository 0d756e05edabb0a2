//! What a block should sound like: the measurements of its four quarters, after the user's gains.

use std::collections::VecDeque;

use fearless_simd::prelude::*;

use super::error::total;
use super::group_target::GroupTarget;
use super::importance::{Importance, Thresholds};
use super::lane_map::LaneMap;
use super::schedule::{Frame, Place};
use crate::analysis::{COMPONENTS, HOP_SLOTS, Hop, Lanes, SLOT, sine_lane};
use crate::bitstream::{BlockLength, GENERATORS, MAX_BANDS, RMult};
use crate::encoder::Options;
use crate::support::level::power_ratio;
use crate::support::simd::Vector;

/// A block's slots and the rest of the hop that completed it.
const MAX_SLOTS: usize = 2 * HOP_SLOTS;
/// A rise in energy by this much is an attack.
const ATTACK_RATIO: f32 = 20.0;
/// More than 1 dB above the top code is worth a warning.
const SATURATION_RATIO: f32 = 1.26;

pub(super) struct Target {
    pub place: Place,
    pub groups: Vec<GroupTarget>,
    /// The tones at the end of the block.
    pub frequencies: [Option<u8>; GENERATORS],
    pub gate: f32,
    /// From 0, which forbids transitions, to 1.
    pub transient_sensitivity: f32,
    pub saturated: bool,
    pub tones_left_over: bool,
    pub no_room_for_sines: bool,
}

impl Target {
    pub fn new(lane_map: &LaneMap) -> Self {
        Self {
            place: Place {
                frame: Frame::new(lane_map.channels, 48_000, &Options::default()),
                blocks_since_fat: 0,
            },
            groups: vec![GroupTarget::default(); lane_map.groups.len()],
            frequencies: [None; _],
            gate: 0.0,
            transient_sensitivity: 0.0,
            saturated: false,
            no_room_for_sines: false,
            tones_left_over: false,
        }
    }
}

/// Regroups the analysis's hops into blocks of either length.
pub(super) struct TargetBuilder {
    channels: Vec<ChannelSlots>,
    /// By group.
    importances: Vec<Importance>,
    frequencies: [Option<u8>; GENERATORS],
    thresholds: Thresholds,
    tones_left_over: bool,
    /// The whole upper band's energy in the last quarter.
    last_energy: f32,
}

struct ChannelSlots {
    slots: VecDeque<Lanes>,
    /// Energy that the last quarter handed on.
    deferred: Lanes,
    /// Of the block that is being built.
    quarters: [Lanes; 4],
}

impl TargetBuilder {
    pub fn new(lane_map: &LaneMap) -> Self {
        let channel = |_| ChannelSlots {
            slots: VecDeque::with_capacity(MAX_SLOTS),
            deferred: [0.0; _],
            quarters: [[0.0; _]; _],
        };
        Self {
            channels: (0..lane_map.channels).map(channel).collect(),
            importances: vec![Importance::default(); lane_map.groups.len()],
            frequencies: [None; _],
            thresholds: Thresholds::default(),
            tones_left_over: false,
            last_energy: 0.0,
        }
    }

    pub fn is_ready(&self, length: BlockLength) -> bool {
        self.channels[0].slots.len() * SLOT >= length.samples()
    }

    pub fn add(&mut self, hop: &Hop) {
        for (channel, energies) in self.channels.iter_mut().zip(&hop.energies) {
            channel.slots.extend(energies);
        }
        self.frequencies = hop.frequencies;
        self.thresholds.add(hop.thresholds);
        self.tones_left_over = hop.tones_left_over;
    }

    #[inline(always)]
    pub fn build<S: Simd>(
        &mut self,
        simd: S,
        lane_map: &LaneMap,
        place: Place,
        options: &Options,
        target: &mut Target,
    ) {
        let layout = place.frame.layout;
        let gains = Vector::load_array(simd, gains(layout.bands, options));
        for quarter in 0..4 {
            self.take_quarter(layout.length.samples() / 4 / SLOT, gains, quarter);
        }

        let top = layout.rmult.mean_square(layout.rmult.top_code());
        target.place = place;
        target.frequencies = self.frequencies;
        target.gate = power_ratio(options.gate_dbfs).max(RMult::One.mean_square(1) / 2.0);
        target.transient_sensitivity = options.transient_sensitivity;
        target.tones_left_over = self.tones_left_over;
        target.no_room_for_sines =
            self.tones_left_over && place.frame.most_sines() < options.max_sines;

        let mut max_amplitudes = Lanes::default();
        max_amplitudes[..layout.bands].fill(top.sqrt());
        for generator in (0..GENERATORS).filter(|&generator| self.frequencies[generator].is_some())
        {
            max_amplitudes[sine_lane(generator)] = top.sqrt();
        }
        target.saturated = false;
        let groups = target.groups.iter_mut().zip(&mut self.importances);
        for ((group, importance), members) in groups.zip(&lane_map.groups) {
            group.max_amplitudes = members.gather(|member| max_amplitudes[member.component]);
            for (quarter, energies) in group.quarters.iter_mut().enumerate() {
                *energies =
                    members.gather(|it| self.channels[it.channel].quarters[quarter][it.component]);
            }
            let mean = total(group.load_quarters(simd)) * 0.25;
            target.saturated |= mean.simd_gt(SATURATION_RATIO * top).any_true();
            for energies in &mut group.quarters {
                *energies = energies.load(simd).min(2.0 * top).into();
            }
            importance.weigh(simd, group, members, &self.thresholds, target.gate);
        }
    }

    /// A transition starts with its quarter. So an attack late in one is handed on to the next:
    /// a little late is not heard, and early is.
    #[inline(always)]
    fn take_quarter<S: Simd>(&mut self, slots: usize, gains: Vector<S>, quarter: usize) {
        let (simd, early) = (gains.simd, slots - 1);
        let mut before = self.last_energy;
        for slot in 0..early {
            before = before.max(self.energy(slot, gains));
        }
        let late = self.energy(early, gains);
        let is_late_attack = late > ATTACK_RATIO * before;
        let kept = if is_late_attack { before / late } else { 1.0 };

        let shares = gains / slots as f32;
        self.last_energy = 0.0;
        for channel in &mut self.channels {
            let mut sum = Vector::load_array(simd, channel.deferred);
            for slot in 0..early {
                sum += Vector::load_array(simd, channel.slots[slot]) * shares;
            }
            let late = Vector::load_array(simd, channel.slots[early]) * shares;
            channel.slots.drain(..slots);
            channel.quarters[quarter] = (sum + late * kept).to_array();
            channel.deferred = (late * (1.0 - kept)).to_array();
            self.last_energy += (sum + late).reduce_sum();
        }
    }

    /// Of the whole upper band.
    #[inline(always)]
    fn energy<S: Simd>(&self, slot: usize, gains: Vector<S>) -> f32 {
        let mut sum = Vector::splat(gains.simd, 0.0);
        for channel in &self.channels {
            sum += Vector::load_array(gains.simd, channel.slots[slot]);
        }
        (sum * gains).reduce_sum()
    }
}

/// Power ratios, with zero for the bands that are not sent.
fn gains(bands: usize, options: &Options) -> Lanes {
    let mut gains = Lanes::default();
    let noise = power_ratio(options.noise_gain_db);
    for (gain, db) in gains.iter_mut().zip(options.band_gains_db).take(bands) {
        *gain = noise * power_ratio(db);
    }
    gains[MAX_BANDS..COMPONENTS].fill(power_ratio(options.sine_gain_db));
    gains
}
