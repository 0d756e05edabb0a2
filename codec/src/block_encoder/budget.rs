//! Rate control: a hard limit on every second, and a price on bits that keeps clear of it.

use super::schedule::{Frame, Place};
use crate::bitstream::{BlockLength, EMPTY_FRAMES};
use crate::support::simd::sum;

/// Both block lengths are whole numbers of ticks.
const TICK_SAMPLES: usize = 192;
/// Over a second at the highest rate that is coded.
const HISTORY_TICKS: usize = 270;
const LOWEST_PRICE: f32 = 0.05;
/// Bits that are left for each level, of which an attack takes about seven. Above this many, the
/// price is at its lowest.
const AMPLE_RESERVE_BITS: f32 = 280.0;
/// Keeps the price finite when nothing is left.
const EMPTY_RESERVE_BITS: f32 = 10.0;
const PRICE_SCALE: f32 = 0.17;
const PRICE_EXPONENT: f32 = 1.5;
const DEMAND_BLOCKS: f32 = 48.0;
/// What was spent under a ceiling is less than what was wanted.
const DEMAND_MARGIN: f32 = 1.2;

pub(super) struct Budget {
    /// The bytes of the block that started at each tick, the newest first.
    history: [f32; HISTORY_TICKS],
    ceiling_bytes: usize,
    /// Bytes a second that were lately spent above the steady cost.
    demand: f32,
    bit_price: f32,
}

impl Budget {
    pub fn new() -> Self {
        Self { history: [0.0; _], ceiling_bytes: 0, demand: 0.0, bit_price: LOWEST_PRICE }
    }

    /// The empty blocks that open an MP3+V file belong to its first second.
    pub fn count_lead_in(&mut self, frame: Frame) {
        for blocks_since_fat in 0..EMPTY_FRAMES * frame.layout.length.per_frame() {
            let place = Place { frame, blocks_since_fat };
            self.record(frame, frame.layout.steady_bytes(place.is_fat(), 0));
        }
    }

    /// What a bit is worth, in the units of the error measure.
    pub fn bit_price(&self) -> f32 {
        self.bit_price
    }

    /// The bytes a second that changes are likely to need.
    pub fn demand_bytes(&self) -> usize {
        (DEMAND_MARGIN * self.demand) as usize
    }

    /// The most that this block may take.
    pub fn allowance_bytes(&self, place: Place, sines: usize) -> usize {
        let Frame { layout, max_bytes, .. } = place.frame;
        let before = place.blocks_since_fat % layout.length.per_frame();
        let after = layout.length.per_frame() - 1 - before;
        let spent: f32 =
            self.history[..before * layout.length.samples() / TICK_SAMPLES].iter().sum();
        let rest_of_frame = spent as usize + after * layout.steady_bytes(false, sines);
        self.left_under_ceiling(place, sines).min(max_bytes.saturating_sub(rest_of_frame))
    }

    /// What is left for this block, if every second that it is part of is to leave room for steady
    /// blocks with as many sines. So the ceiling always holds, and a sine that was once let in is
    /// never pushed out.
    fn left_under_ceiling(&self, place: Place, sines: usize) -> usize {
        let Frame { layout, fat_interval, blocks_per_second, ceiling_bytes, .. } = place.frame;
        let [lean, fat] = [false, true].map(|fat| layout.steady_bytes(fat, sines) as f32);
        // The past is not held against a ceiling that has just been lowered.
        let scale = (ceiling_bytes as f32 / self.ceiling_bytes.max(1) as f32).min(1.0);
        let mut past = [0.0; HISTORY_TICKS / 2];
        let blocks =
            match layout.length {
                BlockLength::Long => self
                    .by_block::<{ BlockLength::Long.samples() / TICK_SAMPLES }>(scale, &mut past),
                BlockLength::Short => self
                    .by_block::<{ BlockLength::Short.samples() / TICK_SAMPLES }>(scale, &mut past),
            };
        let past = &past[..blocks.min(blocks_per_second - 1)];

        let mut others = sum(past);
        let (mut dearest, mut until_fat) = (others, fat_interval - place.blocks_since_fat);
        for leaving in past.iter().rev() {
            until_fat = until_fat.checked_sub(1).unwrap_or(fat_interval - 1);
            others += if until_fat == 0 { fat } else { lean } - leaving;
            dearest = if dearest > others { dearest } else { others };
        }
        (ceiling_bytes as f32 - dearest) as usize
    }

    /// Adds up the history in blocks of so many ticks, and returns how many it holds.
    fn by_block<const TICKS: usize>(&self, scale: f32, bytes: &mut [f32]) -> usize {
        let blocks = self.history.as_chunks::<TICKS>().0;
        for (bytes, block) in bytes.iter_mut().zip(blocks) {
            *bytes = scale * block.iter().sum::<f32>();
        }
        blocks.len()
    }

    pub fn spend(&mut self, place: Place, sines: usize, bytes: usize) {
        let (frame, left) = (place.frame, self.left_under_ceiling(place, sines));
        self.record(frame, bytes);

        let extra = bytes.saturating_sub(frame.layout.steady_bytes(place.is_fat(), sines));
        let pace = (extra * frame.blocks_per_second) as f32;
        self.demand += (pace + 1e-6 - self.demand) / DEMAND_BLOCKS;

        let levels = frame.layout.channels * (frame.layout.bands + sines).max(1);
        self.bit_price = price_at(8.0 * left.saturating_sub(bytes) as f32 / levels as f32);
    }

    fn record(&mut self, frame: Frame, bytes: usize) {
        if frame.ceiling_bytes < self.ceiling_bytes {
            let scale = frame.ceiling_bytes as f32 / self.ceiling_bytes as f32;
            self.history.iter_mut().for_each(|bytes| *bytes *= scale);
        }
        self.ceiling_bytes = frame.ceiling_bytes;
        let ticks = frame.layout.length.samples() / TICK_SAMPLES;
        self.history.rotate_right(ticks);
        self.history[..ticks].fill(0.0);
        self.history[ticks - 1] = bytes as f32;
    }
}

/// The price follows the bits that are left for each level, and not the share of the ceiling that
/// is used. So a small budget is thrifty from the start, and still has enough for the next attack.
fn price_at(reserve_bits: f32) -> f32 {
    let scarcity = (AMPLE_RESERVE_BITS + EMPTY_RESERVE_BITS) / (reserve_bits + EMPTY_RESERVE_BITS);
    LOWEST_PRICE + PRICE_SCALE * (libm::powf(scarcity, PRICE_EXPONENT) - 1.0).max(0.0)
}
