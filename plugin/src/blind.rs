//! Plays a blind test behind the host's back, so that no parameter gives X away.
//!
//! A crossfade between two noises dips a little, and one from a signal to itself does not. So
//! every switch happens in the same short silence, whether the signal changes or not.

use plusv_dsp::{Listen, Setting, Settings, Snapshots, flush_subnormals};
use plusv_gui::{Blind, Source};

const FADE_SECONDS: f32 = 0.005;
/// Longer than the engine's own crossfade.
const SILENT_SECONDS: f32 = 0.011;

pub struct BlindSwitch {
    playing: Option<Blind>,
    wanted: Option<Blind>,
    gain: f32,
    step: f32,
    silent_samples: usize,
    silence_left: usize,
}

impl BlindSwitch {
    pub fn new(rate: u32) -> Self {
        Self {
            playing: None,
            wanted: None,
            gain: 1.0,
            step: (FADE_SECONDS * rate as f32).recip(),
            silent_samples: (SILENT_SECONDS * rate as f32) as usize,
            silence_left: 0,
        }
    }

    /// Call this for every buffer. Bypass ends the test's sound at once, and its gap too.
    pub fn follow(&mut self, wanted: Option<Blind>, settings: &Settings) {
        self.wanted = wanted;
        if settings.is_on(Setting::Bypass) {
            (self.wanted, self.gain) = (None, 1.0);
        }
    }

    pub fn needs_core_only(&self) -> bool {
        self.wanted.is_some_and(|blind| blind.needs_core_only)
    }

    /// A buffer is cut here, so that a switch takes no longer in a long one.
    pub fn samples_to_next_change(&self) -> usize {
        let is_fading_out = self.wanted.is_some() && self.playing != self.wanted && self.gain > 0.0;
        if is_fading_out { (self.gain / self.step).ceil() as usize } else { usize::MAX }
    }

    /// Call this ahead of the engine.
    pub fn steer(&mut self, settings: &mut Settings, snapshots: &mut Snapshots) {
        let wanted = self.wanted;
        if wanted.is_none() {
            // There is nothing left to hide.
            (self.playing, self.silence_left) = (None, 0);
        } else if self.playing != wanted && self.gain == 0.0 {
            (self.playing, self.silence_left) = (wanted, self.silent_samples);
        }
        let Some(Blind { source, .. }) = self.playing else { return };
        let listen = match source {
            Source::Original => Listen::Original,
            Source::CoreOnly => Listen::CoreOnly,
            Source::Snapshot(_) => Listen::PlusV,
        };
        settings.choose(listen);
        settings.switch(Setting::MatchLoudness, true);
        if let Source::Snapshot(slot) = source {
            snapshots.stored[snapshots.active] = Some(*settings);
            if let Some(stored) = snapshots.stored.get(slot).copied().flatten() {
                *settings = settings.with_snapshot_from(&stored);
                snapshots.active = slot;
            }
        }
    }

    /// Call this after the engine.
    pub fn hush(&mut self, buffers: &mut [&mut [f32]]) {
        let is_leaving = self.playing != self.wanted;
        if !is_leaving && self.gain == 1.0 {
            return;
        }
        for frame in 0..buffers.iter().map(|buffer| buffer.len()).min().unwrap_or(0) {
            self.silence_left = self.silence_left.saturating_sub(1);
            let step = if is_leaving || self.silence_left > 0 { -self.step } else { self.step };
            self.gain = (self.gain + step).clamp(0.0, 1.0);
            buffers.iter_mut().for_each(|buffer| buffer[frame] *= self.gain);
        }
        buffers.iter_mut().for_each(|buffer| flush_subnormals(buffer));
    }
}
