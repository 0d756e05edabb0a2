//! A lane is one worker, and the audio thread's copy of what its path has played.

use crate::codec::Fault;
use crate::monitor::Signals;
use crate::path::{Detail, Recipe};
use crate::settings::Settings;
use crate::tape::Tape;
use crate::workers::{Input, Worker};

pub(super) struct Lane {
    pub worker: Box<dyn Worker>,
    pub signals: Signals,
    /// `None` while the lane is free.
    pub run: Option<Run>,
}

pub(super) struct Run {
    pub recipe: Recipe,
    /// Those of the input that has not been sent yet.
    pub settings: Settings,
    /// The position after the last sample that was sent.
    sent: i64,
    /// Why nothing more will come.
    pub fault: Option<Fault>,
}

impl Lane {
    /// Starts a path with the input that comes after the end of `input`.
    pub fn start(&mut self, recipe: Recipe, detail: Detail, settings: &Settings, input: &Tape) {
        self.signals.restart(recipe, input.end());
        let fault = self.worker.start(recipe, detail).err();
        self.run = Some(Run { recipe, settings: *settings, sent: input.end(), fault });
    }

    pub fn stop(&mut self) {
        if self.run.take().is_some() {
            self.worker.stop();
        }
    }

    pub fn fault(&self) -> Option<Fault> {
        self.run.as_ref()?.fault
    }

    /// These settings belong to the input that comes after the end of `input`. If they call for
    /// another `recipe`, the path takes all of them but those that made its own.
    pub fn follow(&mut self, recipe: Recipe, settings: &Settings, input: &Tape) {
        let Some(run) = &self.run else { return };
        let mut settings = *settings;
        if recipe != run.recipe {
            for setting in Recipe::SETTINGS {
                settings.set(setting, run.settings.get(setting));
            }
        }
        if settings != run.settings {
            self.send(input, 1);
            self.run.iter_mut().for_each(|run| run.settings = settings);
        }
    }

    /// Sends what is new in `input`, but for a remainder too small to be worth a job.
    pub fn feed(&mut self, input: &Tape) {
        self.send(input, Input::MAX_SAMPLES / input.channels());
    }

    /// Takes in the path's sound until there is enough, waiting for it if need be.
    pub fn fetch(&mut self, input: &Tape, is_enough: impl Fn(&Signals) -> bool) {
        while self.is_playing() && !is_enough(&self.signals) {
            self.send(input, 1);
            self.take_sound();
        }
    }

    /// Whether it has less than a sound in hand past `end`, and could take one without waiting.
    pub fn can_fetch_early(&self, end: i64) -> bool {
        self.is_playing() && self.signals.runs_low_after(end) && self.worker.has_sound_waiting()
    }

    pub fn take_sound(&mut self) {
        if self.is_playing() {
            let pulled = self.worker.pull(&mut |sound| self.signals.add(sound));
            self.note(pulled);
        }
    }

    fn is_playing(&self) -> bool {
        self.run.as_ref().is_some_and(|run| run.fault.is_none())
    }

    fn send(&mut self, input: &Tape, least_frames: usize) {
        let channels = input.channels();
        while self.is_playing()
            && let Some(run) = &mut self.run
        {
            let frames = ((input.end() - run.sent) as usize).min(Input::MAX_SAMPLES / channels);
            if frames < least_frames {
                return;
            }
            let mut job =
                Input { settings: run.settings, samples: [0.0; _], len: frames * channels };
            for (channel, out) in job.samples.chunks_exact_mut(frames).take(channels).enumerate() {
                out.copy_from_slice(input.window(channel, run.sent, frames));
            }
            run.sent += frames as i64;
            let pushed = self.worker.push(&job);
            self.note(pushed);
        }
    }

    fn note(&mut self, result: Result<(), Fault>) {
        if let (Err(fault), Some(run)) = (result, &mut self.run) {
            run.fault = Some(fault);
            self.worker.stop();
        }
    }
}
