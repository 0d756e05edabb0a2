//! A runner is one worker, and the audio thread's copy of what its path has played.

use std::collections::VecDeque;
use std::time::Instant;

use plusv_codec::support::tape::{MAX_PIECE, Tape};

use crate::codec::Fault;
use crate::monitor::Signals;
use crate::path::{Detail, MAX_INPUT_SAMPLES, Recipe};
use crate::settings::Settings;
use crate::workers::{Input, Wanted, Worker};

/// So many changes of the settings can wait with the input that a worker has had no room for.
const MAX_WAITING_CHANGES: usize = 128;

pub(super) struct PathRunner {
    pub worker: Box<dyn Worker>,
    pub signals: Signals,
    /// `None` while the runner is free.
    pub run: Option<Run>,
    /// For input that has not been sent: earlier settings, each with the position where it ends.
    earlier: VecDeque<(i64, Settings)>,
}

#[derive(Clone, Copy)]
pub(super) struct Run {
    pub recipe: Recipe,
    detail: Detail,
    /// Those of the latest input.
    pub settings: Settings,
    /// The position after the last sample that was sent.
    sent: i64,
    /// Why nothing more will come.
    pub fault: Option<Fault>,
    /// It has fallen behind unheard, and has not caught up since.
    pub is_late: bool,
}

/// How long a worker is waited for.
#[derive(Clone, Copy)]
pub(super) enum Wait {
    Never,
    Until(Instant),
    Always,
}

impl PathRunner {
    pub fn new(worker: Box<dyn Worker>, signals: Signals) -> Self {
        // It is filled once, so that the system hands over its memory now and not in a callback.
        let mut earlier = VecDeque::from(vec![(0, Settings::default()); MAX_WAITING_CHANGES]);
        std::hint::black_box(&mut earlier).clear();
        Self { worker, signals, run: None, earlier }
    }

    /// Starts a path with the input from `origin` on.
    pub fn start(&mut self, recipe: Recipe, detail: Detail, settings: &Settings, origin: i64) {
        self.signals.restart(recipe, origin);
        self.earlier.clear();
        let (fault, settings) = (self.worker.start(recipe, detail).err(), *settings);
        self.run = Some(Run { recipe, detail, settings, sent: origin, fault, is_late: false });
    }

    /// Starts the same path afresh, and passes over the input before `origin`.
    pub fn start_again(&mut self, origin: i64) {
        if let Some(Run { recipe, detail, settings, .. }) = self.run {
            self.start(recipe, detail, &settings, origin.max(self.signals.origin));
            self.set_late(true);
        }
    }

    pub fn stop(&mut self) {
        if self.run.take().is_some() {
            self.worker.stop();
        }
    }

    pub fn fault(&self) -> Option<Fault> {
        self.run.as_ref()?.fault
    }

    pub fn is_playing(&self) -> bool {
        self.run.as_ref().is_some_and(|run| run.fault.is_none())
    }

    /// Whether its worker was given up on, and has answered after all.
    pub fn has_recovered(&self) -> bool {
        self.fault() == Some(Fault::WorkerSilent) && !self.worker.is_stuck()
    }

    pub fn set_late(&mut self, is_late: bool) {
        self.run.iter_mut().for_each(|run| run.is_late = is_late);
    }

    /// These settings belong to the input that comes after the end of `input`. If they call for
    /// another `recipe`, the path takes all of them but those that made its own.
    pub fn follow(&mut self, recipe: Recipe, settings: &Settings, input: &Tape) {
        let Some(run) = &mut self.run else { return };
        let mut settings = *settings;
        if recipe != run.recipe {
            for setting in Recipe::SETTINGS {
                settings.set(setting, run.settings.get(setting));
            }
        }
        if settings != run.settings {
            if run.fault.is_none() && run.sent < input.end() {
                debug_assert!(self.earlier.len() < MAX_WAITING_CHANGES);
                self.earlier.push_back((input.end(), run.settings));
            }
            run.settings = settings;
        }
    }

    /// Sends what is new in `input`, but for a remainder too small to be worth a job.
    pub fn feed(&mut self, input: &Tape) {
        self.send(input, MAX_INPUT_SAMPLES / input.channels());
    }

    /// Whether it has its sound up to `end`, and can take another change of the settings.
    pub fn has_reached(&self, end: i64) -> bool {
        self.signals.whole_end() >= end && self.earlier.len() < MAX_WAITING_CHANGES
    }

    /// Takes in one sound if `needs_sound`, and otherwise sends more. Returns false if it could not.
    pub fn advance(&mut self, input: &Tape, needs_sound: bool, wait: Wait) -> bool {
        if needs_sound && self.take_sound() {
            return true;
        }
        let sent_before = self.run.as_ref().map(|run| run.sent);
        self.send(input, 1);
        let Some(run) = self.run.as_ref().filter(|run| run.fault.is_none()) else { return false };
        let deadline = match wait {
            _ if Some(run.sent) != sent_before => return true,
            Wait::Never => return false,
            Wait::Until(deadline) => Some(deadline),
            Wait::Always => None,
        };
        let wanted = Wanted { sound: needs_sound, room: run.sent < input.end() };
        let waited = self.worker.wait(wanted, deadline);
        self.note(waited)
    }

    /// Whether it has less than a sound in hand past `end`, and could take one without waiting.
    pub fn can_fetch_early(&self, end: i64) -> bool {
        self.is_playing()
            && self.signals.whole_end() >= end - MAX_PIECE as i64
            && self.signals.runs_low_after(end)
            && self.worker.has_sound_waiting()
    }

    /// Returns whether there was one.
    pub fn take_sound(&mut self) -> bool {
        self.is_playing() && {
            let pulled = self.worker.pull(&mut |sound| self.signals.add(sound));
            self.note(pulled)
        }
    }

    fn send(&mut self, input: &Tape, least_frames: usize) {
        let Some(run) = self.run.as_mut().filter(|run| run.fault.is_none()) else { return };
        let channels = input.channels();
        loop {
            let (end, settings) =
                self.earlier.front().copied().unwrap_or((input.end(), run.settings));
            let frames = ((end - run.sent) as usize).min(MAX_INPUT_SAMPLES / channels);
            if (self.earlier.is_empty() && frames < least_frames) || !self.worker.has_room() {
                return;
            }
            let mut job = Input { settings, samples: [0.0; _], len: frames * channels };
            for (channel, out) in job.samples.chunks_exact_mut(frames).take(channels).enumerate() {
                out.copy_from_slice(input.window(channel, run.sent, frames));
            }
            self.worker.push(&job);
            run.sent += frames as i64;
            self.earlier.pop_front_if(|(end, _)| *end == run.sent);
        }
    }

    fn note(&mut self, result: Result<bool, Fault>) -> bool {
        if let (Err(fault), Some(run)) = (result, &mut self.run) {
            run.fault = Some(fault);
            self.worker.stop();
        }
        result.unwrap_or(false)
    }
}
