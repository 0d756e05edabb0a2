//! Psychoacoustic model 1 of MPEG-1 audio: how loud a sound must be to be heard beside the rest.
//!
//! Levels are in dB SPL, with a full-scale sine at 96.

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*};

use super::spectrum::{BINS, Power};
use crate::support::simd::{NARROW, Narrow, Stored, exp2, load, set_lanes, store, sum};

/// The model works on the lines of a 1,024-point FFT: two of our bins each.
const LINES: usize = BINS / 2;
const CRITICAL_BANDS: usize = 25;
const FIRST_TONE_LINE: usize = 3;
/// A tone stands 7 dB above its neighbours.
const TONAL_RATIO: f32 = 5.012;
/// Tones are half a Bark apart at least, and each critical band has one noise masker.
const MAX_MASKERS: usize = 3 * CRITICAL_BANDS + 2;
/// The formula for the threshold in quiet passes 65 dB at 16 kHz, which writes off what young
/// ears hear and what a louder monitor reveals. Ours stops rising at its value for 12 kHz.
const QUIET_LIMIT_HZ: f32 = 12_000.0;
/// The model's own allowance for loud playback.
const QUIET_OFFSET_DB: f32 = -12.0;
/// Where a masker's reach starts and ends, in Bark above it.
const REACH_BARK: Range<f32> = -3.0..8.0;
const OCTAVES_PER_DB: f32 = std::f32::consts::LOG2_10 / 10.0;

/// A bit for each line from [`FIRST_TONE_LINE`] on.
type LineSet = [u64; LINES / 64];

#[derive(Clone, Copy)]
struct Masker {
    bark: f32,
    level_db: f32,
    /// The masking threshold at the masker's own frequency.
    peak_db: f32,
}

/// Maskers side by side, one in each lane.
struct MaskerGroup {
    barks: Stored,
    levels_db: Stored,
    peaks_db: Stored,
}

pub struct MaskingModel {
    level: Level,
    /// Maskers below this are left out.
    lowest_bark: f32,
    barks: [f32; LINES],
    quiet: [f32; LINES],
    /// The first line of each critical band, the one after its last, and its geometric middle.
    critical_bands: [[usize; 3]; CRITICAL_BANDS],
    maskers: Vec<Masker>,
    groups: Vec<MaskerGroup>,
}

impl MaskingModel {
    pub fn new(rate: u32) -> Self {
        let mut model = Self {
            level: Level::new(),
            lowest_bark: 0.0,
            barks: [0.0; _],
            quiet: [0.0; _],
            critical_bands: [[0; _]; _],
            maskers: Vec::with_capacity(MAX_MASKERS),
            groups: Vec::with_capacity(MAX_MASKERS.div_ceil(NARROW)),
        };
        model.set_rate(rate);
        model
    }

    /// A faster model, which is only good from `frequency` up, in cycles per sample.
    pub fn above(rate: u32, frequency: f32) -> Self {
        // A tone that is out of reach can still replace a neighbour that is not.
        let lowest_bark = bark(frequency * rate as f32) - REACH_BARK.end - 1.0;
        Self { lowest_bark, ..Self::new(rate) }
    }

    fn set_rate(&mut self, rate: u32) {
        for line in 0..LINES {
            let hz = (line as f32 + 0.25) * rate as f32 / (2 * LINES) as f32;
            self.barks[line] = bark(hz);
            self.quiet[line] = mean_square(quiet_db(hz.min(QUIET_LIMIT_HZ)) + QUIET_OFFSET_DB);
        }
        let mut first = 1;
        for (band, top_bark) in self.critical_bands.iter_mut().zip(1u8..) {
            let end = self.barks.partition_point(|&bark| bark < top_bark.into()).max(first);
            let centre = ((first * (end - 1)) as f32).sqrt().round() as usize;
            *band = [first, end, centre.min(LINES - 1)];
            first = end;
        }
    }

    /// Finds the maskers of a spectrum.
    pub fn listen_to(&mut self, power: &Power) {
        let mut lines = [0.0; LINES];
        let peaks = dispatch!(self.level, simd => {
            pair_up(simd, power, &mut lines);
            sharp_peaks(simd, &lines)
        });
        let mut noise = lines;
        self.maskers.clear();
        self.find_tones(&lines, peaks, &mut noise);
        self.find_noise(&noise);
        self.groups.clear();
        self.groups.extend(self.maskers.chunks(NARROW).map(MaskerGroup::new));
    }

    /// The mean square that is just masked at `frequency`, in cycles per sample.
    pub fn threshold(&self, frequency: f32) -> f32 {
        let line = ((frequency * (2 * LINES) as f32) as usize).min(LINES - 1);
        self.quiet[line]
            + dispatch!(self.level, simd => masked(simd, &self.groups, self.barks[line]))
    }

    fn find_tones(&mut self, lines: &[f32; LINES], peaks: LineSet, noise: &mut [f32; LINES]) {
        let peaks = peaks.into_iter().enumerate().flat_map(|(word, bits)| {
            set_lanes(bits).map(move |bit| FIRST_TONE_LINE + 64 * word + bit)
        });
        for line in peaks.take_while(|&line| line < LINES - 12) {
            let reach = match line {
                ..63 => 2,
                63..127 => 3,
                127..255 => 6,
                _ => 12,
            };
            let limit = lines[line] / TONAL_RATIO;
            let clear_at = |offset: usize| lines[line - offset].max(lines[line + offset]) <= limit;
            if !(3..=reach).all(clear_at) {
                continue;
            }
            noise[line - reach..=line + reach].fill(0.0);
            let power: f32 = lines[line - 1..=line + 1].iter().sum();
            let Some(tone) = self.masker(line, power, |bark| -6.025 - 0.275 * bark) else {
                continue;
            };
            match self.maskers.last_mut() {
                Some(last) if tone.bark - last.bark < 0.5 && tone.level_db > last.level_db => {
                    *last = tone
                }
                Some(last) if tone.bark - last.bark < 0.5 => {}
                _ => self.maskers.push(tone),
            }
        }
    }

    fn find_noise(&mut self, noise: &[f32; LINES]) {
        for [first, end, centre] in self.critical_bands {
            let power = sum(&noise[first..end]);
            self.maskers.extend(self.masker(centre, power, |bark| -2.025 - 0.175 * bark));
        }
    }

    /// What cannot be heard masks nothing.
    fn masker(&self, line: usize, power: f32, index_db: fn(f32) -> f32) -> Option<Masker> {
        (self.barks[line] >= self.lowest_bark && power >= self.quiet[line]).then(|| {
            let (bark, level_db) = (self.barks[line], 96.0 + 10.0 * libm::log10f(2.0 * power));
            Masker { bark, level_db, peak_db: level_db + index_db(bark) }
        })
    }
}

impl MaskerGroup {
    fn new(maskers: &[Masker]) -> Self {
        let out_of_reach = Stored([100.0; _]);
        let zeros = Stored::default();
        let mut group = Self { barks: out_of_reach, levels_db: zeros, peaks_db: zeros };
        for (lane, masker) in maskers.iter().enumerate() {
            group.barks[lane] = masker.bark;
            group.levels_db[lane] = masker.level_db;
            group.peaks_db[lane] = masker.peak_db;
        }
        group
    }
}

#[inline(always)]
fn pair_up<S: Simd>(simd: S, power: &Power, lines: &mut [f32; LINES]) {
    for first in (0..LINES).step_by(NARROW) {
        let (low, high) = (load(simd, power, 2 * first), load(simd, power, 2 * first + NARROW));
        let (even, odd) = low.deinterleave(high);
        store(even + odd, lines, first);
    }
}

/// Peaks are too common to branch on, so a tone's first test is made for all lines at once.
#[inline(always)]
fn sharp_peaks<S: Simd>(simd: S, lines: &[f32; LINES]) -> LineSet {
    let mut peaks = LineSet::default();
    for vector in 0..LINES / NARROW - 1 {
        let (bit, first) = (vector * NARROW, FIRST_TONE_LINE + vector * NARROW);
        let line = load(simd, lines, first);
        let far = load(simd, lines, first - 2).max(load(simd, lines, first + 2));
        let is_sharp = line.simd_gt(load(simd, lines, first - 1))
            & line.simd_ge(load(simd, lines, first + 1))
            & line.simd_ge(far * TONAL_RATIO);
        peaks[bit / 64] |= is_sharp.to_bitmask() << (bit % 64);
    }
    peaks
}

/// The mean square that all maskers together hide at `bark`.
#[inline(always)]
fn masked<S: Simd>(simd: S, groups: &[MaskerGroup], bark: f32) -> f32 {
    let mut sum = Narrow::splat(simd, 0.0);
    for group in groups {
        let distance = bark - group.barks.load(simd);
        let level_db =
            group.peaks_db.load(simd) + spreading_db(distance, group.levels_db.load(simd));
        let reaches = distance.simd_ge(REACH_BARK.start) & distance.simd_lt(REACH_BARK.end);
        sum = reaches.select(sum + exp2((level_db - 96.0) * OCTAVES_PER_DB), sum);
    }
    0.5 * sum.reduce_sum()
}

fn mean_square(level_db: f32) -> f32 {
    0.5 * libm::exp2f((level_db - 96.0) * OCTAVES_PER_DB)
}

fn bark(hz: f32) -> f32 {
    13.0 * libm::atanf(0.00076 * hz) + 3.5 * libm::atanf((hz / 7500.0).powi(2))
}

fn quiet_db(hz: f32) -> f32 {
    let khz = hz.max(20.0) / 1000.0;
    3.64 * libm::powf(khz, -0.8) - 6.5 * libm::expf(-0.6 * (khz - 3.3).powi(2)) + 1e-3 * khz.powi(4)
}

/// How masking falls off `distance` Bark above a masker. Louder ones reach further upwards.
#[inline(always)]
fn spreading_db<S: Simd>(distance: Narrow<S>, level_db: Narrow<S>) -> Narrow<S> {
    // Far above full scale the formula's upper slope would start to rise.
    let level_db = level_db.min(96.0);
    let far_below = (distance + 1.0).min(0.0) * 17.0;
    let just_below = distance.max(-1.0).min(0.0) * level_db.mul_add(0.4, 6.0);
    let just_above = distance.max(0.0).min(1.0) * -17.0;
    let far_above = (distance - 1.0).max(0.0) * level_db.mul_add(0.15, -17.0);
    far_below + just_below + just_above + far_above
}

#[cfg(test)]
mod tests {
    use super::*;

    /// At 32,768 Hz a line is 32 Hz wide.
    fn threshold_db(power: &Power, hz: f32) -> f32 {
        let mut model = MaskingModel::new(32_768);
        model.listen_to(power);
        96.0 + 10.0 * (2.0 * model.threshold(hz / 32_768.0)).log10()
    }

    fn assert_near(actual: f32, expected: f32) {
        assert!((actual - expected).abs() < 0.3, "{actual} is not {expected}");
    }

    /// As the standard writes it.
    fn plain_spreading_db(distance: f32, level_db: f32) -> Option<f32> {
        let level_db = level_db.min(96.0);
        Some(match distance {
            -3.0..-1.0 => 17.0 * (distance + 1.0) - (0.4 * level_db + 6.0),
            -1.0..0.0 => (0.4 * level_db + 6.0) * distance,
            0.0..1.0 => -17.0 * distance,
            1.0..8.0 => -(distance - 1.0) * (17.0 - 0.15 * level_db) - 17.0,
            _ => return None,
        })
    }

    fn rough_spectrum() -> Power {
        let mut random = fastrand::Rng::with_seed(1);
        std::array::from_fn(|_| 1e-8 / random.f32().powi(3))
    }

    #[test]
    fn thresholds_equal_a_plain_sum_with_every_instruction_set() {
        let mut upper = MaskingModel::above(44_100, 0.25);
        upper.listen_to(&rough_spectrum());
        for level in crate::support::simd::levels() {
            let mut model = MaskingModel { level, ..MaskingModel::new(44_100) };
            model.listen_to(&rough_spectrum());
            assert!(!model.maskers.is_empty());
            for line in 0..LINES {
                let masked = model.maskers.iter().filter_map(|masker| {
                    let spread =
                        plain_spreading_db(model.barks[line] - masker.bark, masker.level_db)?;
                    Some(mean_square(masker.peak_db + spread))
                });
                let plain = model.quiet[line] + masked.sum::<f32>();
                let frequency = line as f32 / (2 * LINES) as f32;
                assert!((model.threshold(frequency) / plain - 1.0).abs() < 1e-4);
                assert!(
                    frequency < 0.25 || (upper.threshold(frequency) / plain - 1.0).abs() < 1e-4
                );
            }
        }
    }

    #[test]
    fn sharp_peaks_are_those_of_a_plain_search_with_every_instruction_set() {
        let power = rough_spectrum();
        let line = |line: usize| power[2 * line] + power[2 * line + 1];
        for level in crate::support::simd::levels() {
            let mut lines = [0.0; _];
            let peaks = dispatch!(level, simd => {
                pair_up(simd, &power, &mut lines);
                sharp_peaks(simd, &lines)
            });
            for (bit, at) in (FIRST_TONE_LINE..LINES - 12).enumerate() {
                let is_peak = line(at) > line(at - 1) && line(at) >= line(at + 1);
                let is_clear = line(at) >= TONAL_RATIO * line(at - 2).max(line(at + 2));
                assert_eq!(peaks[bit / 64] >> (bit % 64) & 1 == 1, is_peak && is_clear);
            }
        }
    }

    #[test]
    fn silence_leaves_the_threshold_in_quiet_which_stops_rising_at_12_khz() {
        assert_near(threshold_db(&[0.0; _], 1000.0), 3.37 - 12.0);
        assert_near(threshold_db(&[0.0; _], 10_000.0), 10.58 - 12.0);
        assert_near(threshold_db(&[0.0; _], 16_000.0), 21.23 - 12.0);
    }

    #[test]
    fn a_tone_masks_as_the_model_s_formulas_say() {
        // 76 dB at 4,008 Hz, which is 17.27 Bark: the masking index is -10.77 dB.
        let mut power = [0.0; _];
        power[250] = 0.005;
        assert_near(threshold_db(&power, 4008.0), 65.23);
        // 0.44 Bark up, 2.98 Bark up and 0.47 Bark down.
        assert_near(threshold_db(&power, 4328.0), 65.23 - 17.0 * 0.438);
        assert_near(threshold_db(&power, 6696.0), 65.23 - 17.0 - 1.983 * (17.0 - 0.15 * 76.0));
        assert_near(threshold_db(&power, 3688.0), 65.23 - 0.475 * (0.4 * 76.0 + 6.0));
    }

    #[test]
    fn noise_masks_more_than_a_tone_of_its_level() {
        // 76 dB over 17.1 to 17.9 Bark. The band's centre is 4,168 Hz, and the index -5.09 dB.
        let mut power = [0.0; _];
        power[244..276].fill(0.005 / 32.0);
        let peak = (4100..4250).map(|hz| threshold_db(&power, hz as f32)).fold(0.0, f32::max);
        assert_near(peak, 70.91);
    }
}
