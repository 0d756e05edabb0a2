//! The audio callback.

use std::sync::Arc;

use plusv_dsp::{Engine, UnsupportedAudio};

use crate::blind::BlindSwitch;
use crate::meters::{Meters, Sender};
use crate::params::HostParams;

pub struct Processor {
    engine: Engine,
    params: Arc<HostParams>,
    meters: Arc<Meters>,
    sender: Sender,
    blind: BlindSwitch,
}

impl Processor {
    pub fn new(
        rate: u32,
        channels: usize,
        params: Arc<HostParams>,
        meters: Arc<Meters>,
    ) -> Result<Self, UnsupportedAudio> {
        let engine = plusv_cores::live_engine(rate, channels)?;
        meters.set_latency_samples(engine.latency_samples() as u32);
        let (sender, blind) = (Sender::new(rate, channels), BlindSwitch::new(rate));
        Ok(Self { engine, params, meters, sender, blind })
    }

    pub fn latency_samples(&self) -> u32 {
        self.engine.latency_samples() as u32
    }

    pub fn reset(&mut self) {
        self.engine.reset();
    }

    pub fn process(&mut self, buffers: &mut [&mut [f32]]) {
        // Read every time: loading a state announces itself in no other way.
        let mut settings = self.params.settings();
        self.blind.steer(self.meters.blind(), &mut settings);
        let mut sending = self.sender.to(&self.meters);
        match &mut sending {
            Some(sending) => self.engine.process(buffers, &settings, sending),
            None => self.engine.process(buffers, &settings, &mut ()),
        }
        self.blind.hush(buffers);
        sending.iter().for_each(|sending| sending.output(buffers));
    }
}
