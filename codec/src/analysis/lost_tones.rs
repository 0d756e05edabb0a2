//! Whether the tones that found no generator would be missed.
//!
//! Most music has a stray partial now and then. It matters only if such tones are a good part of
//! the upper band, stand clear of what masks them, and go on for a while.

use super::scene::Scene;

/// Of the whole upper band's audibility.
const LEAST_SHARE: f32 = 0.05;
/// Their powers over their masking thresholds add up to this. A lone tone masks itself to about 15.
const LEAST_OVER_MASK: f32 = 4.0;
/// How much each hop counts in the share of recent hops that lost such tones.
const HOP_SHARE: f32 = 0.05;
/// The warning comes at the first share, after 0.2 s at the soonest, and goes at the second.
const RAISING_SHARE: f32 = 0.55;
const CLEARING_SHARE: f32 = 0.3;

#[derive(Default)]
pub(super) struct LostTones {
    recent_share: f32,
    pub are_heard: bool,
}

impl LostTones {
    /// Takes the bins of one hop's lost tones.
    pub fn add(&mut self, scene: &Scene, bins: impl Iterator<Item = usize>) {
        let mut audibility = 0.0;
        let mut over_mask = 0.0;
        for bin in bins {
            audibility += scene.audibility(bin);
            over_mask += scene.over_mask(bin);
        }
        let matter =
            over_mask >= LEAST_OVER_MASK && audibility >= LEAST_SHARE * scene.whole_audibility();
        // The small constant keeps a fading share clear of denormals.
        self.recent_share += HOP_SHARE * (f32::from(matter) + 1e-9 - self.recent_share);
        let needed_share = if self.are_heard { CLEARING_SHARE } else { RAISING_SHARE };
        self.are_heard = self.recent_share >= needed_share;
    }
}
