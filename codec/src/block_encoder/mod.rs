//! Chooses each block by what the decoder will really play.
//!
//! `target` gathers the measurements of a block and `importance` weighs them. `trellis` searches
//! shapes and levels a few blocks ahead, and `quantiser` fits the winner into the bytes that
//! `budget` allows. Both judge by `error`. From the targets on, all work on the groups of
//! vector lanes that `lane_map` lays out.

mod budget;
mod error;
mod group_target;
mod importance;
mod lane_map;
mod quantiser;
pub mod schedule;
mod target;
mod trellis;

#[cfg(test)]
mod tests;

use fearless_simd::{Level, dispatch};

use crate::analysis::{Analyser, HOP, LOOK_AHEAD, ToneRules};
use crate::bitstream::{Block, BlockLength, band_edge};
use crate::encoder::{Core, Options};
use crate::support::level::power_ratio;
use crate::support::tape::Tape;
use budget::Budget;
use lane_map::LaneMap;
use quantiser::Quantiser;
use schedule::Schedule;
use target::{Target, TargetBuilder};
use trellis::{DECISION_LAG, Trellis};

/// A block is final once the input is this many samples past its start: itself, the blocks that
/// the search looks ahead, one more that suggests levels, and the analysis window.
pub const DELAY: usize = (DECISION_LAG + 2) * BlockLength::MAX_SAMPLES + LOOK_AHEAD;

/// Tones above this get a generator only if a noise band reaches them.
const HEARING_LIMIT_HZ: f32 = 19_600.0;
/// At the middle sensitivity. White noise does not reach it in minutes.
const PROMINENCE_DB: f32 = 13.5;

/// What an encoder could not do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warnings {
    /// A component was louder than the top code, and was sent at that.
    pub saturated: bool,
    /// Even silence costs more than `upper_kbps` with these options.
    pub ceiling_too_low: bool,
    /// The bands take so much of `upper_kbps` that their levels can hardly move.
    pub no_room_for_changes: bool,
    /// Tones that would be heard have been merged or sent as noise, for want of a generator.
    pub too_many_tones: bool,
    /// That was only because `upper_kbps` has no room for another sine beside the bands.
    pub no_room_for_sines: bool,
}

impl Warnings {
    #[doc(hidden)]
    pub fn add(&mut self, other: Self) {
        self.saturated |= other.saturated;
        self.ceiling_too_low |= other.ceiling_too_low;
        self.no_room_for_changes |= other.no_room_for_changes;
        self.too_many_tones |= other.too_many_tones;
        self.no_room_for_sines |= other.no_room_for_sines;
    }
}

pub(crate) struct BlockEncoder {
    level: Level,
    rate: u32,
    analysed: i64,
    analyser: Analyser,
    schedule: Schedule,
    lane_map: LaneMap,
    builder: TargetBuilder,
    /// The newest is last, and the oldest is the next to be sent.
    targets: [Target; DECISION_LAG + 2],
    targets_built: usize,
    trellis: Trellis,
    quantiser: Quantiser,
    budget: Budget,
}

impl BlockEncoder {
    pub fn new(channels: usize, rate: u32) -> Self {
        let lane_map = LaneMap::new(channels);
        Self {
            level: Level::new(),
            rate,
            analysed: 0,
            analyser: Analyser::new(channels, rate),
            schedule: Schedule::new(channels, rate),
            builder: TargetBuilder::new(&lane_map),
            targets: std::array::from_fn(|_| Target::new(&lane_map)),
            targets_built: 0,
            trellis: Trellis::new(&lane_map),
            quantiser: Quantiser::new(&lane_map),
            budget: Budget::new(),
            lane_map,
        }
    }

    /// `None` until `input` reaches far enough.
    pub fn next_block(&mut self, input: &Tape, options: &Options) -> Option<(Block, Warnings)> {
        loop {
            if self.builder.is_ready(self.schedule.next_length(options)) {
                self.search(options);
                if self.targets_built >= self.targets.len() {
                    return Some(self.decide());
                }
            } else if self.analysed + (HOP + LOOK_AHEAD) as i64 <= input.end() {
                let rules = self.tone_rules(options);
                self.builder.add(self.analyser.measure(input, self.analysed, rules));
                self.analysed += HOP as i64;
            } else {
                return None;
            }
        }
    }

    /// How far above the crossover, in cycles per sample, lies a sine that the lower band has too.
    pub fn tone_at_crossover(&self) -> Option<f32> {
        self.analyser.tone_at_crossover()
    }

    fn search(&mut self, options: &Options) {
        self.targets.rotate_left(1);
        let [.., current, next] = &mut self.targets;
        let place = self.schedule.advance(options);
        dispatch!(self.level, simd => self.builder.build(simd, &self.lane_map, place, options, next));
        if self.targets_built == 0 && options.core == Some(Core::Mp3) {
            self.budget.count_lead_in(next.place.frame);
        }
        self.targets_built += 1;
        if self.targets_built >= 2 {
            let price = self.budget.bit_price();
            dispatch!(self.level, simd => self.trellis.extend(simd, current, next, price));
        }
    }

    fn decide(&mut self) -> (Block, Warnings) {
        let [oldest, following, ..] = &self.targets;
        dispatch!(self.level, simd => {
            let plan = self.trellis.plan(simd);
            self.quantiser.quantise(simd, &self.lane_map, [oldest, following], plan, &mut self.budget)
        })
    }

    fn tone_rules(&mut self, options: &Options) -> ToneRules {
        let frame = self.schedule.frame(options);
        let sensitivity = options.sine_sensitivity;
        ToneRules {
            max_tones: frame.most_sines().min(options.max_sines),
            is_off: options.max_sines == 0,
            cheap_tones: frame.affordable_sines(self.budget.demand_bytes()),
            prominence_db: PROMINENCE_DB + 12.0 * (0.5 - sensitivity) * (1.5 - sensitivity),
            min_mean_square: power_ratio(options.gate_dbfs) / power_ratio(options.sine_gain_db),
            max_frequency: (HEARING_LIMIT_HZ / self.rate as f32).max(band_edge(frame.layout.bands)),
        }
    }
}
