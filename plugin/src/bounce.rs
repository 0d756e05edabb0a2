//! Notices that the host is rendering a file, by its pace.
//!
//! What a host says of its mode cannot be relied on, and the sound never depends on any of this.

use std::time::{Duration, Instant};

use plusv_dsp::{Channels, Listen, Setting, Settings, Solo};

/// Longer than any host plays ahead.
const JUDGED_SECONDS: f64 = 2.0;
/// No live playback stays this far ahead of the clock.
const LEAST_SPEED: f64 = 1.5;

pub struct BounceWatch {
    judged_samples: usize,
    since: Option<Instant>,
    samples: usize,
}

impl BounceWatch {
    pub fn new(rate: u32) -> Self {
        Self {
            judged_samples: (JUDGED_SECONDS * f64::from(rate)) as usize,
            since: None,
            samples: 0,
        }
    }

    /// Call this at the start of every buffer. Returns whether the preview is going into a bounce.
    pub fn add(&mut self, now: Instant, samples: usize, settings: &Settings) -> bool {
        if plays_the_input(settings) {
            (self.since, self.samples) = (None, 0);
            return false;
        }
        let elapsed = now - *self.since.get_or_insert(now);
        let is_too_slow = elapsed > Duration::from_secs_f64(JUDGED_SECONDS / LEAST_SPEED);
        let is_bouncing = !is_too_slow && self.samples >= self.judged_samples;
        if is_too_slow || is_bouncing {
            (self.since, self.samples) = (Some(now), 0);
        }
        self.samples += samples;
        is_bouncing
    }
}

pub fn plays_the_input(settings: &Settings) -> bool {
    let is_plain_original = settings.choice::<Listen>() == Listen::Original
        && settings.choice::<Solo>() == Solo::Off
        && settings.choice::<Channels>() == Channels::Stereo
        && !settings.is_on(Setting::MatchLoudness);
    is_plain_original || settings.is_on(Setting::Bypass)
}

#[test]
fn only_a_preview_that_runs_well_ahead_of_the_clock_is_a_bounce() {
    let is_noticed = |speed: f64, changes: &[(Setting, f32)]| {
        let (mut watch, mut settings) = (BounceWatch::new(48_000), Settings::default());
        changes.iter().for_each(|&(setting, value)| settings.set(setting, value));
        let start = Instant::now();
        let time_of =
            |buffer: u32| start + Duration::from_secs_f64(0.01 * f64::from(buffer) / speed);
        (0..600).any(|buffer| watch.add(time_of(buffer), 480, &settings))
    };
    assert!(is_noticed(2.0, &[]) && !is_noticed(1.0, &[]) && !is_noticed(1.2, &[]));
    assert!(
        !is_noticed(20.0, &[(Setting::Bypass, 1.0)])
            && !is_noticed(20.0, &[(Setting::Listen, 1.0)])
    );
    assert!(is_noticed(20.0, &[(Setting::Listen, 1.0), (Setting::Solo, 1.0)]));
    assert!(is_noticed(20.0, &[(Setting::Listen, 2.0)]));
}
