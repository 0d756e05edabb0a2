//! What one group of a block's components should sound like, and how much each error in it matters.

use fearless_simd::Simd;

use crate::support::simd::{Narrow, Stored};

#[derive(Clone, Copy, Default)]
pub(super) struct GroupTarget {
    /// Mean squares.
    pub quarters: [Stored; 4],
    /// What is left of the loudest quarter before the block.
    pub earlier: Stored,
    /// More than this in a quarter would be pre-echo: nothing so loud has sounded yet.
    pub limits: [Stored; 4],
    /// How much an error in each component matters.
    pub audibility: Stored,
    /// The same for each quarter, less what the sound before it masks.
    pub weights: [Stored; 4],
    /// How much lost or added energy matters, beside that. Peaks carry most of a band's loudness.
    pub energy_weights: Stored,
    /// Differences far below this mean square do not count.
    pub floor: Stored,
    /// The highest amplitude that each component can reach at the end of the block.
    pub max_amplitudes: Stored,
}

impl GroupTarget {
    #[inline(always)]
    pub fn load_quarters<S: Simd>(&self, simd: S) -> [Narrow<S>; 4] {
        let [first, second, third, fourth] = &self.quarters;
        [first.load(simd), second.load(simd), third.load(simd), fourth.load(simd)]
    }
}
