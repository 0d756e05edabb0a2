//! Scale factor bands: table B.2 of ISO/IEC 13818-3.

use std::ops::Range;

use super::LINES;

pub const SHORT_WINDOWS: usize = 3;
pub const SHORT_LINES: usize = LINES / SHORT_WINDOWS;
/// Scale factors come in four runs, each with a width `slen` of its own.
pub const PARTITIONS: usize = 4;
/// The widest cells.
const LONG_CELL_LINES: usize = 32;
const SHORT_CELL_LINES: usize = 24;

#[rustfmt::skip]
fn long_edges(rate: u32) -> [usize; 23] {
    match rate {
        24_000 => [0, 6, 12, 18, 24, 30, 36, 44, 54, 66, 80, 96, 114, 136, 162, 194, 232, 278, 332, 394, 464, 540, 576],
        _ => [0, 6, 12, 18, 24, 30, 36, 44, 54, 66, 80, 96, 116, 140, 168, 200, 238, 284, 336, 396, 464, 522, 576],
    }
}

fn short_edges(rate: u32) -> [usize; 14] {
    match rate {
        16_000 => [0, 4, 8, 12, 18, 26, 36, 48, 62, 80, 104, 134, 174, 192],
        24_000 => [0, 4, 8, 12, 18, 26, 36, 48, 62, 80, 104, 136, 180, 192],
        _ => [0, 4, 8, 12, 18, 24, 32, 42, 56, 74, 100, 132, 174, 192],
    }
}

/// At 24 kHz some decoders put this edge at 330. With one scale factor and one Huffman table on
/// both sides of it, they all play the same.
const DISPUTED_EDGE: usize = 332;

/// Lines that share a quantiser step.
#[derive(Clone, Debug)]
pub struct Band {
    /// In the order of the stream.
    pub lines: Range<usize>,
    /// 0 in a long block.
    pub window: usize,
    /// `None` for the last band, which has no scale factor.
    pub partition: Option<usize>,
    /// How many of the standard's bands it stands for: one, or two across the disputed edge.
    pub sfbs: usize,
}

impl Band {
    /// Equal parts that are narrow enough for the ear to take each as a whole.
    pub fn cells(&self, is_short: bool) -> impl Iterator<Item = Range<usize>> + use<> {
        let widest = if is_short { SHORT_CELL_LINES } else { LONG_CELL_LINES };
        let Range { start, end } = self.lines;
        let count = (end - start).div_ceil(widest);
        let edge = move |cell: usize| start + (end - start) * cell / count;
        (0..count).map(move |cell| edge(cell)..edge(cell + 1))
    }
}

/// The bands of one sample rate.
pub struct BandTables {
    pub long: Vec<Band>,
    /// Each band's three windows, then the next band's.
    pub short: Vec<Band>,
    /// For each place in a short block's stream, the line that goes there, counted through one
    /// window after the other.
    pub short_order: Vec<usize>,
}

impl BandTables {
    pub fn new(rate: u32) -> Self {
        let mut long: Vec<Band> = Vec::new();
        for (sfb, &[start, end]) in long_edges(rate).array_windows().enumerate() {
            let partition = [6, 11, 16, 21].iter().position(|&end| sfb < end);
            match long.last_mut() {
                Some(below) if start == DISPUTED_EDGE => (below.lines.end, below.sfbs) = (end, 2),
                _ => long.push(Band { lines: start..end, window: 0, partition, sfbs: 1 }),
            }
        }

        let (mut short, mut short_order) = (Vec::new(), Vec::new());
        for (sfb, &[start, end]) in short_edges(rate).array_windows().enumerate() {
            let partition = [3, 6, 9, 12].iter().position(|&end| sfb < end);
            for window in 0..SHORT_WINDOWS {
                let first = short_order.len();
                short_order.extend((start..end).map(|line| window * SHORT_LINES + line));
                short.push(Band { lines: first..short_order.len(), window, partition, sfbs: 1 });
            }
        }
        Self { long, short, short_order }
    }
}
