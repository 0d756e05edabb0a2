//! The stages that code the full band as it is: an ordinary codec, Bluetooth, or nothing.

use std::collections::VecDeque;

use plusv_codec::band_split::STEP;
use plusv_codec::support::tape::Tape;

use super::codec_run::CodecRun;
use super::stage::{Stage, Step};
use crate::codec::{Maker, PacketLoss, Setup};

/// Its delay is the codec's.
struct FullBand {
    input: Tape,
    codec: CodecRun,
    steps: VecDeque<Step>,
}

impl FullBand {
    fn new(setup: Setup, capacity: usize, make_codec: &mut dyn Maker) -> Self {
        Self {
            input: Tape::long(setup.channels, capacity, STEP),
            codec: CodecRun::new(setup, capacity, make_codec),
            steps: VecDeque::new(),
        }
    }

    fn push(&mut self, step: Step, loss: PacketLoss) {
        step.append_to(&mut self.input);
        self.codec.catch_up(&self.input, loss);
        self.steps.push_back(step);
    }

    fn pull(&mut self) -> Option<Step> {
        let mut step = self.steps.pop_front_if(|step| self.codec.decoded.end() >= step.end())?;
        for (channel, parts) in step.channels.iter_mut().enumerate() {
            parts.whole = self.codec.decoded.step(channel, step.start);
        }
        Some(step)
    }
}

fn as_waveform(mut step: Step) -> Step {
    step.channels.iter_mut().for_each(|parts| parts.waveform = parts.whole);
    step
}

/// A rival, or Core Only.
pub(super) struct Plain(FullBand);

impl Plain {
    pub fn new(setup: Setup, capacity: usize, make_codec: &mut dyn Maker) -> Self {
        Self(FullBand::new(setup, capacity, make_codec))
    }
}

impl Stage for Plain {
    fn push(&mut self, step: Step) {
        let loss = step.settings.packet_loss();
        self.0.push(step, loss);
    }

    fn pull(&mut self) -> Option<Step> {
        Some(Step { core: Some(self.0.codec.status()), ..as_waveform(self.0.pull()?) })
    }
}

#[derive(Default)]
pub(super) struct Lossless(VecDeque<Step>);

impl Stage for Lossless {
    fn push(&mut self, step: Step) {
        self.0.push_back(as_waveform(step));
    }

    fn pull(&mut self) -> Option<Step> {
        self.0.pop_front()
    }
}

/// A phone clips what it has decoded, and codes it again for the earphones.
pub(super) struct Bluetooth {
    link: FullBand,
    /// Its sound cannot be taken apart again, so PlusV's parts stay as they were ahead of it.
    follows_plusv: bool,
}

impl Bluetooth {
    pub fn new(
        setup: Setup,
        follows_plusv: bool,
        capacity: usize,
        make_codec: &mut dyn Maker,
    ) -> Self {
        Self { link: FullBand::new(setup, capacity, make_codec), follows_plusv }
    }
}

impl Stage for Bluetooth {
    fn push(&mut self, mut step: Step) {
        for parts in &mut step.channels {
            parts.whole = parts.whole.map(|sample| sample.clamp(-1.0, 1.0));
        }
        self.link.push(step, PacketLoss::default());
    }

    fn pull(&mut self) -> Option<Step> {
        let step =
            Step { bluetooth_failure: self.link.codec.status().failure, ..self.link.pull()? };
        Some(if self.follows_plusv { step } else { as_waveform(step) })
    }
}
