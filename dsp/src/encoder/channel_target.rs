//! What one channel of a block should sound like, and how much each error in it matters.

use crate::analysis::Lanes;

#[derive(Clone, Copy, Default)]
pub(super) struct ChannelTarget {
    /// Mean squares.
    pub quarters: [Lanes; 4],
    /// What is left of the loudest quarter before the block.
    pub earlier: Lanes,
    /// More than this in a quarter would be pre-echo: nothing so loud has sounded yet.
    pub limits: [Lanes; 4],
    /// How much an error in each component matters.
    pub audibility: Lanes,
    /// The same for each quarter, less what the sound before it masks.
    pub weights: [Lanes; 4],
    /// How much lost or added energy matters, beside that. Peaks carry most of a band's loudness.
    pub energy_weights: Lanes,
    /// Differences far below this mean square do not count.
    pub floor: Lanes,
}

impl ChannelTarget {
    pub fn mean(&self) -> Lanes {
        std::array::from_fn(|lane| {
            self.quarters.iter().map(|quarter| quarter[lane]).sum::<f32>() / 4.0
        })
    }
}
