//! Undo and redo. They take back what the editor did, and leave what the host has changed since.

use plusv_dsp::{Setting, Settings, Snapshots};
use plusv_score::service::Service;

const MAX_STEPS: usize = 200;

/// What every snapshot holds and is called. The active one is stored too.
#[derive(Clone, Debug, PartialEq)]
pub struct Moment {
    pub snapshots: Snapshots,
    pub names: [String; Snapshots::COUNT],
    pub services: [Option<Service>; Snapshots::COUNT],
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct History {
    past: Vec<Step>,
    future: Vec<Step>,
}

#[derive(Clone, Debug, PartialEq)]
struct Step {
    before: Moment,
    after: Moment,
}

impl Moment {
    pub fn set(&mut self, setting: Setting, value: f32) {
        let Snapshots { active, stored } = &mut self.snapshots;
        stored[*active].iter_mut().for_each(|settings| settings.set(setting, value));
    }

    /// Makes the change `from` one moment `to` another, wherever this one is still as it was.
    fn follow(mut self, from: &Self, to: &Self) -> Self {
        for (slot, stored) in self.snapshots.stored.iter_mut().enumerate() {
            match (&mut *stored, from.snapshots.stored[slot], to.snapshots.stored[slot]) {
                (Some(now), Some(from), Some(to)) => {
                    follow_settings(now, &from, &to, self.services[slot].is_some())
                }
                (now, from, to) if *now == from || now.is_none() => *stored = to,
                _ => {}
            }
        }
        self.snapshots.active = to.snapshots.active;
        Self { names: to.names.clone(), services: to.services.clone(), ..self }
    }
}

/// A service moves the gain and the limiter by itself, which is no change of the host's.
fn follow_settings(now: &mut Settings, from: &Settings, to: &Settings, has_service: bool) {
    for &setting in Setting::ALL.iter().filter(|setting| setting.is_in_snapshot()) {
        let is_the_service_s = matches!(setting, Setting::PlaybackGain | Setting::PlaybackLimiter);
        if now.get(setting) == from.get(setting) || (has_service && is_the_service_s) {
            now.set(setting, to.get(setting));
        }
    }
}

impl History {
    pub fn add(&mut self, before: Moment, after: Moment) {
        if self.past.len() == MAX_STEPS {
            self.past.remove(0);
        }
        self.past.push(Step { before, after });
        self.future.clear();
    }

    /// The latest step goes on, as a drag does.
    pub fn extend(&mut self, setting: Setting, value: f32) {
        if let Some(step) = self.past.last_mut() {
            step.after.set(setting, value);
        }
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self, now: Moment) -> Moment {
        let Some(step) = self.past.pop() else { return now };
        let moment = now.follow(&step.after, &step.before);
        self.future.push(step);
        moment
    }

    pub fn redo(&mut self, now: Moment) -> Moment {
        let Some(step) = self.future.pop() else { return now };
        let moment = now.follow(&step.before, &step.after);
        self.past.push(step);
        moment
    }
}
