//! An ordinary codec over the full band. Its delay is the codec's.

use std::collections::VecDeque;

use plusv_codec::band_split::STEP;
use plusv_codec::support::tape::Tape;

use super::codec_run::CodecRun;
use super::stage::{Stage, Step};
use crate::codec::{Maker, Setup};

pub(super) struct Plain {
    input: Tape,
    codec: CodecRun,
    steps: VecDeque<Step>,
}

impl Plain {
    pub fn new(setup: Setup, capacity: usize, make_codec: &mut dyn Maker) -> Self {
        Self {
            input: Tape::long(setup.channels, capacity, STEP),
            codec: CodecRun::new(setup, capacity, make_codec),
            steps: VecDeque::new(),
        }
    }
}

impl Stage for Plain {
    fn push(&mut self, step: Step) {
        step.append_to(&mut self.input);
        self.codec.catch_up(&self.input, step.settings.packet_loss());
        self.steps.push_back(step);
    }

    fn pull(&mut self) -> Option<Step> {
        let mut step = self.steps.pop_front_if(|step| self.codec.decoded.end() >= step.end())?;
        for (channel, parts) in step.channels.iter_mut().enumerate() {
            parts.waveform = self.codec.decoded.step(channel, step.start);
            parts.whole = parts.waveform;
        }
        step.core = Some(self.codec.status());
        Some(step)
    }
}
