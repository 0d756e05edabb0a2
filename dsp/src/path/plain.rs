//! An ordinary codec over the full band. Its delay is the codec's.

use super::codec_run::CodecRun;
use super::coder::{Coder, Step};
use super::report::BlockReport;
use crate::codec::{Maker, Setup, Status};
use crate::settings::Settings;
use crate::tape::Tape;

pub(super) struct Plain(CodecRun);

impl Plain {
    pub fn new(setup: Setup, capacity: usize, make_codec: &mut dyn Maker) -> Self {
        Self(CodecRun::new(setup, capacity, make_codec))
    }
}

impl Coder for Plain {
    fn take_step(&mut self, input: &Tape, settings: &Settings) {
        self.0.catch_up(input, settings);
    }

    fn can_play_until(&self, end: i64) -> bool {
        self.0.decoded.end() >= end
    }

    fn play(&mut self, start: i64, steps: &mut [Step], _: &mut Vec<BlockReport>) {
        for (channel, step) in steps.iter_mut().enumerate() {
            step.waveform = self.0.decoded.step(channel, start);
            step.whole = step.waveform;
        }
    }

    fn core_status(&self) -> Option<Status> {
        Some(self.0.status())
    }
}
