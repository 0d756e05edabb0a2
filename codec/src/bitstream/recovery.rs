//! Reading a `.pv` byte stream through damage: skip to the next fat block and keep time [4.1].

use super::fields::*;
use super::{BitCost, Block, BlockReader, Damage, Layout};

/// The next thing in a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StreamItem {
    Block(Block, BitCost),
    /// Bytes that cannot be played, and the silent blocks that stand in for them.
    Gap {
        cause: Damage,
        bytes: usize,
        blocks: usize,
        layout: Layout,
    },
}

impl StreamItem {
    /// What is played for it.
    #[doc(hidden)]
    pub fn blocks(&self) -> std::iter::RepeatN<Block> {
        match *self {
            Self::Block(block, _) => std::iter::repeat_n(block, 1),
            Self::Gap { blocks, layout, .. } => std::iter::repeat_n(Block::silent(layout), blocks),
        }
    }

    /// How much of the stream this item covers.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Block(_, cost) => cost.total() as usize / 8,
            Self::Gap { bytes, .. } => *bytes,
        }
    }
}

/// Reads blocks that lie back to back.
#[derive(Default)]
pub struct StreamReader {
    reader: BlockReader,
    blocks_read: usize,
    bytes_read: usize,
    blocks_since_fat: usize,
    /// The distance between the last two fat blocks with no damage between them.
    fat_interval: Option<usize>,
}

impl StreamReader {
    /// Enough bytes to hold a whole fat interval of the longest blocks, twice over.
    pub const WINDOW_BYTES: usize = 1 << 16;

    /// Reads the item at the start of `window`, which must hold [`Self::WINDOW_BYTES`] or all
    /// that is left of the stream. Fails only if the stream's first window has no fat block.
    pub fn read(&mut self, window: &[u8]) -> Result<StreamItem, Damage> {
        let (block, cost) = match self.reader.read(window) {
            Ok(read) => read,
            Err(cause) => return self.skip(window, cause),
        };
        if block.fat {
            self.fat_interval =
                Some(self.blocks_since_fat).filter(|&n| n > 0).or(self.fat_interval);
            self.blocks_since_fat = 0;
        }
        self.blocks_since_fat += 1;
        self.blocks_read += 1;
        self.bytes_read += cost.total() as usize / 8;
        Ok(StreamItem::Block(block, cost))
    }

    fn skip(&mut self, window: &[u8], cause: Damage) -> Result<StreamItem, Damage> {
        let next_fat = (1..window.len())
            .filter(|&start| window[start..].starts_with(&HEADER))
            .find_map(|start| Some((start, self.reader.parse(&window[start..]).ok()?.0.layout)));
        let layout = self.reader.layout().or(next_fat.map(|fat| fat.1)).ok_or(cause)?;
        let bytes = match next_fat {
            Some((start, _)) => start,
            // A fat block may straddle the end of the window.
            None if window.len() >= Self::WINDOW_BYTES => window.len() - MAX_BLOCK_BYTES,
            None => window.len(),
        };
        let gap = &window[..bytes];
        let counted = match self.blocks_read {
            0 => count_after_late_start(gap, layout),
            _ => self.count_by_lengths(gap, layout, cause),
        };
        let blocks = counted.unwrap_or_else(|| self.estimate(bytes, layout));
        self.blocks_since_fat = 0;
        Ok(StreamItem::Gap { cause, bytes, blocks, layout })
    }

    /// The blocks in `gap`, if their length fields lead exactly to its end.
    fn count_by_lengths(&self, mut gap: &[u8], layout: Layout, cause: Damage) -> Option<usize> {
        let mut blocks = 0;
        while !gap.is_empty() {
            let fat = gap[0] == HEADER[0] || gap.get(1..HEADER.len()) == Some(&HEADER[1..]);
            let opening = *gap.get(if fat { HEADER.len() } else { 0 })?;
            // A wrong length can land on a later block by chance, but then the counter jumps.
            let expected = (self.reader.next_counter() + 1) % COUNTER_MODULUS;
            let length_in_doubt = cause == Damage::Length && blocks == 1 && !self.fat_is_due();
            if length_in_doubt && u32::from(opening) >> LENGTH_BITS != expected {
                return None;
            }
            let bytes = announced_bytes(usize::from(opening) & MAX_LENGTH, layout.channels);
            gap = gap.get(bytes..).filter(|_| bytes >= MIN_LENGTH)?;
            blocks += 1;
        }
        Some(blocks)
    }

    fn fat_is_due(&self) -> bool {
        self.fat_interval == Some(self.blocks_since_fat)
    }

    /// Goes by the mean block size, corrected to the stream's rhythm of fat blocks if that is near.
    fn estimate(&self, bytes: usize, layout: Layout) -> usize {
        let mean_bytes = match self.blocks_read {
            0 => layout.steady_bytes(false, 0) as f64,
            blocks => self.bytes_read as f64 / blocks as f64,
        };
        let by_size = (bytes as f64 / mean_bytes).round().max(1.0) as usize;
        let Some(interval) = self.fat_interval else { return by_size };
        let intervals = (self.blocks_since_fat + by_size + interval / 2) / interval;
        let by_rhythm = (intervals * interval).saturating_sub(self.blocks_since_fat);
        if by_rhythm > 0 && by_rhythm.abs_diff(by_size) <= by_size / 2 + 1 {
            by_rhythm
        } else {
            by_size
        }
    }
}

/// A stream that has lost its start opens with part of a block, and then with whole lean ones.
fn count_after_late_start(gap: &[u8], layout: Layout) -> Option<usize> {
    let starts = 0..=announced_bytes(MAX_LENGTH, layout.channels).min(gap.len());
    let count = |start| Some(count_lean(&gap[start..], layout)? + usize::from(start > 0));
    // A false start can land on a later block by chance, but then it passes over some.
    starts.filter_map(count).max()
}

/// The lean blocks in `bytes`, if their counters run on and their lengths lead exactly to its end.
fn count_lean(mut bytes: &[u8], layout: Layout) -> Option<usize> {
    let counter = |opening: u8| u32::from(opening) >> LENGTH_BITS;
    let (first, mut blocks) = (bytes.first().copied().map_or(0, counter), 0);
    while let Some(&opening) = bytes.first() {
        let length = announced_bytes(usize::from(opening) & MAX_LENGTH, layout.channels);
        if counter(opening) != (first + blocks) % COUNTER_MODULUS || length < MIN_LENGTH {
            return None;
        }
        bytes = bytes.get(length..)?;
        blocks += 1;
    }
    Some(blocks as usize)
}
