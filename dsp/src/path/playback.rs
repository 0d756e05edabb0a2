//! What a player does to the decoded sound: its gain, and its limiter. The delay is the attack.

use std::collections::VecDeque;

use plusv_codec::band_split::STEP;
use plusv_codec::support::level::power_ratio;

use super::stage::{Parts, Stage, Step, ramp};
use crate::settings::Setting;

const SLEW_DB_PER_SECOND: f64 = 60.0;
/// -1 dBFS.
const CEILING: f32 = 0.891_25;
const ATTACK_SECONDS: f64 = 0.005;
const RELEASE_SECONDS: f64 = 0.1;

pub(super) struct Playback {
    slew_db: f32,
    attack_steps: usize,
    /// What is left of a reduction after one step.
    release: f32,
    /// Both are `None` before the first step, which starts where it must be.
    gain_db: Option<f32>,
    limiter_gain: Option<f32>,
    /// Each with the highest gain that the limiter may have within it.
    steps: VecDeque<(Step, f32)>,
}

impl Playback {
    pub fn new(rate: f64) -> Self {
        let step_seconds = STEP as f64 / rate;
        Self {
            slew_db: (SLEW_DB_PER_SECOND * step_seconds) as f32,
            attack_steps: Self::delay_samples(rate) / STEP,
            release: (-step_seconds / RELEASE_SECONDS).exp() as f32,
            gain_db: None,
            limiter_gain: None,
            steps: VecDeque::new(),
        }
    }

    pub fn delay_samples(rate: f64) -> usize {
        STEP * ((ATTACK_SECONDS * rate / STEP as f64).round() as usize).max(1)
    }
}

impl Stage for Playback {
    fn push(&mut self, mut step: Step) {
        let wanted_db = step.settings.get(Setting::PlaybackGain);
        let from_db = self.gain_db.unwrap_or(wanted_db);
        let to_db = wanted_db.clamp(from_db - self.slew_db, from_db + self.slew_db);
        let gain_of = |db: f32| if db == 0.0 { 1.0 } else { power_ratio(db).sqrt() };
        (self.gain_db, step.playback) = (Some(to_db), gain_of(to_db));
        scale(&mut step.channels, gain_of(from_db), step.playback);

        let samples = step.channels.iter().flat_map(|parts| parts.whole);
        let allowed = match step.settings.is_on(Setting::PlaybackLimiter) {
            true => CEILING / samples.map(f32::abs).fold(CEILING, f32::max),
            false => 1.0,
        };
        self.steps.push_back((step, allowed));
    }

    fn pull(&mut self) -> Option<Step> {
        if self.steps.len() <= self.attack_steps {
            return None;
        }
        let (mut step, allowed) = self.steps.pop_front()?;
        let from = self.limiter_gain.unwrap_or(allowed);
        // In f32 the release would stall just short of 1.
        let released = (1.0 - self.release * (1.0 - from) + f32::EPSILON).min(allowed);
        // The gain comes down in a straight line, so as to be there when each step begins.
        let coming = self.steps.iter().take(self.attack_steps).zip(1u16..);
        let on_the_way = coming
            .filter(|((_, allowed), _)| *allowed < 1.0)
            .map(|((_, allowed), steps)| from + (allowed - from) / f32::from(steps));
        let to = *self.limiter_gain.insert(on_the_way.fold(released, f32::min));
        scale(&mut step.channels, from, to);
        Some(step)
    }
}

fn scale(channels: &mut [Parts], from: f32, to: f32) {
    if (from, to) == (1.0, 1.0) {
        return;
    }
    for Parts { whole, waveform, sines, noise } in channels {
        [whole, waveform, sines, noise].into_iter().for_each(|samples| ramp(samples, from, to));
    }
}
