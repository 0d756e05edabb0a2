//! Follows tones from hop to hop, and gives the most audible ones a generator each.

use std::ops::Range;

use super::masking::MaskingModel;
use super::peaks::{Prominence, exact_bin, extent, is_peak};
use super::spectrum::{
    BAND_BINS, BINS, CROSSOVER_BIN, FFT_SAMPLES, MAIN_LOBE_BINS, Power, Spectra,
};
use crate::format::{GENERATORS, MAX_CHANNELS};

const BINS_PER_CODE: f32 = 4.0;
/// The furthest that a tone is followed in one hop: a glide of 13 kHz a second at 44.1 kHz.
const MAX_GLIDE_BINS: usize = 8;
/// A tone keeps its code until it is this far from it, so that one between two codes stays put.
const CODE_HYSTERESIS: f32 = 0.62;
/// The start and end of a tone blur its frequency, so a small move has to last this many hops.
const DRIFT_HOPS: u8 = 3;
/// A new tone takes over a generator only if it is this much more audible, as a power ratio.
const TAKEOVER_RATIO: f32 = 4.0;
const MAX_GUESTS: usize = 6;
/// A tone that could join another has this much of its claim to a generator.
const GUEST_CLAIM: f32 = 0.1;
/// Peaks this far below the strongest are its side lobes or its distortion.
const DYNAMIC_RANGE: f32 = 1e-7;

/// What counts as a tone.
#[derive(Clone, Copy)]
pub(crate) struct ToneRules {
    pub max_tones: usize,
    /// Tones beyond this many take bits that the noise needs, so they must be clearer.
    pub cheap_tones: usize,
    /// How far a new tone must stand above the noise beside it.
    pub prominence_db: f32,
    pub min_mean_square: f32,
    /// In cycles per sample.
    pub max_frequency: f32,
}

#[derive(Clone)]
struct Track {
    bin: usize,
    extent: Range<usize>,
    /// Other tones of the same band that found no generator. Their energy joins this tone's,
    /// which is nearer to the truth than a whole band of noise.
    guests: [Option<Range<usize>>; MAX_GUESTS],
    code: u8,
    drifting_hops: u8,
    /// Smoothed, so that a tone outlives the attack that covers it for a moment.
    prominence_db: [f32; MAX_CHANNELS],
    /// Power over the masking threshold, smoothed.
    audibility: f32,
}

pub(super) struct ToneTracker {
    channels: usize,
    prominence: Prominence,
    tracks: [Option<Track>; GENERATORS],
    sustain_db: f32,
}

impl ToneTracker {
    pub fn new(channels: usize) -> Self {
        Self {
            channels,
            prominence: Prominence::new(channels),
            tracks: Default::default(),
            sustain_db: 0.0,
        }
    }

    pub fn clear(&mut self) {
        self.tracks = Default::default();
        self.prominence.clear();
    }

    pub fn frequency_codes(&self) -> [Option<u8>; GENERATORS] {
        self.tracks.each_ref().map(|track| Some(track.as_ref()?.code))
    }

    /// The bins of a generator's tone and then of its guests, as far as this channel has them.
    pub fn bins_of(&self, generator: usize, channel: usize) -> impl Iterator<Item = Range<usize>> {
        let least_db = self.sustain_db - crate::knob!("CHAN", 3.0);
        let track = self.tracks[generator]
            .iter()
            .filter(move |track| track.prominence_db[channel] >= least_db);
        track.flat_map(move |track| {
            [track.extent.clone()].into_iter().chain(track.guests.iter().flatten().cloned())
        })
    }

    /// Moves on to a new spectrum. Returns whether a clear tone was left without a generator.
    pub fn follow(&mut self, spectra: &Spectra, masking: &MaskingModel, rules: ToneRules) -> bool {
        if rules.max_tones == 0 {
            self.clear();
            return false;
        }
        self.prominence.measure(spectra);
        self.sustain_db = rules.prominence_db - crate::knob!("SUSTAIN", 7.0);
        let power = spectra.mean_power();
        let strongest = power[CROSSOVER_BIN / 2..].iter().copied().fold(0.0, f32::max);
        let scene = Scene {
            power,
            masking,
            min_power: (rules.min_mean_square / (2 * self.channels) as f32)
                .max(strongest * DYNAMIC_RANGE),
            bins: CROSSOVER_BIN
                ..((rules.max_frequency * FFT_SAMPLES as f32) as usize).min(BINS - MAIN_LOBE_BINS),
        };

        // A generator rests for one hop between tones, or it would glide from one to the next.
        let rested = self.tracks.each_ref().map(Option::is_none);
        for generator in 0..GENERATORS {
            let track = self.tracks[generator].take();
            self.tracks[generator] =
                track.and_then(|track| self.continued(track, generator, &scene));
        }
        while self.running() > rules.max_tones {
            self.drop_weakest(f32::INFINITY);
        }
        let dear_claim = crate::knob!("DEAR", 0.1) * scene.whole_audibility();
        if self.running() > rules.cheap_tones {
            self.drop_weakest(dear_claim);
        }
        while let Some(newcomer) = self.best_newcomer(&scene, rules.prominence_db) {
            let claim = self.claim(newcomer.bin, newcomer.audibility);
            if self.running() == rules.max_tones
                || (self.running() >= rules.cheap_tones
                    && claim < crate::knob!("DEARB", 2.0) * dear_claim)
            {
                let is_full = self.running() == rules.max_tones;
                self.drop_weakest(claim / crate::knob!("TAKE", 2.5));
                self.invite_guests(&scene);
                return is_full;
            }
            let free = (0..GENERATORS).find(|&index| rested[index] && self.tracks[index].is_none());
            let Some(generator) = free else { break };
            self.tracks[generator] = Some(newcomer);
        }
        self.invite_guests(&scene);
        false
    }

    fn invite_guests(&mut self, scene: &Scene) {
        for band in (CROSSOVER_BIN..BINS).step_by(BAND_BINS) {
            if !self
                .tracks
                .iter()
                .flatten()
                .any(|track| (band..band + BAND_BINS).contains(&track.bin))
            {
                continue;
            }
            let mut sorted: [f32; BAND_BINS] = std::array::from_fn(|bin| scene.power[band + bin]);
            let least_power = crate::knob!("GUEST", 100.0)
                * *sorted
                    .select_nth_unstable_by(crate::knob!("GQ", 32.0) as usize, f32::total_cmp)
                    .1;
            for bin in band..band + BAND_BINS {
                if scene.power[bin] < least_power || !scene.has_peak(bin) || self.is_taken(bin) {
                    continue;
                }
                let host =
                    self.tracks.iter_mut().flatten().min_by_key(|track| {
                        (!are_neighbours(track.bin, bin), track.bin.abs_diff(bin))
                    });
                if let Some(seat) = host
                    .filter(|host| host.bin.abs_diff(bin) <= crate::knob!("GDIST", 40.0) as usize)
                    .and_then(|host| host.guests.iter_mut().find(|seat| seat.is_none()))
                {
                    *seat = Some(extent(scene.power, bin));
                }
            }
        }
    }

    fn is_taken(&self, bin: usize) -> bool {
        self.tracks.iter().flatten().any(|track| track.extent.contains(&bin))
    }

    /// How much a tone needs a generator of its own.
    fn claim(&self, bin: usize, audibility: f32) -> f32 {
        let could_host = |track: &Track| {
            are_neighbours(track.bin, bin) && track.bin != bin && track.audibility >= audibility
        };
        audibility
            * if self.tracks.iter().flatten().any(could_host) {
                crate::knob!("CLAIM", 0.1)
            } else {
                1.0
            }
    }

    fn continued(&self, mut track: Track, generator: usize, scene: &Scene) -> Option<Track> {
        let is_ours = |bin: usize| {
            let nearer_to = |(index, other): (usize, &Option<Track>)| {
                // Earlier generators have already moved, and keep what they took.
                let limit = if index < generator {
                    bin.abs_diff(track.bin).max(2)
                } else {
                    bin.abs_diff(track.bin)
                };
                other.as_ref().is_some_and(|other| other.bin.abs_diff(bin) < limit)
            };
            !self.tracks.iter().enumerate().any(nearer_to)
        };
        let score = |bin: usize| scene.power[bin] / (1 + bin.abs_diff(track.bin).pow(2) / 4) as f32;
        let peak = (track.bin - MAX_GLIDE_BINS..=track.bin + MAX_GLIDE_BINS)
            .filter(|&bin| {
                scene.has_peak(bin)
                    && self.prominence.best_db(bin) >= self.sustain_db
                    && is_ours(bin)
            })
            .max_by(|&a, &b| score(a).total_cmp(&score(b)));

        track.guests = Default::default();
        if let Some(bin) = peak {
            track.bin = bin;
            track.extent = extent(scene.power, bin);
            track.retune(scene.exact_code(bin));
        } else {
            track.extent = track.bin - 2..track.bin + 3;
        }
        for (channel, smoothed) in track.prominence_db[..self.channels].iter_mut().enumerate() {
            let now = self
                .prominence
                .in_channel_db(channel, track.bin)
                .clamp(0.0, self.sustain_db + 20.0);
            *smoothed = now.max(*smoothed + crate::knob!("PSMOOTH", 0.25) * (now - *smoothed));
        }
        track.audibility +=
            crate::knob!("AS", 0.6) * (scene.audibility(track.bin) - track.audibility);
        let stands_out = track.prominence_db.iter().any(|&db| db >= self.sustain_db);
        (stands_out && scene.power[track.bin] >= scene.min_power).then_some(track)
    }

    fn best_newcomer(&self, scene: &Scene, prominence_db: f32) -> Option<Track> {
        let peaks = scene.bins.clone().filter(|&bin| {
            self.prominence.best_db(bin) >= prominence_db
                && scene.has_peak(bin)
                && !self.is_taken(bin)
        });
        let claims = peaks.map(|bin| (bin, self.claim(bin, scene.audibility(bin))));
        let (bin, _) = claims.max_by(|a, b| a.1.total_cmp(&b.1))?;
        Some(Track {
            bin,
            extent: extent(scene.power, bin),
            code: scene.exact_code(bin).round() as u8,
            guests: Default::default(),
            drifting_hops: 0,
            prominence_db: std::array::from_fn(|channel| match channel < self.channels {
                true => self.prominence.in_channel_db(channel, bin),
                false => f32::MIN,
            }),
            audibility: scene.audibility(bin),
        })
    }

    fn running(&self) -> usize {
        self.tracks.iter().flatten().count()
    }

    fn drop_weakest(&mut self, below_claim: f32) {
        let claims = self.tracks.iter().enumerate().filter_map(|(generator, track)| {
            track.as_ref().map(|track| (generator, self.claim(track.bin, track.audibility)))
        });
        if let Some((generator, _)) =
            claims.filter(|&(_, claim)| claim < below_claim).min_by(|a, b| a.1.total_cmp(&b.1))
        {
            self.tracks[generator] = None;
        }
    }
}

/// In the same noise band.
fn are_neighbours(bin: usize, other: usize) -> bool {
    bin / BAND_BINS == other / BAND_BINS
}

impl Track {
    fn retune(&mut self, exact_code: f32) {
        let distance = (exact_code - f32::from(self.code)).abs();
        self.drifting_hops = if distance > CODE_HYSTERESIS { self.drifting_hops + 1 } else { 0 };
        if distance > 1.0 || self.drifting_hops >= DRIFT_HOPS {
            self.code = exact_code.round() as u8;
            self.drifting_hops = 0;
        }
    }
}

/// One hop's spectrum, and where in it tones are looked for.
struct Scene<'a> {
    power: &'a Power,
    masking: &'a MaskingModel,
    min_power: f32,
    bins: Range<usize>,
}

impl Scene<'_> {
    fn has_peak(&self, bin: usize) -> bool {
        self.bins.contains(&bin) && self.power[bin] >= self.min_power && is_peak(self.power, bin)
    }

    fn audibility(&self, bin: usize) -> f32 {
        self.weighted(&self.power[bin - 1..=bin + 1], bin)
    }

    /// What one tone with the whole upper band's power would have.
    fn whole_audibility(&self) -> f32 {
        let bands = self.power[CROSSOVER_BIN..]
            .chunks_exact(BAND_BINS)
            .zip((CROSSOVER_BIN..self.bins.end).step_by(BAND_BINS));
        bands.map(|(band, first)| self.weighted(band, first + BAND_BINS / 2)).sum()
    }

    /// Half of the masking counts: in full, every tone would be as audible as it masks itself.
    fn weighted(&self, bins: &[f32], centre: usize) -> f32 {
        bins.iter().sum::<f32>() / self.masking.threshold(centre as f32 / FFT_SAMPLES as f32).sqrt()
    }

    fn exact_code(&self, bin: usize) -> f32 {
        ((exact_bin(self.power, bin) - CROSSOVER_BIN as f32) / BINS_PER_CODE).max(0.0)
    }
}
