//! What the engine asks of a worker.

use std::time::{Duration, Instant};

use crate::codec::Fault;
use crate::path::{Detail, MAX_INPUT_SAMPLES, Recipe, Sound};
use crate::settings::Settings;

/// Runs one path at a time. Only [`Self::wait`] ever waits.
pub(crate) trait Worker: Send {
    /// Abandons the last path, and starts a new one.
    fn start(&mut self, recipe: Recipe, detail: Detail) -> Result<(), Fault>;

    fn stop(&mut self);

    fn has_room(&mut self) -> bool;

    /// There must be room.
    fn push(&mut self, input: &Input);

    /// Hands the path's next sound to `take`. Returns whether one was ready.
    fn pull(&mut self, take: &mut dyn FnMut(&Sound)) -> Result<bool, Fault>;

    /// Returns false if the deadline comes first.
    fn wait(&mut self, wanted: Wanted, deadline: Option<Instant>) -> Result<bool, Fault>;

    /// Whether a sound has been made ahead, so that pulling it would only copy.
    fn has_sound_waiting(&self) -> bool {
        false
    }

    /// Whether it has yet to leave a path that was stopped.
    fn is_busy(&self) -> bool {
        false
    }

    /// Whether it is still stuck in a path that was given up on.
    fn is_stuck(&self) -> bool {
        false
    }

    fn waits(&self) -> Waits {
        Waits::default()
    }
}

/// What ends a wait: either will do.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub sound: bool,
    pub room: bool,
}

/// A few samples, and the settings that belong to them.
#[derive(Clone, Copy)]
pub(crate) struct Input {
    pub settings: Settings,
    /// One channel after the other, up to `len`.
    pub samples: [f32; MAX_INPUT_SAMPLES],
    pub len: usize,
}

impl Input {
    pub fn samples(&self) -> &[f32] {
        &self.samples[..self.len]
    }
}

/// How often the caller has had to wait, and for how long in all.
#[derive(Clone, Copy, Default)]
pub(crate) struct Waits {
    pub count: u64,
    pub time: Duration,
}
