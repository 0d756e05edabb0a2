//! What the levels in the blocks tell of a pair's correlation.
//!
//! One noise, however it is panned, differs between the sides by the same amount in every band.
//! Two noises swell and dip apart, so that difference scatters from band to band by over 1 dB.

use crate::bitstream::{Block, MAX_BANDS};

/// How much of the evidence is left a block later.
const KEPT: f32 = 5.0 / 6.0;
/// A band that is further off than this holds another sound, and says no more for that.
const LIMIT_DB: f32 = 3.0;
/// The evidence that "undecided" counts for, where a block of many bands counts for nearly 1.
const DOUBT: f32 = 0.2;

/// Follows the scatter of one pair since the last fat block.
#[derive(Clone, Copy, Default)]
pub(crate) struct Scatter {
    sum_db: f32,
    evidence: f32,
}

impl Scatter {
    /// Between what one noise and what two would show.
    pub const UNDECIDED_DB: f32 = 1.0;

    pub fn add(&mut self, block: &Block, first_channel: usize) {
        // Forgetting lets a damaged stream return to the same image.
        let kept = if block.fat { 0.0 } else { KEPT };
        let (sum_db, evidence) = match Self::of_block(block, first_channel) {
            Some(new) => (kept * self.sum_db + new.sum_db, kept * self.evidence + new.evidence),
            None => (0.0, 0.0),
        };
        *self = Self { sum_db, evidence };
    }

    pub fn db(&self) -> f32 {
        (self.sum_db + DOUBT * Self::UNDECIDED_DB) / (self.evidence + DOUBT)
    }

    /// `None` unless two bands sound on both sides.
    fn of_block(block: &Block, first_channel: usize) -> Option<Self> {
        let left = block.codes[first_channel].noise;
        let right = block.codes[first_channel + 1].noise;
        let rmult = block.layout.rmult;
        let amplitudes: [f32; MAX_BANDS] =
            std::array::from_fn(|band| rmult.mean_square(left[band].min(right[band])).sqrt());
        if amplitudes.iter().filter(|&&amplitude| amplitude > 0.0).count() < 2 {
            return None;
        }
        let total: f32 = amplitudes.iter().sum();
        let shares = amplitudes.map(|amplitude| amplitude / total);
        let code_db = f32::from(rmult.step()) / 2.0;
        let differences_db: [f32; MAX_BANDS] =
            std::array::from_fn(|band| code_db * (f32::from(left[band]) - f32::from(right[band])));

        let mean_db = weighted_mean(differences_db, shares);
        let distances_db = differences_db.map(|db| (db - mean_db).abs().min(LIMIT_DB));
        // The fewer bands count, the nearer they lie to their own mean.
        let freedom = 1.0 - weighted_mean(shares, shares);
        Some(Self {
            sum_db: weighted_mean(distances_db, shares),
            evidence: freedom.max(0.0).sqrt(),
        })
    }
}

fn weighted_mean(values: [f32; MAX_BANDS], shares: [f32; MAX_BANDS]) -> f32 {
    values.into_iter().zip(shares).map(|(value, share)| value * share).sum()
}
