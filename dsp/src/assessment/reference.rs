//! The error of a whole passage, as one figure for the tuner to lower.
//!
//! The upper band is cut into tiles twice, each time as finely as the format can follow: in time,
//! for envelopes and attacks, and in frequency, for tones. A tile's error is the difference of its
//! two levels, after the original's masking has been added to both.

use std::ops::AddAssign;

use plusv_codec::analysis::masking::MaskingModel;
use plusv_codec::analysis::spectrum::{BINS, FFT_SAMPLES};

use super::periodogram::Periodogram;
use super::{decibels, oversampling};
use crate::format::{MAX_BANDS, band_edge};

/// Windows overlap by half, so this one moves by a quarter of a long block.
const BRIEF_WINDOW: usize = 288;
/// One narrow tile for each frequency that a sine can have.
const NARROW_TILES_PER_BAND: usize = 16;
/// Bands whose centre lies above this are not judged.
const HEARING_LIMIT_HZ: f32 = 19_600.0;
/// The share of the masking threshold that is trusted. The model is for steady sound, and for
/// listeners who are not comparing.
const TRUSTED_MASKING: f32 = 0.02;
/// An attack is this much louder than what came before it.
const ATTACK_RATIO: f32 = 20.0;
/// Brief windows ahead of an attack, in which a surplus is pre-echo.
const PRE_ECHO_WINDOWS: usize = 3;
/// A passage needs about this many attacks before their pre-echo counts in full.
const FEW_ATTACKS: f32 = 4.0;

/// Envelope, tones, pre-echo and long-term level.
const FAULTS: [Fault; 4] = [
    Fault { weight: 0.4, slack_db: 0.03 },
    Fault { weight: 0.3, slack_db: 0.08 },
    Fault { weight: 0.1, slack_db: 0.2 },
    Fault { weight: 0.2, slack_db: 0.1 },
];

/// One fault may grow by this share of the gain in all.
const TRADED_SHARE: f32 = 0.15;

struct Fault {
    weight: f32,
    /// Less growth than this does not count as worse.
    slack_db: f32,
}

/// The original of one channel of a passage, ready to judge any number of attempts.
pub(crate) struct Reference {
    brief: Tiles,
    narrow: Tiles,
    bands: usize,
    /// The brief windows in which an attack starts.
    attacks: Vec<usize>,
}

/// Sums of errors in dB, which add up over channels and passages.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Verdict {
    envelope: Mean,
    tones: Mean,
    pre_echo: Mean,
    level: Mean,
    /// By how much each band is too loud in the long run.
    surplus: [Mean; MAX_BANDS],
    /// The bands that were low enough to be judged.
    pub bands: usize,
}

impl Verdict {
    /// 0 for a perfect copy.
    pub fn error_db(&self) -> f32 {
        self.faults_db().into_iter().zip(FAULTS).map(|(db, fault)| fault.weight * db).sum()
    }

    /// Whether some kind of fault has grown, by more than is small beside what was gained in all.
    pub fn has_new_fault(&self, before: &Self) -> bool {
        let allowance = TRADED_SHARE * (before.error_db() - self.error_db());
        let mut faults = self.faults_db().into_iter().zip(before.faults_db()).zip(FAULTS);
        faults.any(|((now, then), fault)| fault.weight * (now - then - fault.slack_db) > allowance)
    }

    fn faults_db(&self) -> [f32; FAULTS.len()] {
        let pre_echo = self.pre_echo.sum / (self.pre_echo.count + FEW_ATTACKS);
        [self.envelope.get(), self.tones.get(), pre_echo, self.level.get()]
    }

    pub fn surplus_db(&self, band: usize) -> f32 {
        self.surplus[band].get()
    }
}

impl AddAssign for Verdict {
    fn add_assign(&mut self, other: Self) {
        self.envelope += other.envelope;
        self.tones += other.tones;
        self.pre_echo += other.pre_echo;
        self.level += other.level;
        self.bands = self.bands.max(other.bands);
        self.surplus.iter_mut().zip(other.surplus).for_each(|(sum, other)| *sum += other);
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Mean {
    sum: f32,
    count: f32,
}

impl Mean {
    fn of(value: f32, count: f32) -> Self {
        Self { sum: value * count, count }
    }

    fn get(self) -> f32 {
        self.sum / self.count.max(1.0)
    }
}

impl AddAssign for Mean {
    fn add_assign(&mut self, other: Self) {
        self.sum += other.sum;
        self.count += other.count;
    }
}

impl Reference {
    /// `coded_rate` is `None` where the engine chooses it.
    pub fn new(original: &[f32], rate: u32, coded_rate: Option<u32>) -> Self {
        let stretch = oversampling(rate);
        let coded_rate = coded_rate.unwrap_or(rate / stretch as u32) as f32;
        let is_judged = |&band: &usize| {
            let [low, high] = [band, band + 1].map(|edge| band_edge(edge) * coded_rate);
            (low + high) / 2.0 < HEARING_LIMIT_HZ && high <= (rate / stretch as u32 / 2) as f32
        };
        let bands = (0..MAX_BANDS).take_while(is_judged).count();
        let edges = |per_band: usize| -> Vec<f32> {
            let width = (band_edge(1) - band_edge(0)) / per_band as f32;
            let edge = |tile| (band_edge(0) + tile as f32 * width) * coded_rate / rate as f32;
            (0..=bands * per_band).map(edge).collect()
        };
        let masking = Masking::new(original, rate, &edges(1));
        let tiles = |window, per_band| {
            Tiles::new(original, window * stretch, &edges(per_band), per_band, &masking)
        };
        let brief = tiles(BRIEF_WINDOW, 1);
        let attacks = find_attacks(&brief.whole_band(&brief.original));
        Self { brief, narrow: tiles(FFT_SAMPLES, NARROW_TILES_PER_BAND), bands, attacks }
    }

    /// `plusv` is as long as the original, and in time with it.
    pub fn judge(&self, plusv: &[f32]) -> Verdict {
        let brief = self.brief.measure(plusv);
        let mut verdict = Verdict {
            envelope: self.brief.error(&brief),
            tones: self.narrow.error(&self.narrow.measure(plusv)),
            pre_echo: self.pre_echo(&brief),
            bands: self.bands,
            ..Verdict::default()
        };
        // The ear averages energy, not decibels: a band whose peaks are lost sounds dull.
        let mut squares = 0.0;
        for band in 0..self.bands {
            let total = |tiles: &[f32]| tiles.iter().skip(band).step_by(self.bands).sum::<f32>();
            let floor = total(&self.brief.floors) + f32::MIN_POSITIVE;
            let surplus = decibels((total(&brief) + floor) / (total(&self.brief.original) + floor));
            verdict.surplus[band] = Mean::of(surplus, verdict.envelope.count);
            squares += surplus * surplus / self.bands as f32;
        }
        verdict.level = Mean::of(squares.sqrt(), verdict.envelope.count);
        verdict
    }

    /// An attack masks what follows it, but hardly what precedes it.
    fn pre_echo(&self, brief: &[f32]) -> Mean {
        let [original, plusv] =
            [&self.brief.original, brief].map(|tiles| self.brief.whole_band(tiles));
        let surplus = |&attack: &usize| {
            let before =
                |energies: &[f32]| energies[attack - PRE_ECHO_WINDOWS..attack].iter().sum::<f32>();
            decibels(before(&plusv) / before(&original)).max(0.0)
        };
        Mean { sum: self.attacks.iter().map(surplus).sum(), count: self.attacks.len() as f32 }
    }
}

fn find_attacks(energies: &[f32]) -> Vec<usize> {
    let mut attacks: Vec<usize> = Vec::new();
    for (start, run) in energies.windows(PRE_ECHO_WINDOWS + 2).enumerate() {
        let (before, after) = run.split_at(PRE_ECHO_WINDOWS);
        let loudest = |energies: &[f32]| energies.iter().copied().fold(0.0, f32::max);
        let is_new = attacks.last().is_none_or(|&last| last < start);
        if is_new && loudest(after) > ATTACK_RATIO * loudest(before) {
            attacks.push(start + PRE_ECHO_WINDOWS);
        }
    }
    attacks
}

/// Each band's masking threshold, in every long window of the original.
struct Masking {
    hop: usize,
    thresholds: Vec<[f32; MAX_BANDS]>,
}

impl Masking {
    fn new(original: &[f32], rate: u32, band_edges: &[f32]) -> Self {
        let stretch = oversampling(rate);
        let (mut periodogram, mut model) =
            (Periodogram::new(FFT_SAMPLES * stretch), MaskingModel::new(rate / stretch as u32));
        let hop = periodogram.samples() / 2;
        let measure = |window: &[f32]| {
            let (mut power, mut thresholds) = ([0.0; BINS], [0.0; MAX_BANDS]);
            periodogram.measure(window, &mut power);
            model.listen_to(&power);
            for (threshold, edges) in thresholds.iter_mut().zip(band_edges.windows(2)) {
                *threshold = model.threshold((edges[0] + edges[1]) / 2.0 * stretch as f32);
            }
            thresholds
        };
        Self { hop, thresholds: original.windows(2 * hop).step_by(hop).map(measure).collect() }
    }

    /// The lowest of the windows nearby, because a long window spreads an attack's masking back
    /// in time.
    fn at(&self, sample: usize, band: usize) -> f32 {
        let last = (sample / self.hop).min(self.thresholds.len().saturating_sub(1));
        let nearby = self.thresholds.iter().take(last + 1).skip(last.saturating_sub(2));
        nearby.map(|thresholds| thresholds[band]).fold(1.0, f32::min)
    }
}

/// Mean squares, window by window and from the lowest tile up.
struct Tiles {
    periodogram: Periodogram,
    edge_bins: Vec<usize>,
    original: Vec<f32>,
    /// What is masked in each tile.
    floors: Vec<f32>,
}

impl Tiles {
    /// `edges` are in cycles per sample.
    fn new(
        original: &[f32],
        window: usize,
        edges: &[f32],
        per_band: usize,
        masking: &Masking,
    ) -> Self {
        let mut tiles = Self {
            periodogram: Periodogram::new(window),
            edge_bins: edges.iter().map(|edge| (edge * window as f32).round() as usize).collect(),
            original: Vec::new(),
            floors: Vec::new(),
        };
        tiles.original = tiles.measure(original);
        let floor = |index: usize| {
            let (centre, tile) = ((index / tiles.width() + 1) * window / 2, index % tiles.width());
            TRUSTED_MASKING * masking.at(centre, tile / per_band) / per_band as f32
        };
        tiles.floors = (0..tiles.original.len()).map(floor).collect();
        tiles
    }

    fn width(&self) -> usize {
        self.edge_bins.len() - 1
    }

    fn measure(&self, samples: &[f32]) -> Vec<f32> {
        let (mut periodogram, mut tiles) = (self.periodogram.clone(), Vec::new());
        let mut power = vec![0.0; self.edge_bins[self.width()]];
        for window in samples.windows(periodogram.samples()).step_by(periodogram.samples() / 2) {
            periodogram.measure(window, &mut power);
            let tile = |edges: &[usize]| power[edges[0]..edges[1]].iter().sum::<f32>();
            tiles.extend(self.edge_bins.windows(2).map(tile));
        }
        tiles
    }

    /// The error of every tile, shared among those in which the original can be heard.
    fn error(&self, plusv: &[f32]) -> Mean {
        let mut error = Mean::default();
        for ((original, plusv), floor) in self.original.iter().zip(plusv).zip(&self.floors) {
            error.sum += decibels((plusv + floor) / (original + floor)).abs();
            error.count += f32::from(original > floor);
        }
        error
    }

    /// The energy of each window, with what is masked in it.
    fn whole_band(&self, tiles: &[f32]) -> Vec<f32> {
        let width = self.width().max(1);
        let windows = tiles.chunks(width).zip(self.floors.chunks(width));
        windows.map(|(tiles, floors)| tiles.iter().chain(floors).sum()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RATE: u32 = 44_100;

    fn noise(seed: u64, amplitude: impl Fn(usize) -> f32) -> Vec<f32> {
        let mut random = fastrand::Rng::with_seed(seed);
        (0..2 * RATE as usize).map(|index| amplitude(index) * (random.f32() - 0.5)).collect()
    }

    #[test]
    fn a_copy_is_perfect_and_another_noise_is_nearer_than_a_louder_one() {
        let reference = Reference::new(&noise(1, |_| 0.1), RATE, None);
        let [copy, other, louder] = [(1, 0.1), (2, 0.1), (2, 0.2)]
            .map(|(seed, amplitude)| reference.judge(&noise(seed, |_| amplitude)));
        assert_eq!(copy.error_db(), 0.0);
        assert!(2.0 * other.error_db() < louder.error_db());
        assert!((louder.surplus_db(2) - 6.0).abs() < 0.3, "{}", louder.surplus_db(2));
    }

    #[test]
    fn a_burst_that_starts_early_is_worse_than_one_that_ends_late() {
        let bursts = |seed, from: usize, to: usize| {
            noise(seed, |index| if (from..to).contains(&(index % 11_025)) { 0.3 } else { 1e-3 })
        };
        let reference = Reference::new(&bursts(1, 4000, 7000), RATE, None);
        let [early, late] = [(3600, 7000), (4000, 7400)]
            .map(|(from, to)| reference.judge(&bursts(2, from, to)).error_db());
        assert!(early > late + 1.0, "{early} and {late}");
    }

    #[test]
    fn a_loud_tone_masks_an_error_beside_it() {
        let error_db = |masker: f32| {
            let with_masker = |amplitude: f32| -> Vec<f32> {
                let tone = |index: usize| masker * (index as f64 * 1.45).sin() as f32;
                let hiss = noise(1, |_| amplitude);
                hiss.iter().enumerate().map(|(index, hiss)| hiss + tone(index)).collect()
            };
            Reference::new(&with_masker(1e-3), RATE, None).judge(&with_masker(2e-3)).surplus_db(0)
        };
        assert!(error_db(0.0) > 5.5 && error_db(0.9) < 1.0, "{}", error_db(0.9));
    }
}
