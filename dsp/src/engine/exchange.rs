//! What passes between the engine and its paths, and which of them it waits for.
//!
//! A path that is heard is always waited for, so the sound never depends on timing. Any other may
//! fall behind and catch up. If it gets too far behind, it starts again.

use std::ops::Range;

use plusv_codec::support::tape::MAX_PIECE;

use super::pool::{RUNNERS, WARM_UP_SECONDS};
use super::runner::Wait;
use super::{Engine, Observer};
use crate::monitor::{Choice, RunnerId};

/// How far a path may be behind what is heard, and still catch up.
pub(super) const BACKLOG_SECONDS: f64 = 2.0;
/// Further behind than this, a path is not just waiting for its thread's next turn.
const LATE_SECONDS: f64 = 0.25;

impl Engine {
    /// Sends the new input to every path, and fetches their sound for the piece that is `heard` next.
    pub(super) fn exchange(&mut self, heard: Range<i64>, observer: &mut impl Observer) {
        let (input, runners) = (&self.input.playable, &mut self.pool.runners);
        runners.iter_mut().for_each(|runner| runner.feed(input));
        // Runners tend to run out together, and copying for all at once is the longest callback. So
        // the lowest takes its next sound early, and they come to take turns.
        let early = runners.iter_mut().filter(|runner| runner.can_fetch_early(heard.end));
        if let Some(lowest) = early.min_by_key(|runner| runner.signals.whole_end()) {
            lowest.take_sound();
        }
        for runner in (0..RUNNERS).map(RunnerId) {
            if self.pool[runner].has_recovered() {
                self.start_again(runner, heard.start);
            }
            if self.pool[runner].is_playing() {
                self.fetch_whole(runner, &heard, observer);
            }
        }
        for choice in self.monitor.choices() {
            if let Some(runner) = choice.runner.filter(|_| choice.needs_parts()) {
                let runner = &mut self.pool[runner];
                while !runner.signals.has_parts_until(heard.end, choice)
                    && runner.advance(&self.input.playable, true, Wait::Always)
                {}
            }
            if self.pool.has_failed(choice) {
                return self.monitor.cut_to(Choice::UNTOUCHED);
            }
        }
    }

    fn fetch_whole(&mut self, id: RunnerId, heard: &Range<i64>, observer: &mut impl Observer) {
        if !self.pool[id].has_reached(heard.end) {
            let wait = if self.is_heard(id) { Wait::Always } else { Wait::Never };
            self.fetch_until(id, heard.end, wait, heard.start, observer);
        }
        // Automation may bring this path back, and a bounce must then be the same every time.
        let oldest = heard.end - self.samples_in(BACKLOG_SECONDS);
        if !self.pool[id].has_reached(oldest)
            && self.pool.is_of_active_snapshot(id)
            && let Some(deadline) = self.pace.spare_until()
        {
            self.fetch_until(id, oldest, Wait::Until(deadline), heard.start, observer);
        }

        let (runner, late) = (&self.pool[id], heard.end - self.samples_in(LATE_SECONDS));
        if runner.has_reached(heard.end) {
            self.pool[id].set_late(false);
        } else if runner.is_playing() && !runner.has_reached(oldest) {
            self.start_again(id, heard.start);
        } else if !runner.has_reached(late) {
            self.pool[id].set_late(true);
        }
    }

    /// The sound ahead of `played` is too late to be heard, and goes to the observer at once.
    fn fetch_until(
        &mut self,
        id: RunnerId,
        end: i64,
        wait: Wait,
        played: i64,
        observer: &mut impl Observer,
    ) {
        while !self.pool[id].has_reached(end) {
            self.report(id, played, observer);
            let runner = &mut self.pool[id];
            if !runner.advance(&self.input.playable, runner.signals.whole_end() < end, wait) {
                return;
            }
        }
    }

    /// Under Match Loudness, every path that can be switched to has a say in the level.
    fn is_heard(&self, runner: RunnerId) -> bool {
        self.monitor.choices().any(|choice| {
            choice.runner == Some(runner)
                || (choice.is_levelled && self.pool.compared().any(|compared| compared == runner))
        })
    }

    /// It starts in the past, so it is warm as soon as it has caught up.
    fn start_again(&mut self, runner: RunnerId, heard: i64) {
        let origin = heard - self.samples_in(WARM_UP_SECONDS);
        self.pool[runner].start_again(origin);
    }

    fn samples_in(&self, seconds: f64) -> i64 {
        (seconds * f64::from(self.rate)) as i64
    }

    /// Tells the observer what a runner has played before `end`, if it is the one that is metered.
    pub(super) fn report(&mut self, id: RunnerId, end: i64, observer: &mut impl Observer) {
        let pool = &mut self.pool;
        let Some(run) = &pool[id].run else { return };
        let end = if run.fault.is_some() { end } else { end.min(pool[id].signals.whole_end()) };
        if id == if observer.sees_core_only() { pool.coded() } else { pool.front } {
            self.report_audio(id, end, observer);
        }

        let pool = &mut self.pool;
        while let Some(mut block) = pool[id].signals.take_block_before(end) {
            let core_only = pool.core_only().and_then(|runner| pool[runner].signals.core);
            if let (Some(core), Some(core_only)) = (&mut block.core, core_only) {
                core.failure = core.failure.or(core_only.failure);
            }
            if id == pool.front {
                observer.block(&block);
            }
        }
    }

    fn report_audio(&mut self, id: RunnerId, end: i64, observer: &mut impl Observer) {
        let (runner, input) = (&self.pool[id], &self.input.playable);
        let oldest = if runner.is_playing() { runner.signals.whole_start() } else { i64::MIN };
        for start in (self.observed.max(oldest).max(input.start())..end).step_by(MAX_PIECE) {
            let len = MAX_PIECE.min((end - start) as usize);
            observer.position(start);
            for channel in 0..input.channels() {
                let original = input.window(channel, start, len);
                let coded = runner.is_playing().then(|| runner.signals.whole(channel, start, len));
                observer.audio(channel, original, coded.unwrap_or(original));
            }
        }
        self.observed = self.observed.max(end);
    }
}
