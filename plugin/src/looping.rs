//! Plays a passage of the take in place of the input, while the host is stopped.
//!
//! The engine's delay still holds the loop's sound after it has stopped. So whatever could lead to
//! a bounce also empties the engine, and Bypass then gets the input from a delay of our own.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use crossbeam::queue::ArrayQueue;
use plusv_gui::Loop;

use crate::lock;

const FADE_SECONDS: f32 = 0.005;
/// A host that gets this far ahead of the clock is rendering, whatever its transport says.
const MAX_LEAD_SECONDS: f64 = 1.0;

pub struct LoopPost {
    news: ArrayQueue<Option<Arc<Loop>>>,
    /// Keeps each loop alive until the audio thread has let go, so that it never frees one.
    sent: Mutex<Sent>,
    /// The id of the last that was stopped here, and not by the editor.
    ended: AtomicU32,
}

#[derive(Default)]
struct Sent {
    id: u32,
    held: Vec<Arc<Loop>>,
}

impl Default for LoopPost {
    fn default() -> Self {
        Self { news: ArrayQueue::new(2), sent: Mutex::default(), ended: AtomicU32::new(0) }
    }
}

impl LoopPost {
    pub fn send(&self, wanted: Option<Arc<Loop>>) {
        let (mut sent, id) = (lock(&self.sent), wanted.as_ref().map_or(0, |wanted| wanted.id));
        sent.held.retain(|held| Arc::strong_count(held) > 1);
        if std::mem::replace(&mut sent.id, id) != id {
            sent.held.extend(wanted.clone());
            self.news.force_push(wanted);
        }
    }

    /// For a window that has gone out of sight. Its loop must not come back with it.
    pub fn end(&self) {
        self.ended.fetch_max(lock(&self.sent).id, Relaxed);
    }

    pub fn ended(&self) -> u32 {
        self.ended.load(Relaxed)
    }
}

/// The audio thread's end.
pub struct Looper {
    rate: u32,
    latency: usize,
    wanted: Option<Arc<Loop>>,
    playing: Option<Playing>,
    /// Rings of the input, by channel, twice as long as the latency.
    delayed: Vec<Vec<f32>>,
    ring_position: usize,
    /// How much longer the engine may hold some of a loop.
    tainted_samples: usize,
    /// How much longer the engine lacks the input, since it was emptied.
    missing_samples: usize,
}

struct Playing {
    audio: Arc<Loop>,
    position: usize,
    /// It falls once another loop is wanted, or none.
    gain: f32,
    since: Instant,
    samples: u64,
}

impl Looper {
    pub fn new(rate: u32, channels: usize, latency: usize) -> Self {
        // Ones, so that the system hands over the memory now.
        let mut delayed = vec![vec![1.0; 2 * latency]; channels];
        delayed.iter_mut().for_each(|ring| ring.fill(0.0));
        Self {
            rate,
            latency,
            wanted: None,
            playing: None,
            delayed,
            ring_position: 0,
            tainted_samples: 0,
            missing_samples: 0,
        }
    }

    /// Call this for every buffer. Returns whether the engine must be emptied.
    pub fn follow(&mut self, post: &LoopPost, may_play: bool, now: Instant) -> bool {
        while let Some(news) = post.news.pop() {
            self.wanted = news;
        }
        let is_rendering = self.playing.as_ref().is_some_and(|playing| {
            playing.samples as f64 / f64::from(self.rate)
                > (now - playing.since).as_secs_f64() + MAX_LEAD_SECONDS
        });
        let cannot_play = |audio: &Arc<Loop>| {
            let fits = (audio.rate, audio.channels.len()) == (self.rate, self.delayed.len());
            audio.id <= post.ended() || !fits || audio.channels[0].is_empty()
        };
        if may_play && !is_rendering && !self.wanted.as_ref().is_some_and(cannot_play) {
            if self.playing.is_none() {
                let start =
                    |audio| Playing { audio, position: 0, gain: 1.0, since: now, samples: 0 };
                self.playing = self.wanted.clone().map(start);
            }
            return false;
        }
        let is_tainted = self.stop(post);
        if is_tainted {
            self.missing_samples = self.latency;
        }
        is_tainted
    }

    /// With the engine.
    pub fn reset(&mut self, post: &LoopPost) {
        self.stop(post);
        self.delayed.iter_mut().for_each(|ring| ring.fill(0.0));
        self.missing_samples = 0;
    }

    /// Returns whether the engine holds some of a loop.
    pub fn stop(&mut self, post: &LoopPost) -> bool {
        post.ended.fetch_max(self.wanted.take().map_or(0, |wanted| wanted.id), Relaxed);
        self.playing = None;
        std::mem::take(&mut self.tainted_samples) > 0
    }

    /// Where in the song the next buffer starts.
    pub fn seconds(&self) -> Option<f64> {
        let playing = self.playing.as_ref()?;
        Some(playing.audio.from_s + playing.position as f64 / f64::from(self.rate))
    }

    /// Call this ahead of the engine, with no more than the latency.
    pub fn feed(&mut self, buffers: &mut [&mut [f32]]) {
        let (len, ring_len) = (buffers[0].len(), self.delayed[0].len());
        for (ring, buffer) in self.delayed.iter_mut().zip(&*buffers) {
            let (first, wrapped) = buffer.split_at(len.min(ring_len - self.ring_position));
            ring[self.ring_position..][..first.len()].copy_from_slice(first);
            ring[..wrapped.len()].copy_from_slice(wrapped);
        }
        self.ring_position = (self.ring_position + len) % ring_len;
        self.tainted_samples = self.tainted_samples.saturating_sub(len);
        self.play(buffers);
    }

    /// Call this after the engine. It puts back the input that an emptied engine has lost.
    pub fn restore(&mut self, buffers: &mut [&mut [f32]], is_wanted: bool) {
        let (len, ring_len) = (buffers[0].len(), self.delayed[0].len());
        let missing = self.missing_samples.min(len);
        self.missing_samples -= missing;
        let start = self.ring_position + ring_len - len - self.latency;
        for (ring, buffer) in self.delayed.iter().zip(buffers).filter(|_| is_wanted) {
            (0..missing).for_each(|frame| buffer[frame] = ring[(start + frame) % ring_len]);
        }
    }

    fn play(&mut self, buffers: &mut [&mut [f32]]) {
        let Some(playing) = &mut self.playing else { return };
        let is_leaving = self.wanted.as_ref() != Some(&playing.audio);
        let step = if is_leaving { (FADE_SECONDS * self.rate as f32).recip() } else { 0.0 };
        for frame in 0..buffers[0].len() {
            playing.gain = (playing.gain - step).max(0.0);
            for (buffer, samples) in buffers.iter_mut().zip(&playing.audio.channels) {
                buffer[frame] = playing.gain * samples[playing.position];
            }
            playing.position = (playing.position + 1) % playing.audio.channels[0].len();
        }
        playing.samples += buffers[0].len() as u64;
        self.tainted_samples = crate::tail_samples(self.latency as u32) as usize;
        self.playing.take_if(|playing| playing.gain == 0.0);
    }
}
