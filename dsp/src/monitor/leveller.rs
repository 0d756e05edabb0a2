//! Match Loudness turns everything down to the quietest of what can be compared. Turning the quieter
//! side up would undo Trim, and clip a master.

use plusv_codec::support::tape::MAX_PIECE;

use super::mix::Sources;

/// The quietest is looked for at multiples of this, so that no buffer size can move a change.
const LOOK_SAMPLES: i64 = 64;
/// A path that joins or leaves moves the level no faster than from 0 to 1 in this time.
const SLEW_SECONDS: f32 = 0.02;

pub(super) struct Leveller {
    /// `None` while nothing that is heard is matched.
    pub level: Option<f32>,
    quietest: f32,
    slew: f32,
    levels: [f32; MAX_PIECE],
}

impl Leveller {
    pub fn new(host_rate: u32) -> Self {
        let slew = (SLEW_SECONDS * host_rate as f32).recip();
        Self { level: None, quietest: 1.0, slew, levels: [1.0; _] }
    }

    /// The original's gain for each of the next `len` samples.
    pub fn play(&mut self, sources: &impl Sources, start: i64, len: usize) {
        for (out, position) in self.levels[..len].iter_mut().zip(start..) {
            if self.level.is_none() || position % LOOK_SAMPLES == 0 {
                self.quietest = sources.quietest_at(position);
            }
            let last = self.level.unwrap_or(self.quietest);
            *out = *self.level.insert(self.quietest.clamp(last - self.slew, last + self.slew));
        }
    }

    pub fn levels(&self, len: usize) -> &[f32] {
        &self.levels[..len]
    }
}
