//! Mixes two independent noises of one level into a third of that level.
//!
//! For any `lean` from -1 to 1, the squares of `2 lean / (1 + lean²)` and
//! `(1 - lean²) / (1 + lean²)` add up to 1. With those as its gains, the mix keeps its power at every
//! sample, and the first gain is its correlation with the shared noise.

use super::HOP;
use crate::band_split::STEP;

/// Near a correlation of 1 the exact lean is infinitely steep, and would magnify the rounding in
/// which machines differ. This takes the edge off, for an error in correlation of under 0.01.
const SOFTNESS: f32 = 0.01;

/// The lean at the start and at the end of a hop.
#[derive(Clone, Copy, Default)]
pub(crate) struct Blend {
    from: f32,
    to: f32,
}

impl Blend {
    pub(super) fn move_to(&mut self, correlation: f32) {
        // A damaged core can decode to anything.
        let correlation = if correlation.is_nan() { 0.0 } else { correlation.clamp(-1.0, 1.0) };
        let own_gain = (1.0 - correlation * correlation + SOFTNESS * SOFTNESS).sqrt() - SOFTNESS;
        self.from = self.to;
        self.to = correlation / (1.0 + own_gain.max(0.0));
    }

    /// Whether the mix is the channel's own noise alone.
    pub fn is_wide(&self) -> bool {
        self.from == 0.0 && self.to == 0.0
    }

    /// Mixes the step at `start`.
    #[inline(always)]
    pub fn mix(&self, start: i64, own: &[f32; STEP], shared: &[f32; STEP], out: &mut [f32; STEP]) {
        let slope = (self.to - self.from) / HOP as f32;
        let first = self.from + slope * (start.rem_euclid(HOP as i64) + 1) as f32;
        for index in 0..STEP {
            let lean = first + slope * index as i32 as f32;
            let square = lean * lean;
            out[index] =
                ((1.0 - square) * own[index] + 2.0 * lean * shared[index]) / (1.0 + square);
        }
    }
}
