//! Which paths run, and which runner has each.
//!
//! Every snapshot has a path for its codec, and one for Core Only once that has been asked for. A
//! path's rate and codec are fixed. To change them a new path starts beside it, and takes over when it is warm.

use std::ops::{Index, IndexMut};

use plusv_codec::support::tape::Tape;

use super::runner::PathRunner;
use super::snapshots::Snapshots;
use crate::monitor::{Choice, Gain, RunnerId};
use crate::path::{Coding, Detail, Recipe};
use crate::settings::{Listen, Setting, Settings};

/// A new path runs this long unheard, so that its start from silence has passed.
pub(super) const WARM_UP_SECONDS: f64 = 0.1;
/// Each snapshot has its codec and Core Only, and the two others take over from those.
pub(super) const RUNNERS: usize = 2 * Snapshots::COUNT + 2;

/// The paths that play one thing in turn.
#[derive(Clone, Copy, Default)]
struct Handover {
    playing: Option<RunnerId>,
    next: Option<Warming>,
}

impl Handover {
    fn runners(self) -> impl Iterator<Item = RunnerId> {
        self.playing.into_iter().chain(self.next.map(|next| next.runner))
    }
}

#[derive(Clone, Copy)]
struct Warming {
    runner: RunnerId,
    /// The position from which it can be heard.
    warm_at: i64,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    chosen: Handover,
    core_only: Handover,
}

pub(super) struct PathPool {
    rate: u32,
    pub runners: Vec<PathRunner>,
    slots: [Slot; Snapshots::COUNT],
    active: usize,
    /// The PlusV or rival that is heard and metered. After a switch it stays until the new one is warm.
    pub front: RunnerId,
    pub runs_core_only: bool,
    /// Whether Listen asks for Core Only.
    hears_core_only: bool,
    /// Of the paths that start from now on.
    pub detail: Detail,
}

impl PathPool {
    pub fn new(rate: u32, runners: Vec<PathRunner>) -> Self {
        let slots = Default::default();
        Self {
            rate,
            runners,
            slots,
            active: 0,
            front: RunnerId(0),
            runs_core_only: false,
            hears_core_only: false,
            detail: Detail::WithParts,
        }
    }

    pub fn reset(&mut self) {
        self.runners.iter_mut().for_each(PathRunner::stop);
        self.slots = Default::default();
        self.runs_core_only = false;
    }

    /// Starts the paths that the settings call for. `heard` is the position that plays next.
    pub fn follow(&mut self, settings: &Settings, snapshots: &Snapshots, input: &Tape, heard: i64) {
        self.activate(snapshots.active % Snapshots::COUNT, settings);
        self.hears_core_only = settings.choice::<Listen>() == Listen::CoreOnly;
        self.runs_core_only |= self.hears_core_only;

        // The active snapshot has the first pick of the free runners.
        for index in (self.active..Snapshots::COUNT).chain(0..self.active) {
            let wanted = match index == self.active {
                true => Some(*settings),
                false => snapshots.stored[index].map(|stored| settings.with_snapshot_from(&stored)),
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
                None => Handover::default(),
            };
        }
        self.front = self.slots[self.active].chosen.playing.unwrap_or(self.front);
    }

    /// A snapshot that starts as a copy of what is heard takes its paths along, so the sound goes on.
    fn activate(&mut self, index: usize, settings: &Settings) {
        if index != self.active && self.slots[index].chosen.playing.is_none() {
            let heard = self[self.front].run.as_ref().map(|run| run.settings);
            if heard.is_some_and(|heard| settings.with_snapshot_from(&heard) == *settings) {
                self.slots.swap(index, self.active);
            }
        }
        self.active = index;
    }

    fn advance(
        &mut self,
        mut handover: Handover,
        recipe: Recipe,
        settings: &Settings,
        input: &Tape,
        heard: i64,
    ) -> Handover {
        if let Some(next) = handover.next.take_if(|next| heard >= next.warm_at) {
            handover.playing = Some(next.runner);
        }
        for runner in handover.runners() {
            self[runner].follow(recipe, settings, input);
        }
        let playing = handover.playing.and_then(|runner| self[runner].run.as_ref());
        if playing.is_some_and(|run| run.recipe == recipe) {
            return Handover { next: None, ..handover };
        }
        // A path that is warming gets its turn even if it is out of date, or a drag is never heard.
        if let Some(runner) = self.free_runner().filter(|_| handover.next.is_none()) {
            let detail = self.detail;
            self[runner].start(recipe, detail, settings, input.end());
            if input.end() == 0 {
                handover.playing = Some(runner);
            } else {
                let warm_at = input.end() + (WARM_UP_SECONDS * f64::from(self.rate)) as i64;
                handover.next = Some(Warming { runner, warm_at });
            }
        }
        handover
    }

    fn free_runner(&self) -> Option<RunnerId> {
        let free = self.runners.iter().enumerate().filter(|(_, runner)| runner.run.is_none());
        let readiest =
            free.min_by_key(|(_, runner)| (runner.worker.is_stuck(), runner.worker.is_busy()));
        readiest.map(|(index, _)| RunnerId(index))
    }

    /// What to play. `None` while Core Only is not warm yet.
    pub fn choice(&self, settings: &Settings) -> Option<Choice> {
        let front_coding = self[self.front].run.as_ref()?.recipe.coding;
        let is_plusv = matches!(front_coding, Coding::PlusV { .. });
        let choice = if !self.hears_core_only || !is_plusv || settings.is_on(Setting::Bypass) {
            Choice::new(settings, self.front)
        } else if front_coding == (Coding::PlusV { core: None }) {
            Choice::new(settings, self.front).without_upper_band()
        } else {
            Choice::new(settings, self.core_only()?)
        };
        Some(if self.has_failed(choice) { Choice::UNTOUCHED } else { choice })
    }

    /// The active snapshot's.
    pub fn core_only(&self) -> Option<RunnerId> {
        self.slots[self.active].core_only.playing
    }

    /// The runner whose sound Listen asks for, or would but for the original.
    pub fn coded(&self) -> RunnerId {
        self.core_only().filter(|_| self.hears_core_only).unwrap_or(self.front)
    }

    /// How far the quietest path that can be switched to is below the original, as a gain.
    pub fn quietest_at(&self, position: i64) -> f32 {
        let gain_to_match = |runner: RunnerId| {
            let run = self[runner].run.as_ref().filter(|run| run.fault.is_none())?;
            let has_no_core = run.recipe.coding == Coding::PlusV { core: None };
            let gain_of = |gain| self[runner].signals.gain_at(position, gain);
            Some(match self.runs_core_only && has_no_core {
                true => gain_of(Gain::MatchWhole).max(gain_of(Gain::MatchWaveform)),
                false => gain_of(Gain::MatchWhole),
            })
        };
        self.compared().filter_map(gain_to_match).fold(1.0, f32::max).recip()
    }

    /// The runners that can be switched to. Match Loudness takes its level from all of them.
    pub fn compared(&self) -> impl Iterator<Item = RunnerId> {
        self.handovers().filter_map(|handover| handover.playing).chain([self.front])
    }

    /// Whether the host's automation can switch to it. Only the editor reaches other snapshots.
    pub fn is_of_active_snapshot(&self, runner: RunnerId) -> bool {
        let Slot { chosen, core_only } = self.slots[self.active];
        runner == self.front || chosen.runners().chain(core_only.runners()).any(|own| own == runner)
    }

    /// By snapshot.
    pub fn are_late(&self) -> [bool; Snapshots::COUNT] {
        let is_late = |runner: RunnerId| {
            self[runner].is_playing() && self[runner].run.is_some_and(|run| run.is_late)
        };
        self.slots.map(|slot| slot.chosen.runners().chain(slot.core_only.runners()).any(is_late))
    }

    pub fn has_failed(&self, choice: Choice) -> bool {
        choice.runner.is_some_and(|runner| self[runner].fault().is_some())
    }

    /// The next position at which a path becomes warm.
    pub fn next_takeover(&self) -> Option<i64> {
        self.handovers().filter_map(|handover| Some(handover.next?.warm_at)).min()
    }

    /// Frees the runners that have no place in the pool, and that no fade still plays.
    pub fn stop_unused(&mut self, is_heard: impl Fn(RunnerId) -> bool) {
        for runner in (0..self.runners.len()).map(RunnerId) {
            let has_a_place =
                || self.handovers().flat_map(Handover::runners).any(|held| held == runner);
            if self[runner].run.is_some()
                && runner != self.front
                && !has_a_place()
                && !is_heard(runner)
            {
                self[runner].stop();
            }
        }
    }

    fn handovers(&self) -> impl Iterator<Item = Handover> {
        self.slots.iter().flat_map(|slot| [slot.chosen, slot.core_only])
    }
}

impl Index<RunnerId> for PathPool {
    type Output = PathRunner;

    fn index(&self, RunnerId(index): RunnerId) -> &PathRunner {
        &self.runners[index]
    }
}

impl IndexMut<RunnerId> for PathPool {
    fn index_mut(&mut self, RunnerId(index): RunnerId) -> &mut PathRunner {
        &mut self.runners[index]
    }
}
