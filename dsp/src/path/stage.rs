//! What the middle of a path is made of: stages, which hand steps on at the coded rate.

use plusv_codec::band_split::STEP;
use plusv_codec::support::tape::Tape;

use super::report::BlockReport;
use crate::codec::Status;
use crate::settings::Settings;

/// Steps leave a stage in the order in which they came, each with the sound of its own position.
pub(super) trait Stage: Send {
    fn push(&mut self, step: Step);

    /// The oldest step, once the stage has seen enough of those that follow it.
    fn pull(&mut self) -> Option<Step>;
}

/// [`STEP`] samples on their way through a path.
pub(super) struct Step {
    pub start: i64,
    /// Those that came with its input.
    pub settings: Settings,
    pub channels: Vec<Parts>,
    /// The gains of Trim and of Playback Gain at its end.
    pub trim: f32,
    pub playback: f32,
    /// Those that start in it.
    pub blocks: Vec<BlockReport>,
    pub core: Option<Status>,
    pub bluetooth_failure: Option<&'static str>,
}

/// One channel's sound, and once it has been coded, its parts.
#[derive(Clone)]
pub(super) struct Parts {
    pub whole: [f32; STEP],
    pub waveform: [f32; STEP],
    pub sines: [f32; STEP],
    pub noise: [f32; STEP],
}

/// Moves the gain of `samples` in a straight line, which ends with the last of them.
pub(super) fn ramp(samples: &mut [f32; STEP], from: f32, to: f32) {
    let slope = (to - from) / STEP as f32;
    for (sample, count) in samples.iter_mut().zip(1..STEP as i32 + 1) {
        *sample *= from + slope * count as f32;
    }
}

impl Step {
    pub fn silent(channels: usize) -> Self {
        let parts = Parts { whole: [0.0; _], waveform: [0.0; _], sines: [0.0; _], noise: [0.0; _] };
        Self {
            start: 0,
            settings: Settings::default(),
            channels: vec![parts; channels],
            trim: 1.0,
            playback: 1.0,
            blocks: Vec::new(),
            core: None,
            bluetooth_failure: None,
        }
    }

    pub fn end(&self) -> i64 {
        self.start + STEP as i64
    }

    pub fn append_to(&self, tape: &mut Tape) {
        tape.append(STEP, |channel, out| out.copy_from_slice(&self.channels[channel].whole));
    }
}
