//! What a block should sound like: the measurements of its four quarters, after the user's gains.

use std::collections::VecDeque;

use super::channel_target::ChannelTarget;
use super::importance::{Importance, Thresholds};
use super::schedule::{Frame, Place};
use crate::analysis::{COMPONENTS, HOP_SLOTS, Hop, Lanes, SLOT, sine_lane};
use crate::format::{BlockLength, GENERATORS, MAX_BANDS, RMult};
use crate::settings::{Setting, Settings};

/// A block's slots and the rest of the hop that completed it.
const MAX_SLOTS: usize = 2 * HOP_SLOTS;
/// A rise in energy by this much is an attack.
const ATTACK_RATIO: f32 = 20.0;
/// More than 1 dB above the top code is worth a warning.
const SATURATION_RATIO: f32 = 1.26;

pub(super) struct Target {
    pub place: Place,
    pub channels: Vec<ChannelTarget>,
    /// The tones at the end of the block.
    pub frequencies: [Option<u8>; GENERATORS],
    /// The highest amplitude that each component can reach at the end of the block.
    pub max_amplitudes: Lanes,
    pub gate: f32,
    /// From 0, which forbids transitions, to 1.
    pub transient_sensitivity: f32,
    pub saturated: bool,
    pub tones_left_over: bool,
    pub no_room_for_sines: bool,
}

impl Target {
    pub fn new(channels: usize) -> Self {
        Self {
            place: Place {
                frame: Frame::new(channels, 48_000, &Settings::default()),
                blocks_since_fat: 0,
            },
            channels: vec![ChannelTarget::default(); channels],
            frequencies: [None; _],
            max_amplitudes: [0.0; _],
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
    importance: Importance,
}

impl TargetBuilder {
    pub fn new(channels: usize) -> Self {
        let channel = |_| ChannelSlots {
            slots: VecDeque::with_capacity(MAX_SLOTS),
            deferred: [0.0; _],
            importance: Importance::default(),
        };
        Self {
            channels: (0..channels).map(channel).collect(),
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

    pub fn build(&mut self, place: Place, settings: &Settings, target: &mut Target) {
        let layout = place.frame.layout;
        let gains = gains(layout.bands, settings);
        for quarter in 0..4 {
            self.take_quarter(layout.length.samples() / 4 / SLOT, &gains, quarter, target);
        }

        let top = layout.rmult.mean_square(layout.rmult.top_code());
        target.place = place;
        target.frequencies = self.frequencies;
        target.gate = settings.power_ratio(Setting::Gate).max(RMult::One.mean_square(1) / 2.0);
        target.transient_sensitivity = settings.get(Setting::TransientSensitivity) / 100.0;
        target.tones_left_over = self.tones_left_over;
        target.no_room_for_sines = self.tones_left_over
            && place.frame.most_sines() < settings.get(Setting::MaxSines) as usize;
        target.saturated = false;
        target.max_amplitudes = [0.0; _];
        target.max_amplitudes[..layout.bands].fill(top.sqrt());
        for generator in (0..GENERATORS).filter(|&generator| self.frequencies[generator].is_some())
        {
            target.max_amplitudes[sine_lane(generator)] = top.sqrt();
        }
        for (channel, state) in target.channels.iter_mut().zip(&mut self.channels) {
            target.saturated |= channel.mean().iter().any(|&mean| mean > SATURATION_RATIO * top);
            for energy in channel.quarters.as_flattened_mut() {
                *energy = energy.min(2.0 * top);
            }
            state.importance.weigh(channel, &self.thresholds, target.gate);
        }
    }

    /// A transition starts with its quarter. So an attack late in one is handed on to the next:
    /// a little late is not heard, and early is.
    fn take_quarter(&mut self, slots: usize, gains: &Lanes, quarter: usize, target: &mut Target) {
        let energy = |slot: usize| -> f32 {
            let lanes =
                self.channels.iter().flat_map(|channel| channel.slots[slot].iter().zip(gains));
            lanes.map(|(energy, gain)| energy * gain).sum()
        };
        let early = slots - 1;
        let before = (0..early).map(energy).fold(self.last_energy, f32::max);
        let late = energy(early);
        let is_late_attack = late > ATTACK_RATIO * before;
        let kept = if is_late_attack { before / late } else { 1.0 };

        self.last_energy = 0.0;
        for (channel, target) in self.channels.iter_mut().zip(&mut target.channels) {
            let mut sum = std::mem::take(&mut channel.deferred);
            for (slot, energies) in channel.slots.drain(..slots).enumerate() {
                let kept = if slot < early { 1.0 } else { kept };
                for lane in 0..sum.len() {
                    let energy = energies[lane] * gains[lane] / slots as f32;
                    sum[lane] += kept * energy;
                    channel.deferred[lane] += (1.0 - kept) * energy;
                }
            }
            target.quarters[quarter] = sum;
            self.last_energy += sum.iter().chain(&channel.deferred).sum::<f32>();
        }
    }
}

/// Power ratios, with zero for the bands that are not sent.
fn gains(bands: usize, settings: &Settings) -> Lanes {
    let mut gains = Lanes::default();
    let noise = settings.power_ratio(Setting::NoiseGain);
    for (gain, band) in gains.iter_mut().zip(Setting::BAND_GAINS).take(bands) {
        *gain = noise * settings.power_ratio(band);
    }
    gains[MAX_BANDS..COMPONENTS].fill(settings.power_ratio(Setting::SineGain));
    gains
}
