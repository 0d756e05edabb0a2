//! How much is missing in the gap of one channel. All levels are mean squares in one bin.
//!
//! Nothing here is a yes or a no, so the rounding in which machines differ cannot flip a choice.

use super::Gap;
use crate::noise_image::TOP_BINS;

/// MP3 lines in a bin of the lower band's spectrum.
const BIN_LINES: usize = 9;
/// The first noise band is as wide as this, and so much is measured below the gap.
const BAND_BINS: usize = 8;
/// What lies below leaks this far into the gap.
const LEAKING_BINS: usize = 2;
/// The mean power of noise, over its mean fourth root to the fourth.
const ROOT_BIAS: f32 = 1.48;
/// The fill is never more than this over the first band, however loud the lower band is.
const MAX_RATIO: f32 = 2.0;
/// A gap that holds under the first share of its due is empty. One with the second is left alone:
/// it may be the core's true picture of a bell.
const EMPTY_SHARE: f32 = 0.05;
const CODED_SHARE: f32 = 0.25;
/// How much the last hops count, the newest first. The fill must soon make way for coded lines.
const BELOW_SHARES: [f32; HOPS] = [0.4, 0.3, 0.2, 0.1];
const INSIDE_SHARES: [f32; HOPS] = [0.75, 0.25, 0.0, 0.0];
const HOPS: usize = 4;
/// Keeps divisions finite.
const TINY: f32 = 1e-20;

pub(super) struct Estimate {
    /// The gap's, among the top bins.
    first_bin: usize,
    /// The mean fourth root of the power below the gap, which a tone hardly lifts.
    roots_below: [f32; HOPS],
    inside: [f32; HOPS],
}

impl Estimate {
    pub fn new(gap: Gap) -> Self {
        Self {
            first_bin: TOP_BINS - gap.lines() / BIN_LINES,
            roots_below: [0.0; _],
            inside: [0.0; _],
        }
    }

    pub fn forget(&mut self) {
        (self.roots_below, self.inside) = ([0.0; _], [0.0; _]);
    }

    /// Takes a hop, and returns the fill's RMS level as a share of the first band's.
    #[inline(always)]
    pub fn gain(&mut self, powers: &[f32; TOP_BINS], first_band_rms: f32) -> f32 {
        let (under, gap) = powers.split_at(self.first_bin);
        let roots = under
            .last_chunk()
            .map_or([0.0; BAND_BINS], |bins| bins.map(|power| power.sqrt().sqrt()));
        let root = smoothed(&mut self.roots_below, mean(&roots), BELOW_SHARES);
        let inside = smoothed(&mut self.inside, mean(&gap[LEAKING_BINS..]), INSIDE_SHARES);

        let below = ROOT_BIAS * (root * root) * (root * root);
        let above = first_band_rms * first_band_rms / BAND_BINS as f32 + TINY;
        // Halfway between the two sides, in decibels.
        let due_ratio = (below / above).sqrt().min(MAX_RATIO);
        let share = inside / (due_ratio * above + TINY);
        let emptiness = (CODED_SHARE - share) / (CODED_SHARE - EMPTY_SHARE);
        // This also passes over NaN, to which a damaged core can decode.
        let emptiness = if emptiness > 0.0 { emptiness.min(1.0) } else { 0.0 };
        emptiness * (due_ratio * gap.len() as f32 / BAND_BINS as f32).sqrt()
    }
}

#[inline(always)]
fn mean(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len() as f32
}

#[inline(always)]
fn smoothed(hops: &mut [f32; HOPS], newest: f32, shares: [f32; HOPS]) -> f32 {
    *hops = [newest, hops[0], hops[1], hops[2]];
    (0..HOPS).map(|age| shares[age] * hops[age]).sum()
}
