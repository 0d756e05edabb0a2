//! The audio callback.

use std::sync::Arc;
use std::time::Instant;

use plusv_dsp::format::MAX_CHANNELS;
use plusv_dsp::{Engine, Setting, Settings, UnsupportedAudio};
use plusv_gui::{Condition, Playhead};

use crate::blind::BlindSwitch;
use crate::bounce::{BounceWatch, plays_the_input};
use crate::fault_log::FaultLog;
use crate::looping::Looper;
use crate::meters::{Meters, Sender};
use crate::params::HostParams;
use crate::snapshots::SnapshotSwitch;
use crate::strain::Strain;
use crate::timeline::{Place, Timeline};

pub struct Processor {
    engine: Engine,
    params: Arc<HostParams>,
    meters: Arc<Meters>,
    sender: Sender,
    snapshots: SnapshotSwitch,
    blind: BlindSwitch,
    looper: Looper,
    strain: Strain,
    timeline: Timeline,
    bounce: BounceWatch,
    fault_log: FaultLog,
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
        Ok(Self {
            timeline: Timeline::new(rate),
            bounce: BounceWatch::new(rate),
            fault_log: FaultLog::start(),
            looper: Looper::new(rate, channels, engine.latency_samples()),
            engine,
            sender: Sender::new(rate, channels),
            snapshots: SnapshotSwitch::new(rate, &meters.snapshots),
            blind: BlindSwitch::new(rate),
            strain: Strain::new(rate),
            params,
            meters,
        })
    }

    pub fn latency_samples(&self) -> u32 {
        self.engine.latency_samples() as u32
    }

    pub fn reset(&mut self) {
        self.engine.reset();
        self.timeline.reset();
        self.looper.reset(&self.meters.looping);
    }

    pub fn process(&mut self, buffers: &mut [&mut [f32]], playhead: Playhead) {
        let len = buffers.iter().map(|buffer| buffer.len()).min().unwrap_or(0);
        // Read every time: loading a state announces itself in no other way.
        let mut settings = self.params.settings();
        self.snapshots.steer(&self.meters.snapshots, &mut settings, len);
        let (now, is_bypassed) = (Instant::now(), settings.is_on(Setting::Bypass));
        let may_loop = playhead == Playhead::Stopped && !is_bypassed && self.meters.is_watched();
        if self.looper.follow(&self.meters.looping, may_loop, now) {
            self.engine.reset();
            self.timeline.reset();
        }
        self.blind.follow(self.meters.blind(), &settings);
        if self.blind.needs_core_only() {
            self.engine.keep_core_only_ready();
        }
        if self.bounce.add(now, len, &settings) {
            self.meters.note_bounce();
        }
        let in_loop =
            self.looper.seconds().map(|it| Place { playhead: Playhead::At(it), is_loop: true });
        self.timeline.add(in_loop.unwrap_or(Place { playhead, is_loop: false }), len);

        let mut done = 0;
        while done < len {
            let most = self.blind.samples_to_next_change().min(self.engine.latency_samples());
            let end = done + most.min(len - done);
            let mut parts: [&mut [f32]; MAX_CHANNELS] = Default::default();
            let channels = buffers.len().min(MAX_CHANNELS);
            for (part, buffer) in parts.iter_mut().zip(&mut *buffers) {
                *part = &mut buffer[done..end];
            }
            self.process_part(&mut parts[..channels], settings);
            done = end;
        }

        let health = self.engine.health();
        self.fault_log.follow(&health);
        self.meters.set_late_snapshots(health.late_snapshots);
        self.strain.add(len, health.waited);
        self.sender.tell(Condition {
            channels: buffers.len(),
            fault: health.fault,
            is_overloaded: self.strain.is_overloaded,
            alone: health.alone,
            match_gains: health.match_gains,
        });
    }

    fn process_part(&mut self, buffers: &mut [&mut [f32]], mut settings: Settings) {
        let mut snapshots = self.snapshots.running(self.meters.is_watched());
        self.blind.steer(&mut settings, &mut snapshots);
        self.engine.set_snapshots(&snapshots);
        let mut sending = self.sender.to(&self.meters, &self.timeline);
        self.looper.feed(buffers);
        match &mut sending {
            Some(sending) => self.engine.process(buffers, &settings, sending),
            None => self.engine.process(buffers, &settings, &mut ()),
        }
        self.looper.restore(buffers, plays_the_input(&settings));
        self.blind.hush(buffers);
        sending.iter().for_each(|sending| sending.output(buffers));
    }
}

impl Drop for Processor {
    fn drop(&mut self) {
        self.looper.stop(&self.meters.looping);
    }
}
