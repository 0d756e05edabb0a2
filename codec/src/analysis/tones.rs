//! Finds the tones of each hop, and gives the most audible ones a generator each.

use std::ops::Range;

use super::bands::band_of;
use super::lost_tones::LostTones;
use super::merged_tones::MergedTones;
use super::peaks::Prominence;
use super::scene::{Scene, ToneRules};
use super::spectrum::{CROSSOVER_BIN, FIRST_TONE_BIN, LOWEST_TONE_BIN, Spectra};
use super::track::Track;
use crate::bitstream::GENERATORS;

/// The furthest that a tone is followed in one hop: a glide of 13 kHz a second at 44.1 kHz.
const MAX_GLIDE_BINS: usize = 8;
/// Tones closer than this make one peak at one moment, and two at the next.
const UNRESOLVED_BINS: usize = 6;
/// Among tones closer than this, peaks come and go with the beats.
const CLUSTER_BINS: usize = 12;
/// A tone goes on while it stands out this much less than a new one must.
const SUSTAIN_MARGIN_DB: f32 = 6.0;
/// A new tone needs this many times the claim of an old one to take its generator.
const TAKEOVER_RATIO: f32 = 1.4;
/// From a steady tone, it needs this many times the mean claim as well, unless it is a new note.
const LASTING_TAKEOVER_RATIO: f32 = 2.0;
/// A peak this far above its own mean may be a new note. At the second ratio it surely is.
const SWELL_RATIO: f32 = 4.0;
const ONSET_RATIO: f32 = 8.0;
/// When bits are short, any but a pure tone needs this share of the whole upper band's audibility.
const DEAR_SHARE: f32 = 0.1;
/// A tone that could be merged keeps this much of its claim to a generator.
const MERGEABLE_CLAIM: f32 = 0.4;

pub(super) struct ToneTracker {
    prominence: Prominence,
    tracks: [Option<Track>; GENERATORS],
    merged: MergedTones,
    lost: LostTones,
    sustain_db: f32,
}

/// A tone, and how much it needs a generator of its own.
#[derive(Clone, Copy)]
struct Claim {
    bin: usize,
    now: f32,
    /// The share of its audibility that counts.
    need: f32,
}

impl ToneTracker {
    pub fn new(channels: usize) -> Self {
        Self {
            prominence: Prominence::new(channels),
            tracks: Default::default(),
            merged: MergedTones::new(),
            lost: LostTones::default(),
            sustain_db: 0.0,
        }
    }

    pub fn clear(&mut self) {
        self.prominence.clear();
        self.tracks = Default::default();
        self.merged = MergedTones::new();
        self.lost = LostTones::default();
    }

    pub fn frequency_codes(&self) -> [Option<u8>; GENERATORS] {
        self.tracks.each_ref().map(|track| Some(track.as_ref()?.code))
    }

    /// How far the lowest tone lies above the crossover, if it is so near that the lower band has it too.
    pub fn tone_at_crossover(&self, scene: &Scene) -> Option<f32> {
        let lowest = self.tracks().map(|track| track.bin).min()?;
        (lowest <= 2 * CROSSOVER_BIN - LOWEST_TONE_BIN).then(|| scene.over_crossover(lowest))
    }

    /// Tones that would be heard have lately gone without a generator.
    pub fn loses_tones(&self) -> bool {
        self.lost.are_heard
    }

    /// The bins of a generator's tone and then of its merged tones, if this channel has the tone.
    pub fn bins_of(&self, generator: usize, channel: usize) -> impl Iterator<Item = Range<usize>> {
        let track = self.tracks[generator].as_ref();
        let track = track.filter(|track| track.sounds_in(channel, self.sustain_db));
        track.into_iter().flat_map(move |track| {
            [track.extent.clone()].into_iter().chain(self.merged.of(generator, track))
        })
    }

    /// Moves on to a new hop.
    pub fn follow(&mut self, spectra: &Spectra, scene: &Scene, rules: ToneRules) {
        if rules.is_off {
            return self.clear();
        }
        self.prominence.measure(spectra, rules.prominence_db);
        self.sustain_db = rules.prominence_db - SUSTAIN_MARGIN_DB;

        // A generator rests for one hop between tones, or it would glide from one to the next.
        let rested = self.tracks.each_ref().map(Option::is_none);
        for generator in 0..GENERATORS {
            let track = self.tracks[generator].take();
            self.tracks[generator] = track.and_then(|track| self.continued(track, scene));
        }
        self.merge_close_tracks();
        while self.running() > rules.max_tones {
            self.drop_weakest(|_, _| true);
        }
        if self.running() > rules.cheap_tones {
            let least_claim = DEAR_SHARE * scene.whole_audibility();
            self.drop_weakest(|track, claim| claim.now < least_claim && !scene.is_pure(track.bin));
        }
        let has_turned_away = self.admit_newcomers(scene, rules, rested);
        self.merged.follow(scene, &self.tracks);

        let mut lost = std::mem::take(&mut self.lost);
        let searched = self.prominence.high_bins().filter(|_| has_turned_away);
        lost.add(scene, searched.filter(|&bin| self.is_newcomer(scene, bin)));
        self.lost = lost;
    }

    /// `track` is not among [`Self::tracks`] meanwhile.
    fn continued(&self, mut track: Track, scene: &Scene) -> Option<Track> {
        let is_in_cluster = track.has_merged
            || self.tracks().any(|other| other.bin.abs_diff(track.bin) <= CLUSTER_BINS);
        // There it would chase the beats, run into its neighbours, and leave its own tones behind.
        let is_anchored = is_in_cluster && track.is_settled();
        match self.next_peak(&track, scene).filter(|_| !is_anchored) {
            Some(bin) => track.move_to(scene, bin),
            // The lower band has it from here on.
            None if track.bin < CROSSOVER_BIN
                && scene.power[LOWEST_TONE_BIN - 1] > scene.power[track.bin] =>
            {
                return None;
            }
            None => track.stay(),
        }
        track.listen(scene, &self.prominence, self.sustain_db).then_some(track)
    }

    fn next_peak(&self, track: &Track, scene: &Scene) -> Option<usize> {
        let is_ours = |bin: usize| {
            let distance = bin.abs_diff(track.bin).max(2);
            self.tracks().all(|other| other.bin.abs_diff(bin) >= distance)
        };
        let is_tone = |bin| scene.has_peak(bin) && self.prominence.best_db(bin) >= self.sustain_db;
        let score = |bin: usize| scene.power[bin] / (1 + bin.abs_diff(track.bin).pow(2) / 4) as f32;
        (track.bin - MAX_GLIDE_BINS..=track.bin + MAX_GLIDE_BINS)
            .filter(|&bin| is_tone(bin) && is_ours(bin))
            .max_by(|&a, &b| score(a).total_cmp(&score(b)))
    }

    /// Two generators on one code would add or cancel by the luck of their phases, and two on one
    /// peak would take its energy by turns. The weaker tone is then merged.
    fn merge_close_tracks(&mut self) {
        for second in 1..GENERATORS {
            for first in 0..second {
                let (before, rest) = self.tracks.split_at_mut(second);
                let (Some(a), Some(b)) = (&mut before[first], &mut rest[0]) else { continue };
                let share_peak = a.bin.abs_diff(b.bin) <= UNRESOLVED_BINS
                    && (a.extent.contains(&b.bin) || b.extent.contains(&a.bin));
                if a.code == b.code || share_peak {
                    a.has_merged = true;
                    b.has_merged = true;
                    let weaker = if a.audibility < b.audibility { first } else { second };
                    self.tracks[weaker] = None;
                }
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
        while let Some(new) = self.best_newcomer(scene) {
            let is_full = self.running() == rules.max_tones;
            let is_dear = self.running() >= rules.cheap_tones && !scene.is_pure(new.bin);
            if is_full
                || (is_dear && new.now < TAKEOVER_RATIO * DEAR_SHARE * scene.whole_audibility())
            {
                self.drop_weakest(|track, old| new.beats(old, track, scene));
                return is_full;
            }
            let free = (0..GENERATORS).find(|&index| rested[index] && self.tracks[index].is_none());
            let Some(generator) = free else { break };
            self.tracks[generator] = Some(Track::new(scene, &self.prominence, new.bin));
        }
        false
    }

    fn best_newcomer(&self, scene: &Scene) -> Option<Claim> {
        let newcomers = self.prominence.high_bins().filter(|&bin| self.is_newcomer(scene, bin));
        let claims = newcomers.map(|bin| self.claim(bin, scene.audibility(bin)));
        claims.max_by(|a, b| a.now.total_cmp(&b.now))
    }

    /// Whether a bin of high prominence holds a tone that no generator stands for.
    fn is_newcomer(&self, scene: &Scene, bin: usize) -> bool {
        if bin < FIRST_TONE_BIN || !scene.has_peak(bin) {
            return false;
        }
        let code = scene.exact_code(bin).round() as u8;
        let is_onset = scene.over_mean(bin) > ONSET_RATIO;
        !self.tracks().any(|track| {
            let would_merge_again = track.has_merged && track.bin.abs_diff(bin) < CLUSTER_BINS;
            track.extent.contains(&bin) || track.code == code || (would_merge_again && !is_onset)
        })
    }

    fn claim(&self, bin: usize, audibility: f32) -> Claim {
        let could_carry = |track: &Track| {
            track.bin != bin
                && band_of(bin).contains(&track.bin)
                && track.audibility >= MERGEABLE_CLAIM * audibility
        };
        let need = if self.tracks().any(could_carry) { MERGEABLE_CLAIM } else { 1.0 };
        Claim { bin, now: need * audibility, need }
    }

    /// Of the tracks that `may_go`, given their claim, drops the one whose claim is least.
    fn drop_weakest(&mut self, may_go: impl Fn(&Track, Claim) -> bool) {
        let claims = self.tracks.iter().enumerate().filter_map(|(generator, track)| {
            let track = track.as_ref()?;
            let claim = self.claim(track.bin, track.audibility);
            may_go(track, claim).then_some((generator, claim.now))
        });
        if let Some((generator, _)) = claims.min_by(|a, b| a.1.total_cmp(&b.1)) {
            self.tracks[generator] = None;
        }
    }

    fn tracks(&self) -> impl Iterator<Item = &Track> {
        self.tracks.iter().flatten()
    }

    fn running(&self) -> usize {
        self.tracks().count()
    }
}

impl Claim {
    /// Whether this newcomer may take the generator of `track`, whose claim is `old`. Between two
    /// tones that have both lasted, the mean decides, or they would swap at every beat.
    fn beats(self, old: Self, track: &Track, scene: &Scene) -> bool {
        let have_lasted = track.keeps_its_level(scene) && scene.over_mean(self.bin) <= SWELL_RATIO;
        self.now > TAKEOVER_RATIO * old.now
            && (!have_lasted || self.lasting(scene) > LASTING_TAKEOVER_RATIO * old.lasting(scene))
    }

    fn lasting(self, scene: &Scene) -> f32 {
        self.need * scene.lasting_audibility(self.bin)
    }
}
