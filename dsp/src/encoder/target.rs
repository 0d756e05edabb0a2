//! What a block should sound like: the measurements of its four quarters, after the user's gains.

use std::collections::VecDeque;

use super::schedule::{Frame, Place};
use crate::analysis::{COMPONENTS, HOP_SLOTS, Hop, Lanes, SLOT, sine_lane};
use crate::format::{BlockLength, GENERATORS, MAX_BANDS, RMult};
use crate::settings::{Setting, Settings};

/// A block's slots and the rest of the hop that completed it.
const MAX_SLOTS: usize = 2 * HOP_SLOTS;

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
}

#[derive(Clone, Copy, Default)]
pub(super) struct ChannelTarget {
    /// Mean squares.
    pub quarters: [Lanes; 4],
    /// More than this in a quarter would be pre-echo: nothing so loud has sounded yet.
    pub limits: [Lanes; 4],
    /// How much an error in each component matters.
    pub weights: Lanes,
    /// How much lost or added energy matters, beside that. Peaks carry most of a band's loudness.
    pub energy_weights: Lanes,
    /// Differences far below this mean square do not count.
    pub floor: Lanes,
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
            tones_left_over: false,
        }
    }
}

/// Regroups the analysis's hops into blocks of either length.
pub(super) struct TargetBuilder {
    channels: Vec<ChannelSlots>,
    frequencies: [Option<u8>; GENERATORS],
    thresholds: Lanes,
    past_thresholds: [Lanes; 3],
    tones_left_over: bool,
    /// The whole upper band's energy in the last quarter.
    last_energy: f32,
}

struct ChannelSlots {
    slots: VecDeque<Lanes>,
    /// Energy that the last quarter handed on.
    deferred: Lanes,
    /// Each component's recent peak.
    recent: Lanes,
    /// The same by quarters.
    held: Lanes,
    /// Each component's mean over the last second or so.
    usual: Lanes,
}

impl TargetBuilder {
    pub fn new(channels: usize) -> Self {
        let channel = |_| ChannelSlots {
            slots: VecDeque::with_capacity(MAX_SLOTS),
            deferred: [0.0; _],
            recent: [0.0; _],
            held: [0.0; _],
            usual: [0.0; _],
        };
        Self {
            channels: (0..channels).map(channel).collect(),
            frequencies: [None; _],
            thresholds: [1.0; _],
            past_thresholds: Default::default(),
            tones_left_over: false,
            last_energy: 0.0,
        }
    }

    pub fn clear(&mut self) {
        for channel in &mut self.channels {
            channel.slots.clear();
            (channel.deferred, channel.recent, channel.held, channel.usual) = Default::default();
        }
        self.last_energy = 0.0;
        self.past_thresholds = Default::default();
    }

    pub fn is_ready(&self, length: BlockLength) -> bool {
        self.channels[0].slots.len() * SLOT >= length.samples()
    }

    pub fn add(&mut self, hop: &Hop) {
        for (channel, energies) in self.channels.iter_mut().zip(&hop.energies) {
            channel.slots.extend(energies);
        }
        self.frequencies = hop.frequencies;
        self.thresholds = hop.thresholds;
        self.past_thresholds.rotate_left(1);
        self.past_thresholds[2] = hop.thresholds;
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
        target.saturated = false;
        target.max_amplitudes = [0.0; _];
        target.max_amplitudes[..layout.bands].fill(top.sqrt());
        for generator in (0..GENERATORS).filter(|&generator| self.frequencies[generator].is_some())
        {
            target.max_amplitudes[sine_lane(generator)] = top.sqrt();
        }
        for (channel, state) in target.channels.iter_mut().zip(&mut self.channels) {
            channel.floor = [1.0; _];
            channel.limits = [[1.0; _]; _];
            for lane in 0..COMPONENTS {
                let mean = channel.quarters.iter().map(|quarter| quarter[lane]).sum::<f32>() / 4.0;
                target.saturated |= mean > 1.26 * top;
                channel
                    .quarters
                    .iter_mut()
                    .for_each(|quarter| quarter[lane] = quarter[lane].min(2.0 * top));
                state.recent[lane] = mean.max(0.5 * state.recent[lane]).max(1e-20);
                let audibility = state.recent[lane]
                    / self.thresholds[lane].min(if lane >= MAX_BANDS { 1e-6 } else { 1.0 });
                channel.weights[lane] = audibility
                    .powf(crate::knob!("WP", 0.25))
                    .clamp(crate::knob!("WMIN", 0.15), 1.0)
                    * if lane >= MAX_BANDS { crate::knob!("WSINE", 1.0) } else { 1.0 };
                state.usual[lane] += (mean + 1e-20 - state.usual[lane]) / 64.0;
                channel.energy_weights[lane] = channel.weights[lane]
                    .max(crate::knob!("EWMIN", 0.0))
                    * (crate::knob!("EBASE", 0.3)
                        + crate::knob!("EPEAK", 1.0)
                            * (state.recent[lane] / state.usual[lane])
                                .min(crate::knob!("EMAX", 30.0)));
                for (limits, quarter) in channel.limits.iter_mut().zip(&channel.quarters) {
                    state.held[lane] =
                        quarter[lane].max(crate::knob!("HOLD", 0.7) * state.held[lane]).max(1e-20);
                    limits[lane] = crate::knob!("LIMIT", 8.0) * state.held[lane]
                        + target.gate
                        + crate::knob!("LMEAN", 1e-3) * mean;
                }
                channel.floor[lane] = target.gate
                    + crate::knob!("FLOOR", 0.03)
                        * self
                            .past_thresholds
                            .iter()
                            .map(|thresholds| thresholds[lane.min(MAX_BANDS - 1)])
                            .fold(1e-3, f32::min)
                            .min(if lane >= MAX_BANDS { crate::knob!("SFLOOR", 1.0) } else { 1.0 });
            }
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
        let early = slots - crate::knob!("LATE", 1.0) as usize;
        let before = (0..early).map(energy).fold(self.last_energy, f32::max);
        let late = (early..slots).map(energy).fold(0.0, f32::max);
        let is_late_attack = late > crate::knob!("LATER", 8.0) * before;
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
