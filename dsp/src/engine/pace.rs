//! Tells from the clock whether the host has time to spare, as in a bounce.

use std::time::{Duration, Instant};

/// A host that plays live may be this far ahead of the music, by its buffers.
const LIVE_LEAD: Duration = Duration::from_millis(500);
const MAX_LEAD: Duration = Duration::from_secs(10);
/// So that the drift of a sound card's clock never adds up to a lead.
const CLOCK_MARGIN: f64 = 1.02;

pub(super) struct Pace {
    rate: u32,
    /// When the audio so far would have been played, in real time.
    played_at: Instant,
}

impl Pace {
    pub fn new(rate: u32) -> Self {
        Self { rate, played_at: Instant::now() }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.rate);
    }

    pub fn start_buffer(&mut self, now: Instant) {
        self.played_at = self.played_at.clamp(now, now + MAX_LEAD);
    }

    pub fn add(&mut self, samples: usize) {
        let seconds = samples as f64 / f64::from(self.rate);
        self.played_at += Duration::from_secs_f64(seconds / CLOCK_MARGIN);
    }

    /// Waiting until then cannot make the host drop out. In live playback it has always passed.
    pub fn spare_until(&self) -> Option<Instant> {
        self.played_at.checked_sub(LIVE_LEAD)
    }
}

#[test]
fn a_bounce_has_time_to_spare_and_live_playback_never() {
    let has_spare_time = |buffer: usize, speed: f64| {
        let (mut pace, start) = (Pace::new(48_000), Instant::now());
        (0..3600 * 48_000).step_by(buffer).any(|position| {
            let now = start + Duration::from_secs_f64(position as f64 / 48_000.0 / speed);
            pace.start_buffer(now);
            pace.add(buffer);
            pace.spare_until() > Some(now)
        })
    };
    assert!(!has_spare_time(512, 1.001) && !has_spare_time(16_384, 1.0));
    assert!(has_spare_time(512, 1.1) && has_spare_time(16_384, 50.0));
}
