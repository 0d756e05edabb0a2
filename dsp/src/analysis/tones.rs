//! Follows tones from hop to hop, and gives the most audible ones a generator each.

use std::ops::Range;

use super::masking::MaskingModel;
use super::peaks::{Prominence, extent};
use super::scene::{Scene, ToneRules, band_of};
use super::spectrum::Spectra;
use crate::format::{GENERATORS, MAX_CHANNELS};

/// The furthest that a tone is followed in one hop: a glide of 13 kHz a second at 44.1 kHz.
const MAX_GLIDE_BINS: usize = 8;
/// A tone keeps its code until it is this far from it, so that one between two codes stays put.
const CODE_HYSTERESIS: f32 = 0.62;
/// The start and end of a tone blur its frequency, so a small move has to last this many hops.
const DRIFT_HOPS: u8 = 4;
/// A tone goes on while it stands out this much less than a new one must.
const SUSTAIN_MARGIN_DB: f32 = 6.0;
/// A new tone needs this many times the claim of an old one to take its generator.
const TAKEOVER_RATIO: f32 = 1.4;
/// When bits are short, any but a pure tone needs this share of the whole upper band's audibility.
const DEAR_SHARE: f32 = 0.1;
const MAX_GUESTS: usize = 6;
/// A guest stands this far above the floor of its band, as a ratio of powers.
const GUEST_RATIO: f32 = 50.0;
/// A tone that could be a guest keeps this much of its claim to a generator.
const GUEST_CLAIM: f32 = 0.4;

#[derive(Clone)]
struct Track {
    bin: usize,
    extent: Range<usize>,
    /// Other tones of the same band that found no generator. Their energy joins this tone's,
    /// which is nearer to the truth than a whole band of noise.
    guests: [Option<Range<usize>>; MAX_GUESTS],
    code: u8,
    drifting_hops: u8,
    /// Falls slowly, so that a tone outlives the attack that covers it for a moment.
    prominence_db: [f32; MAX_CHANNELS],
    audibility: f32,
    swell: Swell,
}

#[derive(Clone, Copy, PartialEq)]
enum Swell {
    Rising,
    Fallen,
    /// It has fallen and risen again.
    Beating,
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

    /// The bins of a generator's tone and then of its guests, if this channel has the tone.
    pub fn bins_of(&self, generator: usize, channel: usize) -> impl Iterator<Item = Range<usize>> {
        let track = self.tracks[generator]
            .as_ref()
            .filter(|track| track.prominence_db[channel] >= self.sustain_db);
        track.into_iter().flat_map(|track| {
            [&track.extent].into_iter().chain(track.guests.iter().flatten()).cloned()
        })
    }

    /// Moves on to a new spectrum. Returns whether a clear tone was left without a generator.
    pub fn follow(&mut self, spectra: &Spectra, masking: &MaskingModel, rules: ToneRules) -> bool {
        if rules.is_off {
            self.clear();
            return false;
        }
        self.prominence.measure(spectra);
        self.sustain_db = rules.prominence_db - SUSTAIN_MARGIN_DB;
        let scene = Scene::new(spectra, masking, rules);

        // A generator rests for one hop between tones, or it would glide from one to the next.
        let rested = self.tracks.each_ref().map(Option::is_none);
        for generator in 0..GENERATORS {
            let track = self.tracks[generator].take();
            self.tracks[generator] = track.and_then(|track| self.continued(track, &scene));
        }
        self.merge_shared_codes();
        while self.running() > rules.max_tones {
            self.drop_weakest(|_, _| true);
        }
        if self.running() > rules.cheap_tones {
            let least_claim = DEAR_SHARE * scene.whole_audibility();
            self.drop_weakest(|track, claim| claim < least_claim && !scene.is_pure(track.bin));
        }
        let left_over = self.admit_newcomers(&scene, rules, rested);
        self.invite_guests(&scene);
        left_over
    }

    fn continued(&self, mut track: Track, scene: &Scene) -> Option<Track> {
        let is_ours = |bin: usize| {
            let distance = bin.abs_diff(track.bin).max(2);
            self.tracks.iter().flatten().all(|other| other.bin.abs_diff(bin) >= distance)
        };
        let is_tone = |bin| scene.has_peak(bin) && self.prominence.best_db(bin) >= self.sustain_db;
        let score = |bin: usize| scene.power[bin] / (1 + bin.abs_diff(track.bin).pow(2) / 4) as f32;
        let peak = (track.bin - MAX_GLIDE_BINS..=track.bin + MAX_GLIDE_BINS)
            .filter(|&bin| is_tone(bin) && is_ours(bin))
            .max_by(|&a, &b| score(a).total_cmp(&score(b)));

        track.guests = Default::default();
        if let Some(bin) = peak {
            track.bin = bin;
            track.extent = extent(scene.power, bin);
            track.retune(scene.exact_code(bin));
        } else {
            track.extent = track.bin - 2..track.bin + 3;
        }
        for (channel, held) in track.prominence_db[..self.channels].iter_mut().enumerate() {
            let now = self
                .prominence
                .in_channel_db(channel, track.bin)
                .clamp(0.0, self.sustain_db + 20.0);
            *held = now.max(0.75 * *held + 0.25 * now);
        }
        track.hear(scene.audibility(track.bin));
        let stands_out = track.prominence_db.iter().any(|&db| db >= self.sustain_db);
        (stands_out && scene.power[track.bin] >= scene.min_power).then_some(track)
    }

    /// Two generators on one code would add or cancel by the luck of their phases. The weaker tone
    /// goes on as a guest.
    fn merge_shared_codes(&mut self) {
        let codes = self.frequency_codes();
        for (index, code) in codes.iter().enumerate() {
            if code.is_some() && codes[..index].contains(code) {
                self.drop_weakest(|track, _| Some(track.code) == *code);
            }
        }
    }

    /// Returns whether a tone was turned away because all generators are taken.
    fn admit_newcomers(
        &mut self,
        scene: &Scene,
        rules: ToneRules,
        rested: [bool; GENERATORS],
    ) -> bool {
        while let Some((bin, claim)) = self.best_newcomer(scene, rules.prominence_db) {
            let is_full = self.running() == rules.max_tones;
            let is_dear = self.running() >= rules.cheap_tones && !scene.is_pure(bin);
            if is_full
                || (is_dear && claim < TAKEOVER_RATIO * DEAR_SHARE * scene.whole_audibility())
            {
                self.drop_weakest(|_, old_claim| TAKEOVER_RATIO * old_claim < claim);
                return is_full;
            }
            let free = (0..GENERATORS).find(|&index| rested[index] && self.tracks[index].is_none());
            let Some(generator) = free else { break };
            self.tracks[generator] = Some(self.start_track(scene, bin));
        }
        false
    }

    /// The peak with the best claim to a generator, and that claim.
    fn best_newcomer(&self, scene: &Scene, prominence_db: f32) -> Option<(usize, f32)> {
        let is_new_tone = |&bin: &usize| {
            self.prominence.best_db(bin) >= prominence_db
                && scene.has_peak(bin)
                && !self.is_taken(bin)
                && !self.frequency_codes().contains(&Some(scene.exact_code(bin).round() as u8))
        };
        let claims = scene
            .bins
            .clone()
            .filter(is_new_tone)
            .map(|bin| (bin, self.claim(bin, scene.audibility(bin))));
        claims.max_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn start_track(&self, scene: &Scene, bin: usize) -> Track {
        let prominence_db = |channel| {
            if channel < self.channels {
                self.prominence.in_channel_db(channel, bin)
            } else {
                f32::MIN
            }
        };
        Track {
            bin,
            extent: extent(scene.power, bin),
            guests: Default::default(),
            code: scene.exact_code(bin).round() as u8,
            drifting_hops: 0,
            prominence_db: std::array::from_fn(prominence_db),
            audibility: scene.audibility(bin),
            swell: Swell::Rising,
        }
    }

    fn invite_guests(&mut self, scene: &Scene) {
        for generator in 0..GENERATORS {
            let Some(host) = self.tracks[generator].as_ref().map(|track| track.bin) else {
                continue;
            };
            let least_power = GUEST_RATIO * scene.band_floor(host);
            let is_nearest = |bin: usize| {
                let hosts = self
                    .tracks
                    .iter()
                    .flatten()
                    .map(|track| track.bin)
                    .filter(|other| band_of(host).contains(other));
                hosts.min_by_key(|other| other.abs_diff(bin)) == Some(host)
            };
            let mut guests = band_of(host)
                .filter(|&bin| {
                    scene.power[bin] >= least_power
                        && scene.has_peak(bin)
                        && !self.is_taken(bin)
                        && is_nearest(bin)
                })
                .map(|bin| extent(scene.power, bin));
            let guests = std::array::from_fn(|_| guests.next());
            if let Some(track) = &mut self.tracks[generator] {
                track.guests = guests;
            }
        }
    }

    /// How much a tone needs a generator of its own.
    fn claim(&self, bin: usize, audibility: f32) -> f32 {
        let could_host = |track: &Track| {
            track.bin != bin
                && band_of(bin).contains(&track.bin)
                && track.audibility >= GUEST_CLAIM * audibility
        };
        if self.tracks.iter().flatten().any(could_host) {
            GUEST_CLAIM * audibility
        } else {
            audibility
        }
    }

    /// Of the tracks that `may_go`, given their claim, drops the one whose claim is least.
    fn drop_weakest(&mut self, may_go: impl Fn(&Track, f32) -> bool) {
        let claims = self.tracks.iter().enumerate().filter_map(|(generator, track)| {
            let track = track.as_ref()?;
            let claim = self.claim(track.bin, track.audibility);
            may_go(track, claim).then_some((generator, claim))
        });
        if let Some((generator, _)) = claims.min_by(|a, b| a.1.total_cmp(&b.1)) {
            self.tracks[generator] = None;
        }
    }

    fn is_taken(&self, bin: usize) -> bool {
        self.tracks.iter().flatten().any(|track| track.extent.contains(&bin))
    }

    fn running(&self) -> usize {
        self.tracks.iter().flatten().count()
    }
}

impl Track {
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
