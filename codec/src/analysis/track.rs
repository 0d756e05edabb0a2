//! One tone that has a generator, from hop to hop.

use std::ops::Range;

use super::peaks::{Prominence, extent};
use super::scene::Scene;
use crate::bitstream::MAX_CHANNELS;

/// A tone keeps its code until it is this far from it, so that one between two codes stays put.
const CODE_HYSTERESIS: f32 = 0.62;
/// The start and end of a tone blur its frequency, so a small move has to last this many hops.
const DRIFT_HOPS: u8 = 4;
/// What a hop leaves of a tone's recent power. It bridges the dip of a beat.
const RECENT_KEPT: f32 = 0.75;
/// A tone whose recent power is less than the first share of its mean is fading. Under the second,
/// it has ended or moved.
const FADED_SHARE: f32 = 0.6;
const ENDED_SHARE: f32 = 0.05;
/// A chance peak of noise does not last this many hops.
const PROVEN_HOPS: u32 = 8;
/// After this many, a beating tone is no passing note.
const SETTLED_HOPS: u32 = 24;

#[derive(Clone)]
pub(super) struct Track {
    pub bin: usize,
    pub extent: Range<usize>,
    pub code: u8,
    pub audibility: f32,
    /// It has taken in a tone that was too close to keep apart.
    pub has_merged: bool,
    /// The mean spectrum has a tone here, and that still sounds.
    is_steady: bool,
    hops: u32,
    drifting_hops: u8,
    recent_power: f32,
    /// Falls slowly, so that a tone outlives the attack that covers it for a moment.
    prominence_db: [f32; MAX_CHANNELS],
    swell: Swell,
}

#[derive(Clone, Copy, PartialEq)]
enum Swell {
    Rising,
    Fallen,
    /// It has fallen and risen again.
    Beating,
}

impl Track {
    pub fn new(scene: &Scene, prominence: &Prominence, bin: usize) -> Self {
        let mut prominence_db = [f32::MIN; _];
        for (channel, db) in prominence_db[..prominence.channels()].iter_mut().enumerate() {
            *db = prominence.in_channel_db(channel, bin);
        }
        Self {
            bin,
            extent: extent(scene.power, bin),
            code: scene.exact_code(bin).round() as u8,
            audibility: scene.audibility(bin),
            has_merged: false,
            is_steady: false,
            hops: 0,
            drifting_hops: 0,
            recent_power: scene.power[bin],
            prominence_db,
            swell: Swell::Rising,
        }
    }

    /// It has beaten in one place for a good while. Whatever is decided about such a tone from a
    /// single hop would be undone by the next.
    pub fn is_settled(&self) -> bool {
        self.is_steady && self.swell == Swell::Beating && self.hops >= SETTLED_HOPS
    }

    /// Its mean still speaks for it: it is steady, and no note that is giving way to the next.
    pub fn keeps_its_level(&self, scene: &Scene) -> bool {
        self.is_steady && self.recent_power >= FADED_SHARE * scene.lasting.peak(self.bin)
    }

    pub fn sounds_in(&self, channel: usize, sustain_db: f32) -> bool {
        self.prominence_db[channel] >= sustain_db
    }

    /// Follows the tone to its peak in a new hop.
    pub fn move_to(&mut self, scene: &Scene, bin: usize) {
        self.bin = bin;
        self.extent = extent(scene.power, bin);
        self.retune(scene.exact_code(bin));
    }

    /// Keeps its place in a new hop.
    pub fn stay(&mut self) {
        self.extent = self.bin - 2..self.bin + 3;
    }

    /// Measures the new hop, and returns whether the tone goes on.
    pub fn listen(&mut self, scene: &Scene, prominence: &Prominence, sustain_db: f32) -> bool {
        self.hops = self.hops.saturating_add(1);
        self.recent_power = scene.power[self.bin].max(RECENT_KEPT * self.recent_power);
        self.is_steady = self.recent_power >= ENDED_SHARE * scene.lasting.peak(self.bin)
            && scene.lasting.has_tone(self.bin);

        let outlives_dips = self.is_steady && self.hops >= PROVEN_HOPS;
        for (channel, held) in self.prominence_db[..prominence.channels()].iter_mut().enumerate() {
            let now = prominence.in_channel_db(channel, self.bin).clamp(0.0, sustain_db + 20.0);
            let least = if outlives_dips && *held >= sustain_db { sustain_db } else { 0.0 };
            *held = now.max(0.75 * *held + 0.25 * now).max(least);
        }
        self.hear(scene.audibility(self.bin));
        let stands_out = self.prominence_db.iter().any(|&db| db >= sustain_db);
        stands_out && scene.power[self.bin] >= scene.min_power
    }

    /// A fading tone soon makes way for the next note. A beating one must not, at every dip.
    fn hear(&mut self, audibility: f32) {
        self.swell = match self.swell {
            Swell::Rising if audibility < 0.8 * self.audibility => Swell::Fallen,
            Swell::Fallen if audibility > 1.25 * self.audibility => Swell::Beating,
            unchanged => unchanged,
        };
        let kept = if self.swell == Swell::Beating { 0.75 } else { 0.5 };
        self.audibility = audibility.max(kept * self.audibility);
    }

    fn retune(&mut self, exact_code: f32) {
        let distance = (exact_code - f32::from(self.code)).abs();
        self.drifting_hops = if distance > CODE_HYSTERESIS { self.drifting_hops + 1 } else { 0 };
        if distance > 1.0 || self.drifting_hops >= DRIFT_HOPS {
            self.code = exact_code.round() as u8;
            self.drifting_hops = 0;
        }
    }
}
