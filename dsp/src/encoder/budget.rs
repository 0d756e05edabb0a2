//! Rate control: a hard limit on every second, and a price on bits that keeps clear of it.

use super::schedule::{Frame, Place};
use crate::format::EMPTY_FRAMES;

/// Both block lengths are whole numbers of ticks.
const TICK_SAMPLES: usize = 192;
/// Over a second at the highest rate that is coded.
const HISTORY_TICKS: usize = 270;
const LOWEST_PRICE: f32 = 0.05;
/// On the way to the ceiling. Just below it there are as many again, and more at it.
const PRICE_DOUBLINGS: f32 = 2.5;
const PACE_BLOCKS: f32 = 24.0;
const DEMAND_BLOCKS: f32 = 48.0;
/// What was spent under a ceiling is less than what was wanted.
const DEMAND_MARGIN: f32 = 1.2;

pub(super) struct Budget {
    /// The bytes of the block that started at each tick, the newest first.
    history: [f32; HISTORY_TICKS],
    ceiling_bytes: usize,
    /// Bytes a second that were lately spent above the steady cost.
    pace: f32,
    /// The same over a longer time, so that one attack does not count for much.
    demand: f32,
    /// 0 while nothing is spent, and 1 at the ceiling.
    pressure: f32,
}

impl Budget {
    pub fn new() -> Self {
        Self { history: [0.0; _], ceiling_bytes: 0, pace: 0.0, demand: 0.0, pressure: 0.0 }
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
        // The last stretch is steep: at the hard limit, all detail would suffer alike.
        let doublings = self.pressure.powi(2) + self.pressure.min(1.05).powi(12);
        LOWEST_PRICE * (PRICE_DOUBLINGS * doublings).exp2()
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
        let ticks = layout.length.samples() / TICK_SAMPLES;
        let past = self.history.chunks_exact(ticks).take(blocks_per_second - 1);
        let past = past.map(|block| scale * block.iter().sum::<f32>());

        let mut others: f32 = past.clone().sum();
        let (mut dearest, mut until_fat) = (others, fat_interval - place.blocks_since_fat);
        for leaving in past.rev() {
            until_fat = until_fat.checked_sub(1).unwrap_or(fat_interval - 1);
            others += if until_fat == 0 { fat } else { lean } - leaving;
            dearest = dearest.max(others);
        }
        (ceiling_bytes as f32 - dearest) as usize
    }

    pub fn spend(&mut self, place: Place, sines: usize, bytes: usize) {
        let (frame, left) = (place.frame, self.left_under_ceiling(place, sines));
        self.record(frame, bytes);

        let spare =
            frame.ceiling_bytes.saturating_sub(frame.steady_second_bytes(sines)).max(1) as f32;
        let extra = bytes.saturating_sub(frame.layout.steady_bytes(place.is_fat(), sines));
        let pace = (extra * frame.blocks_per_second) as f32;
        self.pace += (pace + 1e-6 - self.pace) / PACE_BLOCKS;
        self.demand += (pace + 1e-6 - self.demand) / DEMAND_BLOCKS;
        let used = 1.0 - left.saturating_sub(bytes) as f32 / spare;
        self.pressure = used.max(self.pace / spare).clamp(0.0, 1.3);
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
