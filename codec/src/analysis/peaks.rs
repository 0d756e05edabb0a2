//! Peaks of the upper band's spectrum, and how far each stands above the noise around it.

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*};

use super::spectrum::{BINS, FIRST_CHANNEL_BIN, LOWEST_TONE_BIN, MAIN_LOBE_BINS, Power, Spectra};
use crate::support::simd::{NARROW, Narrow, load, log2, set_lanes, store};

/// The first that is measured, so that whole vectors are.
const FIRST_BIN: usize = LOWEST_TONE_BIN / NARROW * NARROW;
/// The noise beside a peak is the mean fourth root of the power in this many bins. Other tones
/// would lift a mean power, and the holes that an earlier codec has left would sink a mean level.
const SIDE_BINS: usize = 32;
/// That mean lies this far below the mean power of noise.
const ROOT_BIAS_DB: f32 = 1.71;
/// Noise seldom peaks in one place for long, so a lasting peak counts double in magnitude.
const LASTING_BONUS: f32 = 2.0;
/// How much of the lasting magnitude each hop makes up, and the most that it can bring.
const LASTING_SHARE: f32 = 0.1;
const LASTING_LIMIT: f32 = 6.5;
const DB_PER_OCTAVE: f32 = 6.0206;
/// The roots that are taken, from the first bin on: the upper band, and its mirror image as far.
const ROOTS: usize = BINS + 2 * SIDE_BINS - FIRST_CHANNEL_BIN;
/// Each side is summed from runs of this many bins, which its neighbours share.
const RUN_BINS: usize = 4;
/// A glide or an onset widens a peak. Beyond this it counts as noise.
pub(super) const MAX_REACH_BINS: usize = 12;

/// For every bin of the upper band, its level above the noise beside it.
pub(super) struct Prominence {
    level: Level,
    channels_db: Vec<[f32; BINS]>,
    /// Magnitude over noise, averaged over the last hops.
    lasting: Vec<[f32; BINS]>,
    best_db: [f32; BINS],
    /// The bins that reached the level that was asked for, in any channel.
    high_bins: Vec<usize>,
    scratch: Box<Scratch>,
}

/// One channel's roots, and their sums from each place on.
#[repr(align(32))]
struct Scratch {
    roots: [f32; ROOTS],
    runs: [f32; ROOTS - NARROW],
    sides: [f32; ROOTS - NARROW - SIDE_BINS],
}

impl Scratch {
    const EMPTY: Self = Self { roots: [0.0; _], runs: [0.0; _], sides: [0.0; _] };
}

impl Prominence {
    pub fn new(channels: usize) -> Self {
        Self {
            level: Level::new(),
            channels_db: vec![[0.0; _]; channels],
            lasting: vec![[0.0; _]; channels],
            best_db: [0.0; _],
            high_bins: Vec::new(),
            scratch: Box::new(Scratch::EMPTY),
        }
    }

    pub fn clear(&mut self) {
        self.lasting.fill([0.0; _]);
    }

    /// `high_db` sets which are the [`Self::high_bins`].
    pub fn measure(&mut self, spectra: &Spectra, high_db: f32) {
        for ((power, lasting), out) in
            spectra.channel_power().iter().zip(&mut self.lasting).zip(&mut self.channels_db)
        {
            dispatch!(self.level, simd => prominence_db(simd, power, lasting, out, &mut self.scratch));
        }
        dispatch!(self.level, simd => self.find_best(simd, high_db));
    }

    #[inline(always)]
    fn find_best<S: Simd>(&mut self, simd: S, high_db: f32) {
        self.high_bins.clear();
        for bin in (FIRST_BIN..BINS).step_by(NARROW) {
            let mut best = Narrow::splat(simd, f32::MIN);
            for channel in &self.channels_db {
                best = best.max(load(simd, channel, bin));
            }
            store(best, &mut self.best_db, bin);
            for lane in set_lanes(best.simd_ge(high_db).to_bitmask()) {
                self.high_bins.push(bin + lane);
            }
        }
    }

    pub fn high_bins(&self) -> impl Iterator<Item = usize> {
        self.high_bins.iter().copied()
    }

    pub fn channels(&self) -> usize {
        self.channels_db.len()
    }

    pub fn in_channel_db(&self, channel: usize, bin: usize) -> f32 {
        self.channels_db[channel][bin]
    }

    /// In the channel where it is greatest.
    pub fn best_db(&self, bin: usize) -> f32 {
        self.best_db[bin]
    }
}

#[inline(always)]
fn prominence_db<S: Simd>(
    simd: S,
    power: &Power,
    lasting: &mut [f32; BINS],
    out: &mut [f32; BINS],
    Scratch { roots, runs, sides }: &mut Scratch,
) {
    // The spectrum is mirrored at half the sample rate.
    let (real, mirror) = roots.split_at_mut(BINS - FIRST_CHANNEL_BIN);
    for first in (0..real.len()).step_by(NARROW) {
        store(load(simd, power, FIRST_CHANNEL_BIN + first).sqrt().sqrt(), real, first);
    }
    mirror.iter_mut().zip(real.iter().rev()).for_each(|(mirror, real)| *mirror = *real);

    add_up(simd, roots, RUN_BINS, 1, runs);
    add_up(simd, runs, SIDE_BINS / RUN_BINS, RUN_BINS, sides);

    for vector in 0..(BINS - FIRST_BIN) / NARROW {
        let bin = FIRST_BIN + vector * NARROW;
        let place = bin - FIRST_CHANNEL_BIN;
        let below = load(simd, sides, place - MAIN_LOBE_BINS - SIDE_BINS);
        let above = load(simd, sides, place + MAIN_LOBE_BINS + 1);
        // The louder side counts, or the edge of low-passed noise would look like a tone.
        let noise = below.max(above) * (SIDE_BINS as f32).recip();
        let root = load(simd, roots, place) / noise;
        let now = root * root;
        let before = load(simd, lasting, bin);
        let average = (now.min(LASTING_LIMIT) - before).mul_add(LASTING_SHARE, before);
        store(average, lasting, bin);
        let octaves = log2(now.max(average.min(now) * LASTING_BONUS));
        store(octaves.mul_add(DB_PER_OCTAVE, -ROOT_BIAS_DB), out, bin);
    }
}

/// Each sum is of `count` values from its own place on, `stride` apart.
#[inline(always)]
fn add_up<S: Simd>(simd: S, values: &[f32], count: usize, stride: usize, sums: &mut [f32]) {
    for vector in 0..sums.len() / NARROW {
        let first = vector * NARROW;
        let mut sum = load(simd, values, first);
        for term in 1..count {
            sum += load(simd, values, first + term * stride);
        }
        store(sum, sums, first);
    }
}

pub(super) fn is_peak(power: &Power, bin: usize) -> bool {
    power[bin] > power[bin - 1] && power[bin] >= power[bin + 1]
}

/// Where between the bins a peak lies, from a parabola through its levels.
pub(super) fn exact_bin(power: &Power, bin: usize) -> f32 {
    let [below, peak, above] = [bin - 1, bin, bin + 1].map(|bin| libm::logf(power[bin]));
    let curvature = (2.0 * peak - below - above).max(1e-6);
    bin as f32 + (0.5 * (above - below) / curvature).clamp(-0.5, 0.5)
}

/// The bins that belong to a peak: down to the valley on either side.
pub(super) fn extent(power: &Power, bin: usize) -> Range<usize> {
    let falls = |offset: &usize| power[bin - offset] < power[bin - offset + 1];
    let below = (2..=MAX_REACH_BINS).take_while(falls).last().unwrap_or(1);
    let falls = |offset: &usize| {
        power.get(bin + offset).is_some_and(|&next| next < power[bin + offset - 1])
    };
    let above = (2..=MAX_REACH_BINS).take_while(falls).last().unwrap_or(1);
    bin - below..bin + above + 1
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prominence_equals_its_formula_with_every_instruction_set() {
        let mut random = fastrand::Rng::with_seed(1);
        let power: Power = std::array::from_fn(|_| 10f32.powf(-9.0 * random.f32()));
        let mean_db = |bins: &[f32]| {
            40.0 * (bins.iter().map(|power| power.powf(0.25)).sum::<f32>() / 32.0).log10()
        };
        for level in crate::support::simd::levels() {
            let (mut fast, mut scratch) = ([0.0; _], Scratch::EMPTY);
            dispatch!(level, simd => prominence_db(simd, &power, &mut [0.0; _], &mut fast, &mut scratch));
            for bin in FIRST_BIN..BINS - 37 {
                let noise =
                    mean_db(&power[bin - 36..bin - 4]).max(mean_db(&power[bin + 5..bin + 37]));
                assert!((fast[bin] - (10.0 * power[bin].log10() - noise - 1.71)).abs() < 0.06);
            }
        }
    }
}
