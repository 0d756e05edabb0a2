//! What the engine asks of a worker.

use std::time::Duration;

use crate::codec::Fault;
use crate::path::{Detail, Recipe, Sound};
use crate::settings::Settings;

/// Runs one path at a time.
pub(crate) trait Worker: Send {
    /// Abandons the last path, and starts a new one.
    fn start(&mut self, recipe: Recipe, detail: Detail) -> Result<(), Fault>;

    fn stop(&mut self);

    fn push(&mut self, input: &Input) -> Result<(), Fault>;

    /// Hands the path's next sound to `take`. Its input must have been pushed.
    fn pull(&mut self, take: &mut dyn FnMut(&Sound)) -> Result<(), Fault>;

    /// Whether a sound has been made ahead, so that pulling it would only copy.
    fn has_sound_waiting(&self) -> bool {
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

/// A few samples, and the settings that belong to them.
#[derive(Clone, Copy)]
pub(crate) struct Input {
    pub settings: Settings,
    /// One channel after the other, up to `len`.
    pub samples: [f32; Self::MAX_SAMPLES],
    pub len: usize,
}

impl Input {
    /// Of all channels together.
    pub const MAX_SAMPLES: usize = 256;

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
