//! Chooses each block by what the decoder will really play.
//!
//! `target` gathers the measurements of a block and `importance` weighs them. `trellis` searches
//! shapes and levels a few blocks ahead, and `quantiser` fits the winner into the bytes that
//! `budget` allows. Both judge by `error`. From the targets on, all work on the groups of
//! vector lanes that `seating` lays out.

mod budget;
mod error;
mod group_target;
mod importance;
mod quantiser;
mod schedule;
mod seating;
mod target;
mod trellis;

#[cfg(test)]
mod tests;

use fearless_simd::{Level, dispatch};

use crate::analysis::{Analyser, HOP, LOOK_AHEAD, ToneRules};
use crate::format::{Block, BlockLength, band_edge};
use crate::settings::{CodecKind, Setting, Settings};
use crate::tape::Tape;
use budget::Budget;
use quantiser::Quantiser;
use schedule::Schedule;
use seating::Seating;
use target::{Target, TargetBuilder};
use trellis::{DECISION_LAG, Trellis};

/// A block is final once the input is this many samples past its start: itself, the blocks that
/// the search looks ahead, one more that suggests levels, and the analysis window.
pub(crate) const DELAY: usize = (DECISION_LAG + 2) * BlockLength::MAX_SAMPLES + LOOK_AHEAD;

/// Tones above this get a generator only if a noise band reaches them.
const HEARING_LIMIT_HZ: f32 = 19_600.0;
/// At the middle sensitivity. White noise does not reach it in minutes.
const PROMINENCE_DB: f32 = 13.5;

/// What the encoder could not do in a block.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warnings {
    /// A component was louder than the top code, and was sent at that.
    pub saturated: bool,
    /// Even silence costs more than `upper_kbps` with these settings.
    pub ceiling_too_low: bool,
    /// The bands take so much of `upper_kbps` that their levels can hardly move.
    pub no_room_for_changes: bool,
    /// Tones that would be heard have been merged or sent as noise, for want of a generator.
    pub too_many_tones: bool,
    /// That was only because `upper_kbps` has no room for another sine beside the bands.
    pub no_room_for_sines: bool,
}

pub(crate) struct Encoder {
    level: Level,
    rate: u32,
    analysed: i64,
    analyser: Analyser,
    schedule: Schedule,
    seating: Seating,
    builder: TargetBuilder,
    /// The newest is last, and the oldest is the next to be sent.
    targets: [Target; DECISION_LAG + 2],
    targets_built: usize,
    trellis: Trellis,
    quantiser: Quantiser,
    budget: Budget,
}

impl Encoder {
    pub fn new(channels: usize, rate: u32) -> Self {
        let seating = Seating::new(channels);
        Self {
            level: Level::new(),
            rate,
            analysed: 0,
            analyser: Analyser::new(channels, rate),
            schedule: Schedule::new(channels, rate),
            builder: TargetBuilder::new(&seating),
            targets: std::array::from_fn(|_| Target::new(&seating)),
            targets_built: 0,
            trellis: Trellis::new(&seating),
            quantiser: Quantiser::new(&seating),
            budget: Budget::new(),
            seating,
        }
    }

    /// `None` until `input` reaches far enough.
    pub fn next_block(&mut self, input: &Tape, settings: &Settings) -> Option<(Block, Warnings)> {
        loop {
            if self.builder.is_ready(self.schedule.next_length(settings)) {
                self.search(settings);
                if self.targets_built >= self.targets.len() {
                    return Some(self.decide());
                }
            } else if self.analysed + (HOP + LOOK_AHEAD) as i64 <= input.end() {
                let rules = self.tone_rules(settings);
                self.builder.add(self.analyser.measure(input, self.analysed, rules));
                self.analysed += HOP as i64;
            } else {
                return None;
            }
        }
    }

    fn search(&mut self, settings: &Settings) {
        self.targets.rotate_left(1);
        let [.., current, next] = &mut self.targets;
        let place = self.schedule.advance(settings);
        dispatch!(self.level, simd => self.builder.build(simd, &self.seating, place, settings, next));
        if self.targets_built == 0 && settings.core() == Some(CodecKind::Mp3) {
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
            self.quantiser.quantise(simd, &self.seating, [oldest, following], plan, &mut self.budget)
        })
    }

    fn tone_rules(&mut self, settings: &Settings) -> ToneRules {
        let frame = self.schedule.frame(settings);
        let sensitivity = settings.get(Setting::SineSensitivity) / 100.0;
        ToneRules {
            max_tones: frame.most_sines().min(settings.get(Setting::MaxSines) as usize),
            is_off: !settings.is_on(Setting::MaxSines),
            cheap_tones: frame.affordable_sines(self.budget.demand_bytes()),
            prominence_db: PROMINENCE_DB + 12.0 * (0.5 - sensitivity) * (1.5 - sensitivity),
            min_mean_square: settings.power_ratio(Setting::Gate)
                / settings.power_ratio(Setting::SineGain),
            max_frequency: (HEARING_LIMIT_HZ / self.rate as f32).max(band_edge(frame.layout.bands)),
        }
    }
}
