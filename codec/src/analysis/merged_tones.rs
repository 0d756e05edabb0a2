//! Tones that found no generator, in a band where another did. Their energy joins that tone,
//! their carrier, which is nearer to the truth than a whole band of noise.
//!
//! Tones that beat rise and sink many times a second. So beside a settled carrier, bins that have
//! held a merged tone stay the sine's for a while, or their energy would flutter between it and the noise.

use std::ops::Range;

use super::bands::band_of;
use super::peaks::{MAX_REACH_BINS, extent};
use super::scene::Scene;
use super::spectrum::{BAND_BINS, BINS, CROSSOVER_BIN};
use super::track::Track;

/// A new merged tone stands this far above the floor of its band, as a ratio of powers.
const ENTRY_RATIO: f32 = 50.0;
/// One that is in already renews its stay at this ratio, and is let go below the next.
const RENEWAL_RATIO: f32 = 10.0;
const EXIT_RATIO: f32 = 3.0;
/// The most that is remembered of a merged tone's power, as such a ratio, and what a hop leaves of that.
const REMEMBERED_RATIO: f32 = 200.0;
const KEPT: f32 = 0.9;

pub(super) struct MergedTones {
    /// For each bin, the fading power of the merged tone that was last in it, or zero.
    remembered: [f32; BINS],
    /// For each bin of a merged tone, its carrier's generator.
    carriers: [Option<u8>; BINS],
}

impl MergedTones {
    pub fn new() -> Self {
        Self { remembered: [0.0; _], carriers: [None; _] }
    }

    /// Moves on to a new hop. `tracks` are in the order of their generators.
    pub fn follow(&mut self, scene: &Scene, tracks: &[Option<Track>]) {
        self.remembered[CROSSOVER_BIN - MAX_REACH_BINS..CROSSOVER_BIN].fill(0.0);
        for band in upper_bands() {
            self.fade(scene, band, tracks);
        }
        for band in upper_bands() {
            if tracks.iter().flatten().any(|track| band.contains(&track.bin)) {
                self.remember_peaks(scene, band, tracks);
            }
        }
        self.carriers[CROSSOVER_BIN - MAX_REACH_BINS..].fill(None);
        for track in tracks.iter().flatten() {
            for bin in reach(track).filter(|&bin| self.remembered[bin] > 0.0) {
                self.carriers[bin] = nearest_carrier(bin, tracks);
            }
        }
    }

    /// The runs of bins that join `generator`, whose own tone is `track`.
    pub fn of(&self, generator: usize, track: &Track) -> impl Iterator<Item = Range<usize>> {
        let runs = self.carriers[reach(track)].chunk_by(|a, b| a == b);
        let mut end = reach(track).start;
        // An envelope is measured over a band's width at most.
        runs.flat_map(|run| run.chunks(BAND_BINS)).filter_map(move |run| {
            end += run.len();
            (run[0] == Some(generator as u8)).then(|| end - run.len()..end)
        })
    }

    fn fade(&mut self, scene: &Scene, band: Range<usize>, tracks: &[Option<Track>]) {
        let carries_tones = |track: &Track| {
            track.is_settled() && reach(track).start < band.end && band.start < reach(track).end
        };
        if !tracks.iter().flatten().any(carries_tones) {
            return self.remembered[band].fill(0.0);
        }
        let least_power = EXIT_RATIO * scene.band_floor(band.start);
        for power in &mut self.remembered[band] {
            *power = if *power >= least_power { KEPT * *power } else { 0.0 };
        }
    }

    fn remember_peaks(&mut self, scene: &Scene, band: Range<usize>, tracks: &[Option<Track>]) {
        let floor = scene.band_floor(band.start);
        for bin in band {
            let ratio = if self.remembered[bin] > 0.0 { RENEWAL_RATIO } else { ENTRY_RATIO };
            if scene.power[bin] < ratio * floor || !scene.has_peak(bin) {
                continue;
            }
            // A carrier's own peak counts too, unless it may glide and leave a trail.
            let may_glide = |track: &Track| track.extent.contains(&bin) && !track.is_settled();
            if tracks.iter().flatten().any(may_glide) {
                continue;
            }
            let power = scene.power[bin].min(REMEMBERED_RATIO * floor);
            for remembered in &mut self.remembered[extent(scene.power, bin)] {
                *remembered = remembered.max(power);
            }
        }
    }
}

fn upper_bands() -> impl Iterator<Item = Range<usize>> {
    (CROSSOVER_BIN..BINS).step_by(BAND_BINS).map(band_of)
}

/// A carrier's band, and the skirts of the peaks in it.
fn reach(track: &Track) -> Range<usize> {
    let band = band_of(track.bin);
    band.start - MAX_REACH_BINS..BINS.min(band.end + MAX_REACH_BINS)
}

/// `None` for a bin of a carrier's own peak.
fn nearest_carrier(bin: usize, tracks: &[Option<Track>]) -> Option<u8> {
    if tracks.iter().flatten().any(|track| track.extent.contains(&bin)) {
        return None;
    }
    let distances = tracks.iter().zip(0..).filter_map(|(track, generator)| {
        let track = track.as_ref().filter(|track| reach(track).contains(&bin))?;
        Some((track.bin.abs_diff(bin), generator))
    });
    distances.min().map(|(_, generator)| generator)
}
