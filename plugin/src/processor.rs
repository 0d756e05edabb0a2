//! The audio callback.

use std::sync::Arc;

use plusv_dsp::{Engine, UnsupportedAudio};

use crate::meters::Meters;
use crate::params::HostParams;

pub struct Processor {
    engine: Engine,
    params: Arc<HostParams>,
    meters: Arc<Meters>,
}

impl Processor {
    pub fn new(
        rate: u32,
        channels: usize,
        params: Arc<HostParams>,
        meters: Arc<Meters>,
    ) -> Result<Self, UnsupportedAudio> {
        Ok(Self { engine: Engine::new(rate, channels)?, params, meters })
    }

    pub fn latency_samples(&self) -> u32 {
        self.engine.latency_samples() as u32
    }

    pub fn reset(&mut self) {
        self.engine.reset();
    }

    pub fn process(&mut self, buffers: &mut [&mut [f32]]) {
        // Read every time: loading a state announces itself in no other way.
        let settings = self.params.settings();
        let _ = &self.meters;
        self.engine.process(buffers, &settings, &mut ());
    }
}
