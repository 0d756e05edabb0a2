//! Peaks of the upper band's spectrum, and how far each stands above the noise around it.

use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*};

use super::spectrum::{BINS, CROSSOVER_BIN, MAIN_LOBE_BINS, Power, Spectra};
use crate::simd::{Vector, WIDTH, log2};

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
const FIRST_BIN: usize = CROSSOVER_BIN - 2 * SIDE_BINS;
/// A glide or an onset widens a peak. Beyond this it counts as noise.
pub(super) const MAX_REACH_BINS: usize = 12;

/// For every bin of the upper band, its level above the noise beside it.
pub(super) struct Prominence {
    level: Level,
    channels_db: Vec<[f32; BINS]>,
    /// Magnitude over noise, averaged over the last hops.
    lasting: Vec<[f32; BINS]>,
    best_db: [f32; BINS],
}

impl Prominence {
    pub fn new(channels: usize) -> Self {
        Self {
            level: Level::new(),
            channels_db: vec![[0.0; _]; channels],
            lasting: vec![[0.0; _]; channels],
            best_db: [0.0; _],
        }
    }

    pub fn clear(&mut self) {
        self.lasting.fill([0.0; _]);
    }

    pub fn measure(&mut self, spectra: &Spectra) {
        self.best_db.fill(f32::MIN);
        for ((power, lasting), out) in
            spectra.channel_power().iter().zip(&mut self.lasting).zip(&mut self.channels_db)
        {
            dispatch!(self.level, simd => prominence_db(simd, power, lasting, out));
            self.best_db.iter_mut().zip(out).for_each(|(best, db)| *best = best.max(*db));
        }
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
) {
    // The spectrum is mirrored at half the sample rate.
    let mut roots = [0.0; BINS + 3 * SIDE_BINS];
    for bin in (FIRST_BIN..BINS).step_by(WIDTH) {
        Vector::from_slice(simd, &power[bin..][..WIDTH])
            .sqrt()
            .sqrt()
            .store_slice(&mut roots[bin..][..WIDTH]);
    }
    let (real, mirror) = roots.split_at_mut(BINS);
    mirror.iter_mut().zip(real.iter().rev()).for_each(|(mirror, real)| *mirror = *real);

    for bin in (CROSSOVER_BIN..BINS).step_by(WIDTH) {
        let around =
            &roots[bin - MAIN_LOBE_BINS - SIDE_BINS..][..2 * (MAIN_LOBE_BINS + SIDE_BINS) + WIDTH];
        let (mut below, mut above) = (Vector::splat(simd, 0.0), Vector::splat(simd, 0.0));
        for offset in 0..SIDE_BINS {
            below += Vector::from_slice(simd, &around[offset..][..WIDTH]);
            above += Vector::from_slice(simd, &around[around.len() - WIDTH - offset..][..WIDTH]);
        }
        // The louder side counts, or the edge of low-passed noise would look like a tone.
        let noise = below.max(above) * (SIDE_BINS as f32).recip();
        let root = Vector::from_slice(simd, &roots[bin..][..WIDTH]) / noise;
        let now = root * root;
        let before = Vector::from_slice(simd, &lasting[bin..][..WIDTH]);
        let average = (now.min(LASTING_LIMIT) - before).mul_add(LASTING_SHARE, before);
        average.store_slice(&mut lasting[bin..][..WIDTH]);
        log2(now.max(average.min(now) * LASTING_BONUS))
            .mul_add(DB_PER_OCTAVE, -ROOT_BIAS_DB)
            .store_slice(&mut out[bin..][..WIDTH]);
    }
}

pub(super) fn is_peak(power: &Power, bin: usize) -> bool {
    power[bin] > power[bin - 1] && power[bin] >= power[bin + 1]
}

/// Where between the bins a peak lies, from a parabola through its levels.
pub(super) fn exact_bin(power: &Power, bin: usize) -> f32 {
    let [below, peak, above] = [bin - 1, bin, bin + 1].map(|bin| power[bin].ln());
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
        for level in crate::simd::levels() {
            let mut fast = [0.0; _];
            dispatch!(level, simd => prominence_db(simd, &power, &mut [0.0; _], &mut fast));
            for bin in CROSSOVER_BIN..BINS - 37 {
                let noise =
                    mean_db(&power[bin - 36..bin - 4]).max(mean_db(&power[bin + 5..bin + 37]));
                assert!((fast[bin] - (10.0 * power[bin].log10() - noise - 1.71)).abs() < 0.06);
            }
        }
    }
}
