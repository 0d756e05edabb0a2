//! What crosses between the audio thread and the editor, with no lock and no allocation.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use atomic_float::AtomicF32;
use crossbeam::queue::ArrayQueue;
use plusv_dsp::{BlockReport, Observer, Snapshots};
use plusv_gui::{Blind, Condition, Scope, Source};

use crate::looping::LoopPost;
use crate::snapshots::SnapshotPost;
use crate::timeline::{Place, Timeline};

/// Of a surround track, the front pair is metered.
const MAX_CHANNELS: usize = 2;
/// No less than the engine reports at a time.
const PACKET_FRAMES: usize = 512;
/// Over half a second at 192 kHz. If the editor falls further behind, its meters skip.
const QUEUE_PACKETS: usize = 512;

#[derive(Default)]
pub struct Meters {
    is_watched: AtomicBool,
    /// Made when an editor first opens, so that an instance without one does not pay for it.
    packets: OnceLock<ArrayQueue<Packet>>,
    latency_samples: AtomicU32,
    /// The output's peaks since the editor last took them.
    peaks: [AtomicF32; MAX_CHANNELS],
    /// An `Option<Blind>`, packed so that it is lock-free everywhere.
    blind: AtomicU32,
    /// It waits here for an editor, since a bounce is often made with none open.
    was_bounced: AtomicBool,
    late_snapshots: [AtomicBool; Snapshots::COUNT],
    pub snapshots: SnapshotPost,
    pub looping: LoopPost,
}

/// A stretch of both signals, and the block that started within it.
#[derive(Clone, Copy)]
struct Packet {
    rate: u32,
    channels: usize,
    frames: usize,
    /// Audio was missed ahead of this.
    follows_cut: bool,
    original: [[f32; PACKET_FRAMES]; MAX_CHANNELS],
    plusv: [[f32; PACKET_FRAMES]; MAX_CHANNELS],
    block: Option<BlockReport>,
    condition: Condition,
    /// At the first sample.
    place: Place,
    /// The engine's position after the last sample.
    end: i64,
}

impl Packet {
    fn new(rate: u32, channels: usize) -> Self {
        Self {
            rate,
            channels: channels.min(MAX_CHANNELS),
            frames: 0,
            follows_cut: true,
            original: [[0.0; _]; _],
            plusv: [[0.0; _]; _],
            block: None,
            condition: Condition::default(),
            place: Place::default(),
            end: 0,
        }
    }

    fn restart(&mut self, follows_cut: bool) {
        (self.frames, self.block, self.follows_cut) = (0, None, follows_cut);
    }
}

/// Every slot is used once, so that the system hands over its memory now and not in a callback.
fn packet_queue() -> ArrayQueue<Packet> {
    let queue = ArrayQueue::new(QUEUE_PACKETS);
    while queue.push(Packet::new(0, 0)).is_ok() {}
    while queue.pop().is_some() {}
    queue
}

impl Meters {
    pub fn set_watched(&self, is_watched: bool) {
        if is_watched {
            self.packets.get_or_init(packet_queue);
        } else {
            self.looping.end();
        }
        self.is_watched.store(is_watched, Relaxed);
    }

    pub fn is_watched(&self) -> bool {
        self.is_watched.load(Relaxed)
    }

    /// Hands over the oldest packet. Returns false if there was none.
    pub fn deliver(&self, scope: &mut Scope) -> bool {
        if self.was_bounced.swap(false, Relaxed) {
            scope.note_bounce();
        }
        scope.set_late_snapshots(
            self.late_snapshots.each_ref().map(|is_late| is_late.load(Relaxed)),
        );
        scope.set_ended_loop(self.looping.ended());
        let Some(packet) = self.packets.get().and_then(ArrayQueue::pop) else { return false };
        let [original, plusv] = [&packet.original, &packet.plusv]
            .map(|signal| signal.each_ref().map(|samples| &samples[..packet.frames]));
        if packet.follows_cut {
            scope.cut();
        }
        scope.playhead(packet.place.playhead);
        scope.set_loop(packet.place.is_loop);
        scope.audio(packet.rate, &original[..packet.channels], &plusv[..packet.channels]);
        scope.condition(packet.condition);
        packet.block.iter().for_each(|report| scope.block(report));
        true
    }

    pub fn note_bounce(&self) {
        self.was_bounced.store(true, Relaxed);
    }

    pub fn set_late_snapshots(&self, late: [bool; Snapshots::COUNT]) {
        self.late_snapshots
            .iter()
            .zip(late)
            .for_each(|(slot, is_late)| slot.store(is_late, Relaxed));
    }

    /// Drops what an earlier editor left unread.
    pub fn clear(&self) {
        while self.packets.get().and_then(ArrayQueue::pop).is_some() {}
        self.take_peaks();
    }

    pub fn take_peaks(&self) -> [f32; MAX_CHANNELS] {
        self.peaks.each_ref().map(|peak| peak.swap(0.0, Relaxed))
    }

    pub fn latency_samples(&self) -> u32 {
        self.latency_samples.load(Relaxed)
    }

    pub fn set_latency_samples(&self, samples: u32) {
        self.latency_samples.store(samples, Relaxed);
    }

    /// A blind test lasts only while its window can be seen.
    pub fn blind(&self) -> Option<Blind> {
        let [kind, slot, switches, needs_core_only] = self.blind.load(Relaxed).to_le_bytes();
        let source = match kind {
            1 => Source::Original,
            2 => Source::Snapshot(slot.into()),
            3 => Source::CoreOnly,
            _ => return None,
        };
        self.is_watched().then_some(Blind {
            source,
            switches,
            needs_core_only: needs_core_only != 0,
        })
    }

    pub fn set_blind(&self, blind: Option<Blind>) {
        let bytes = blind.map_or([0; 4], |Blind { source, switches, needs_core_only }| {
            let (kind, slot) = match source {
                Source::Original => (1, 0),
                Source::Snapshot(slot) => (2, slot as u8),
                Source::CoreOnly => (3, 0),
            };
            [kind, slot, switches, needs_core_only.into()]
        });
        self.blind.store(u32::from_le_bytes(bytes), Relaxed);
    }
}

/// The audio thread's end. It gathers small buffers into whole packets.
pub struct Sender(Box<Packet>);

impl Sender {
    pub fn new(rate: u32, channels: usize) -> Self {
        Self(Box::new(Packet::new(rate, channels)))
    }

    /// Goes with the next packet.
    pub fn tell(&mut self, condition: Condition) {
        self.0.condition = condition;
    }

    /// `None` while no editor is open.
    pub fn to<'a>(&'a mut self, meters: &'a Meters, timeline: &'a Timeline) -> Option<Sending<'a>> {
        let Some(queue) = meters.packets.get().filter(|_| meters.is_watched()) else {
            self.0.restart(true);
            return None;
        };
        Some(Sending { packet: &mut self.0, queue, meters, timeline })
    }
}

pub struct Sending<'a> {
    packet: &'a mut Packet,
    queue: &'a ArrayQueue<Packet>,
    meters: &'a Meters,
    timeline: &'a Timeline,
}

impl Sending<'_> {
    /// A mono track lights both sides of the meter.
    pub fn output(&self, buffers: &[&mut [f32]]) {
        for (peak, buffer) in self.meters.peaks.iter().zip(buffers.iter().cycle()) {
            let finite = buffer.iter().map(|sample| sample.abs()).filter(|level| level.is_finite());
            peak.fetch_max(finite.fold(0.0, f32::max), Relaxed);
        }
    }

    fn flush(&mut self) {
        // A full queue loses the packet: sound never waits for a meter.
        let is_lost = self.queue.push(*self.packet).is_err();
        self.packet.restart(is_lost);
    }
}

impl Observer for Sending<'_> {
    fn block(&mut self, report: &BlockReport) {
        if self.packet.block.is_some() {
            self.flush();
        }
        self.packet.block = Some(*report);
    }

    fn audio(&mut self, channel: usize, original: &[f32], plusv: &[f32]) {
        debug_assert!(original.len() <= PACKET_FRAMES);
        let frames = original.len().min(PACKET_FRAMES);
        if channel == 0 && self.packet.frames + frames > PACKET_FRAMES {
            self.flush();
        }
        let packet = &mut *self.packet;
        if channel == 0 && packet.frames == 0 {
            packet.place = self.timeline.place_at(packet.end);
        }
        if channel < packet.channels {
            let place = packet.frames..packet.frames + frames;
            packet.original[channel][place.clone()].copy_from_slice(&original[..frames]);
            packet.plusv[channel][place].copy_from_slice(&plusv[..frames]);
        }
        if channel + 1 == packet.channels {
            packet.frames += frames;
            packet.end += frames as i64;
        }
    }

    fn position(&mut self, samples: i64) {
        if samples > self.packet.end {
            if self.packet.frames > 0 {
                self.flush();
            }
            self.packet.follows_cut = true;
        }
        self.packet.end = samples;
    }

    fn sees_core_only(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use plusv_dsp::{Engine, Settings};

    use super::*;

    #[derive(Debug, Default, PartialEq)]
    struct Record {
        original: [Vec<f32>; 2],
        plusv: [Vec<f32>; 2],
        block_starts: Vec<i64>,
    }

    impl Observer for Record {
        fn block(&mut self, report: &BlockReport) {
            self.block_starts.push(report.start);
        }

        fn audio(&mut self, channel: usize, original: &[f32], plusv: &[f32]) {
            self.original[channel].extend(original);
            self.plusv[channel].extend(plusv);
        }
    }

    fn play(observer: &mut impl Observer) {
        let (mut engine, mut random) =
            (Engine::new(44_100, 2).unwrap(), fastrand::Rng::with_seed(1));
        for frames in [1, 37, 512, 2000, 0, 300].repeat(22) {
            let mut buffers: [Vec<_>; 2] =
                [(); 2].map(|()| (0..frames).map(|_| random.f32()).collect());
            engine.process(&mut buffers, &Settings::default(), observer);
        }
    }

    #[test]
    fn a_packet_says_if_audio_was_missed_ahead_of_it() {
        let (meters, mut sender) = (Meters::default(), Sender::new(44_100, 2));
        let timeline = Timeline::new(44_100);
        let mut cuts = |was_hidden: bool| {
            meters.set_watched(!was_hidden);
            sender.to(&meters, &timeline);
            meters.set_watched(true);
            let mut sending = sender.to(&meters, &timeline).unwrap();
            play(&mut sending);
            std::iter::from_fn(|| sending.queue.pop()).filter(|packet| packet.follows_cut).count()
        };
        assert_eq!([false, false, true].map(&mut cuts), [1, 0, 1]);
    }

    #[test]
    fn packets_carry_all_that_the_engine_reports_each_block_with_its_audio() {
        let (meters, mut sender) = (Meters::default(), Sender::new(44_100, 2));
        let (mut direct, mut received) = (Record::default(), Record::default());
        play(&mut direct);
        meters.set_watched(true);
        let timeline = Timeline::new(44_100);
        let mut sending = sender.to(&meters, &timeline).unwrap();
        play(&mut sending);
        sending.flush();

        while let Some(Packet { frames, original, plusv, block, .. }) = sending.queue.pop() {
            (0..2).for_each(|at| received.audio(at, &original[at][..frames], &plusv[at][..frames]));
            if let Some(report) = block {
                let late = received.plusv[0].len() as i64 - report.start;
                assert!((0..=2 * PACKET_FRAMES as i64).contains(&late), "{late} samples late");
                received.block(&report);
            }
        }
        assert!(received == direct && direct.block_starts.len() > 80);
    }
}
