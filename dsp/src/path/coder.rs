//! The middle of a path: an encoder and a decoder at the coded rate, a step at a time.

use super::report::BlockReport;
use crate::codec::Status;
use crate::settings::Settings;
use crate::split::STEP;
use crate::tape::Tape;

pub(super) trait Coder: Send {
    /// `input` has grown by one step, to which these settings belong.
    fn take_step(&mut self, input: &Tape, settings: &Settings);

    fn can_play_until(&self, end: i64) -> bool;

    /// Fills in each channel's step at `start`, and adds the blocks that start in it.
    fn play(&mut self, start: i64, steps: &mut [Step], blocks: &mut Vec<BlockReport>);

    fn core_status(&self) -> Option<Status>;
}

/// One channel's decoded sound, and its parts.
#[derive(Clone)]
pub(super) struct Step {
    pub whole: [f32; STEP],
    pub waveform: [f32; STEP],
    pub sines: [f32; STEP],
    pub noise: [f32; STEP],
}

impl Step {
    pub const SILENT: Self =
        Self { whole: [0.0; _], waveform: [0.0; _], sines: [0.0; _], noise: [0.0; _] };
}
