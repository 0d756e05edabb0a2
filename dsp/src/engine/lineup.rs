//! Which path runs in which lane.
//!
//! Every snapshot has a path for its codec, and one for Core Only once that has been asked for. A
//! path's rate and codec are fixed. To change them a new path starts beside it, and takes over when it is warm.

use std::ops::{Index, IndexMut};

use super::lane::Lane;
use super::snapshots::Snapshots;
use crate::monitor::{Choice, Gain, LaneId};
use crate::path::{Coding, Detail, Recipe};
use crate::settings::{Listen, Setting, Settings};
use crate::tape::Tape;

/// A new path runs this long unheard, so that its start from silence has passed.
pub(super) const WARM_UP_SECONDS: f64 = 0.1;
/// Each snapshot has its codec and Core Only, and the two others take over from those.
pub(super) const LANES: usize = 2 * Snapshots::COUNT + 2;

/// The paths that play one thing in turn.
#[derive(Clone, Copy, Default)]
struct Relay {
    playing: Option<LaneId>,
    next: Option<Warming>,
}

impl Relay {
    fn lanes(self) -> impl Iterator<Item = LaneId> {
        self.playing.into_iter().chain(self.next.map(|next| next.lane))
    }
}

#[derive(Clone, Copy)]
struct Warming {
    lane: LaneId,
    /// The position from which it can be heard.
    warm_at: i64,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    chosen: Relay,
    core_only: Relay,
}

pub(super) struct Lineup {
    rate: u32,
    pub lanes: Vec<Lane>,
    slots: [Slot; Snapshots::COUNT],
    active: usize,
    /// The PlusV or rival that is heard and metered. After a switch it stays until the new one is warm.
    pub front: LaneId,
    pub runs_core_only: bool,
    /// Whether Listen asks for Core Only.
    hears_core_only: bool,
    /// Of the paths that start from now on.
    pub detail: Detail,
}

impl Lineup {
    pub fn new(rate: u32, lanes: Vec<Lane>) -> Self {
        let slots = Default::default();
        Self {
            rate,
            lanes,
            slots,
            active: 0,
            front: LaneId(0),
            runs_core_only: false,
            hears_core_only: false,
            detail: Detail::WithParts,
        }
    }

    pub fn reset(&mut self) {
        self.lanes.iter_mut().for_each(Lane::stop);
        self.slots = Default::default();
        self.runs_core_only = false;
    }

    /// Starts the paths that the settings call for. `heard` is the position that plays next.
    pub fn follow(&mut self, settings: &Settings, snapshots: &Snapshots, input: &Tape, heard: i64) {
        self.activate(snapshots.active % Snapshots::COUNT, settings);
        self.hears_core_only = settings.listen() == Listen::CoreOnly;
        self.runs_core_only |= self.hears_core_only;

        // The active snapshot has the first pick of the free lanes.
        for index in (self.active..Snapshots::COUNT).chain(0..self.active) {
            let wanted = match index == self.active {
                true => Some(*settings),
                false => snapshots.stored[index].map(|stored| settings.with_exported_from(&stored)),
            };
            let Some(wanted) = wanted else {
                self.slots[index] = Slot::default();
                continue;
            };
            let Slot { chosen, core_only } = self.slots[index];
            let recipe = Recipe::new(self.rate, input.channels(), &wanted);
            self.slots[index].chosen = self.advance(chosen, recipe, &wanted, input, heard);
            self.slots[index].core_only = match recipe.core_only().filter(|_| self.runs_core_only) {
                Some(recipe) => self.advance(core_only, recipe, &wanted, input, heard),
                None => Relay::default(),
            };
        }
        self.front = self.slots[self.active].chosen.playing.unwrap_or(self.front);
    }

    /// A snapshot that starts as a copy of what is heard takes its paths along, so the sound goes on.
    fn activate(&mut self, index: usize, settings: &Settings) {
        if index != self.active && self.slots[index].chosen.playing.is_none() {
            let heard = self[self.front].run.as_ref().map(|run| run.settings);
            if heard.is_some_and(|heard| settings.with_exported_from(&heard) == *settings) {
                self.slots.swap(index, self.active);
            }
        }
        self.active = index;
    }

    fn advance(
        &mut self,
        mut relay: Relay,
        recipe: Recipe,
        settings: &Settings,
        input: &Tape,
        heard: i64,
    ) -> Relay {
        if let Some(next) = relay.next.take_if(|next| heard >= next.warm_at) {
            relay.playing = Some(next.lane);
        }
        for lane in relay.lanes() {
            self[lane].follow(recipe, settings, input);
        }
        let playing = relay.playing.and_then(|lane| self[lane].run.as_ref());
        if playing.is_some_and(|run| run.recipe == recipe) {
            return Relay { next: None, ..relay };
        }
        // A path that is warming gets its turn even if it is out of date, or a drag is never heard.
        if let Some(lane) = self.free_lane().filter(|_| relay.next.is_none()) {
            let detail = self.detail;
            self[lane].start(recipe, detail, settings, input.end());
            if input.end() == 0 {
                relay.playing = Some(lane);
            } else {
                let warm_at = input.end() + (WARM_UP_SECONDS * f64::from(self.rate)) as i64;
                relay.next = Some(Warming { lane, warm_at });
            }
        }
        relay
    }

    fn free_lane(&self) -> Option<LaneId> {
        let free = self.lanes.iter().enumerate().filter(|(_, lane)| lane.run.is_none());
        let readiest = free.min_by_key(|(_, lane)| (lane.worker.is_stuck(), lane.worker.is_busy()));
        readiest.map(|(index, _)| LaneId(index))
    }

    /// What to play. `None` while Core Only is not warm yet.
    pub fn choice(&self, settings: &Settings) -> Option<Choice> {
        let front_coding = self[self.front].run.as_ref()?.recipe.coding;
        let is_rival = matches!(front_coding, Coding::Plain(_));
        let choice = if !self.hears_core_only || is_rival || settings.is_on(Setting::Bypass) {
            Choice::new(settings, self.front)
        } else if front_coding == (Coding::PlusV { core: None }) {
            Choice::new(settings, self.front).without_upper_band()
        } else {
            Choice::new(settings, self.core_only()?)
        };
        Some(if self.has_failed(choice) { Choice::UNTOUCHED } else { choice })
    }

    /// The active snapshot's.
    pub fn core_only(&self) -> Option<LaneId> {
        self.slots[self.active].core_only.playing
    }

    /// The lane whose sound Listen asks for, or would but for the original.
    pub fn coded(&self) -> LaneId {
        self.core_only().filter(|_| self.hears_core_only).unwrap_or(self.front)
    }

    /// How far the quietest path that can be switched to is below the original, as a gain.
    pub fn quietest_at(&self, position: i64) -> f32 {
        let gain_to_match = |lane: LaneId| {
            let run = self[lane].run.as_ref().filter(|run| run.fault.is_none())?;
            let has_no_core = run.recipe.coding == Coding::PlusV { core: None };
            let gain_of = |gain| self[lane].signals.gain_at(position, gain);
            Some(match self.runs_core_only && has_no_core {
                true => gain_of(Gain::MatchWhole).max(gain_of(Gain::MatchWaveform)),
                false => gain_of(Gain::MatchWhole),
            })
        };
        self.compared().filter_map(gain_to_match).fold(1.0, f32::max).recip()
    }

    /// The lanes that can be switched to. Match Loudness takes its level from all of them.
    pub fn compared(&self) -> impl Iterator<Item = LaneId> {
        self.relays().filter_map(|relay| relay.playing).chain([self.front])
    }

    /// Whether the host's automation can switch to it. Only the editor reaches other snapshots.
    pub fn is_of_active_snapshot(&self, lane: LaneId) -> bool {
        let Slot { chosen, core_only } = self.slots[self.active];
        lane == self.front || chosen.lanes().chain(core_only.lanes()).any(|own| own == lane)
    }

    /// By snapshot.
    pub fn are_late(&self) -> [bool; Snapshots::COUNT] {
        let is_late =
            |lane: LaneId| self[lane].is_playing() && self[lane].run.is_some_and(|run| run.is_late);
        self.slots.map(|slot| slot.chosen.lanes().chain(slot.core_only.lanes()).any(is_late))
    }

    pub fn has_failed(&self, choice: Choice) -> bool {
        choice.lane.is_some_and(|lane| self[lane].fault().is_some())
    }

    /// The next position at which a path becomes warm.
    pub fn next_takeover(&self) -> Option<i64> {
        self.relays().filter_map(|relay| Some(relay.next?.warm_at)).min()
    }

    /// Frees the lanes that have no place in the lineup, and that no fade still plays.
    pub fn stop_unused(&mut self, is_heard: impl Fn(LaneId) -> bool) {
        for lane in (0..self.lanes.len()).map(LaneId) {
            let has_a_place = || self.relays().flat_map(Relay::lanes).any(|held| held == lane);
            if self[lane].run.is_some() && lane != self.front && !has_a_place() && !is_heard(lane) {
                self[lane].stop();
            }
        }
    }

    fn relays(&self) -> impl Iterator<Item = Relay> {
        self.slots.iter().flat_map(|slot| [slot.chosen, slot.core_only])
    }
}

impl Index<LaneId> for Lineup {
    type Output = Lane;

    fn index(&self, LaneId(index): LaneId) -> &Lane {
        &self.lanes[index]
    }
}

impl IndexMut<LaneId> for Lineup {
    fn index_mut(&mut self, LaneId(index): LaneId) -> &mut Lane {
        &mut self.lanes[index]
    }
}
