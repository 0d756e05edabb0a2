//! The stereo image of the noise.
//!
//! The format sends each channel's levels and nothing about their correlation, and a decoder may
//! make any noise that has those levels [6.3]. Ours gives the second channel of each pair a share
//! of the first one's noise, so that the two are as alike as they are just below the crossover.
//!
//! `lower_band` measures that. Where the core has emptied or collapsed that range, `scatter` has a
//! second opinion, from the levels in the blocks. `blend` does the mixing.

mod blend;
mod lower_band;
mod powers;
mod scatter;

pub(crate) use blend::Blend;
pub(crate) use lower_band::{TOP_BINS, TopOfLowerBand};
pub use powers::StereoPowers;
pub(crate) use scatter::Scatter;

use crate::band_split::STEP;
use lower_band::{RecentStrips, STRIPS};

/// The image is measured this often, and moves from each measurement to the next in that time.
pub(crate) const HOP: usize = 2 * STEP;

/// A lower band whose strips add up to less than this share of the noise's amplitude is no guide
/// to it. In white noise they add up to about 1.
const FAINT_SHARE: f32 = 0.12;
/// A core that is short of bits sends one signal for both sides. A strip whose correlation is this
/// near to 1 may be such a one.
const COLLAPSED_WITHIN: f32 = 0.02;
/// What a collapsed strip's correlation loses for each dB of scatter past the undecided, and the
/// least that it keeps: a core collapses only what was fairly narrow.
const WIDENING_PER_DB: f32 = 0.5;
const LEAST_KEPT: f32 = 0.5;
/// Rounding alone scatters the levels of a panned noise up to this far.
const ONE_NOISE_DB: f32 = 0.5;

/// How the decoder places the noise between the two channels of a pair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NoiseImage {
    /// As narrow or as wide as the top of the lower band.
    #[default]
    Follow,
    /// Each channel has a noise of its own.
    Wide,
}

/// What the blocks say about one pair's noise at some moment.
pub(crate) struct SentNoise {
    /// The geometric mean of the two sides' RMS levels.
    pub amplitude: f32,
    pub scatter_db: f32,
}

/// Steers one pair of channels.
#[derive(Default)]
pub(crate) struct PairImage {
    strips: RecentStrips,
    pub blend: Blend,
}

impl PairImage {
    /// Moves on to the hop that `top` has just taken in.
    pub fn follow(&mut self, top: &TopOfLowerBand, noise: SentNoise) {
        self.blend.move_to(correlation(&self.strips.add(top), noise));
    }

    /// Moves on to a hop in which the sides have nothing in common.
    pub fn widen(&mut self) {
        self.strips = RecentStrips::default();
        self.blend.move_to(0.0);
    }
}

/// The mean of the strips' correlations. They count by amplitude and not by power, so that one
/// loud tone does not decide.
fn correlation(strips: &[StereoPowers; STRIPS], noise: SentNoise) -> f32 {
    let excess_db = noise.scatter_db - Scatter::UNDECIDED_DB;
    let widening = (WIDENING_PER_DB * excess_db).clamp(0.0, 1.0 - LEAST_KEPT);
    let mut sum = 0.0;
    let mut weights = 0.0;
    for strip in strips {
        let measured = strip.correlation();
        let collapse = (1.0 - (1.0 - measured.abs()) / COLLAPSED_WITHIN).clamp(0.0, 1.0);
        let weight = strip.mean_square().sqrt();
        sum += weight * measured * (1.0 - collapse * widening);
        weights += weight;
    }

    let missing_weight = (FAINT_SHARE * noise.amplitude - weights).max(0.0);
    let by_levels = (-excess_db / (Scatter::UNDECIDED_DB - ONE_NOISE_DB)).clamp(0.0, 1.0);
    (sum + missing_weight * by_levels) / (weights + missing_weight)
}
