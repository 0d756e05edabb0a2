//! What passes between the engine and its paths, and which of them it waits for.
//!
//! A path that is heard is always waited for, so the sound never depends on timing. Any other may
//! fall behind and catch up. If it gets too far behind, it starts again.

use std::ops::Range;

use super::lane::Wait;
use super::lineup::{LANES, WARM_UP_SECONDS};
use super::{Engine, Observer};
use crate::monitor::{Choice, LaneId};
use crate::tape::MAX_PIECE;

/// How far a path may be behind what is heard, and still catch up.
pub(super) const BACKLOG_SECONDS: f64 = 2.0;
/// Further behind than this, a path is not just waiting for its thread's next turn.
const LATE_SECONDS: f64 = 0.25;

impl Engine {
    /// Sends the new input to every path, and fetches their sound for the piece that is `heard` next.
    pub(super) fn exchange(&mut self, heard: Range<i64>, observer: &mut impl Observer) {
        let (input, lanes) = (&self.input.playable, &mut self.lineup.lanes);
        lanes.iter_mut().for_each(|lane| lane.feed(input));
        // Lanes tend to run out together, and copying for all at once is the longest callback. So
        // the lowest takes its next sound early, and they come to take turns.
        let early = lanes.iter_mut().filter(|lane| lane.can_fetch_early(heard.end));
        if let Some(lowest) = early.min_by_key(|lane| lane.signals.whole_end()) {
            lowest.take_sound();
        }
        for lane in (0..LANES).map(LaneId) {
            if self.lineup[lane].has_recovered() {
                self.start_again(lane, heard.start);
            }
            if self.lineup[lane].is_playing() {
                self.fetch_whole(lane, &heard, observer);
            }
        }
        for choice in self.monitor.choices() {
            if let Some(lane) = choice.lane.filter(|_| choice.needs_parts()) {
                let lane = &mut self.lineup[lane];
                while !lane.signals.has_parts_until(heard.end, choice)
                    && lane.advance(&self.input.playable, true, Wait::Always)
                {}
            }
            if self.lineup.has_failed(choice) {
                return self.monitor.cut_to(Choice::UNTOUCHED);
            }
        }
    }

    fn fetch_whole(&mut self, id: LaneId, heard: &Range<i64>, observer: &mut impl Observer) {
        if !self.lineup[id].has_reached(heard.end) {
            let wait = if self.is_heard(id) { Wait::Always } else { Wait::Never };
            self.fetch_until(id, heard.end, wait, heard.start, observer);
        }
        // Automation may bring this path back, and a bounce must then be the same every time.
        let oldest = heard.end - self.samples_in(BACKLOG_SECONDS);
        if !self.lineup[id].has_reached(oldest)
            && self.lineup.is_of_active_snapshot(id)
            && let Some(deadline) = self.pace.spare_until()
        {
            self.fetch_until(id, oldest, Wait::Until(deadline), heard.start, observer);
        }

        let (lane, late) = (&self.lineup[id], heard.end - self.samples_in(LATE_SECONDS));
        if lane.has_reached(heard.end) {
            self.lineup[id].set_late(false);
        } else if lane.is_playing() && !lane.has_reached(oldest) {
            self.start_again(id, heard.start);
        } else if !lane.has_reached(late) {
            self.lineup[id].set_late(true);
        }
    }

    /// The sound ahead of `played` is too late to be heard, and goes to the observer at once.
    fn fetch_until(
        &mut self,
        id: LaneId,
        end: i64,
        wait: Wait,
        played: i64,
        observer: &mut impl Observer,
    ) {
        while !self.lineup[id].has_reached(end) {
            self.report(id, played, observer);
            let lane = &mut self.lineup[id];
            if !lane.advance(&self.input.playable, lane.signals.whole_end() < end, wait) {
                return;
            }
        }
    }

    /// Under Match Loudness, every path that can be switched to has a say in the level.
    fn is_heard(&self, lane: LaneId) -> bool {
        self.monitor.choices().any(|choice| {
            choice.lane == Some(lane)
                || (choice.is_levelled && self.lineup.compared().any(|compared| compared == lane))
        })
    }

    /// It starts in the past, so it is warm as soon as it has caught up.
    fn start_again(&mut self, lane: LaneId, heard: i64) {
        let origin = heard - self.samples_in(WARM_UP_SECONDS);
        self.lineup[lane].start_again(origin);
    }

    fn samples_in(&self, seconds: f64) -> i64 {
        (seconds * f64::from(self.rate)) as i64
    }

    /// Tells the observer what a lane has played before `end`, if it is the one that is metered.
    pub(super) fn report(&mut self, id: LaneId, end: i64, observer: &mut impl Observer) {
        let lineup = &mut self.lineup;
        let Some(run) = &lineup[id].run else { return };
        let end = if run.fault.is_some() { end } else { end.min(lineup[id].signals.whole_end()) };
        if id == if observer.sees_core_only() { lineup.coded() } else { lineup.front } {
            self.report_audio(id, end, observer);
        }

        let lineup = &mut self.lineup;
        while let Some(mut block) = lineup[id].signals.take_block_before(end) {
            let core_only = lineup.core_only().and_then(|lane| lineup[lane].signals.core);
            if let (Some(core), Some(core_only)) = (&mut block.core, core_only) {
                core.failure = core.failure.or(core_only.failure);
            }
            if id == lineup.front {
                observer.block(&block);
            }
        }
    }

    fn report_audio(&mut self, id: LaneId, end: i64, observer: &mut impl Observer) {
        let (lane, input) = (&self.lineup[id], &self.input.playable);
        let oldest = if lane.is_playing() { lane.signals.whole_start() } else { i64::MIN };
        for start in (self.observed.max(oldest).max(input.start())..end).step_by(MAX_PIECE) {
            let len = MAX_PIECE.min((end - start) as usize);
            observer.position(start);
            for channel in 0..input.channels() {
                let original = input.window(channel, start, len);
                let coded = lane.is_playing().then(|| lane.signals.whole(channel, start, len));
                observer.audio(channel, original, coded.unwrap_or(original));
            }
        }
        self.observed = self.observed.max(end);
    }
}
