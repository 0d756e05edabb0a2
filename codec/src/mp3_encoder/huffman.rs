//! What quantised values cost, and the regions and tables in which they cost the least
//! (ISO/IEC 11172-3, 2.4.2.7).
//!
//! From the bottom up, a granule has `big_values` pairs in up to three regions with a table each,
//! then `count1` quadruples of values up to 1, then zeros that cost nothing.

use std::array::from_fn;
use std::ops::Range;

use super::bands::Band;
use super::codebooks::*;
use super::{BlockType, LINES, Values};

pub const BOOKS: usize = 15;
/// Each codebook, with its `table_select`. The last two serve eight tables each, which differ in
/// `linbits`: the bits that follow an escape, and add to it.
static CODEBOOKS: [(usize, Codebook); BOOKS] = [
    (1, TABLE_1),
    (2, TABLE_2),
    (3, TABLE_3),
    (5, TABLE_5),
    (6, TABLE_6),
    (7, TABLE_7),
    (8, TABLE_8),
    (9, TABLE_9),
    (10, TABLE_10),
    (11, TABLE_11),
    (12, TABLE_12),
    (13, TABLE_13),
    (15, TABLE_15),
    (16, TABLE_16),
    (24, TABLE_24),
];
const FIRST_ESCAPE_BOOK: usize = BOOKS - 2;
const LINBITS: [[u16; 8]; 2] = [[1, 2, 3, 4, 6, 8, 10, 13], [4, 5, 6, 7, 8, 9, 11, 13]];
pub const ESCAPE: u16 = 15;
/// The format reaches 8,206, but some decoders do not.
pub const LARGEST_VALUE: u16 = 8191;
/// The bits of a value that a table has no code for.
pub const IMPOSSIBLE: u16 = u16::MAX;

/// One number for each codebook and one more, which makes a vector.
pub const LANES: usize = BOOKS + 1;
const ESCAPES_LANE: usize = BOOKS;

/// For the pair `16x + y`: its bits in each codebook, signs included, and then its escapes. So one
/// vector addition counts a pair in every table at once.
static PAIR_BITS: [[u16; LANES]; 256] = {
    let mut bits = [[IMPOSSIBLE; LANES]; 256];
    let mut entry = 0;
    while entry < 256 * BOOKS {
        let (pair, book) = (entry / BOOKS, entry % BOOKS);
        let (x, y, codebook) = (pair / 16, pair % 16, &CODEBOOKS[book].1);
        if x < codebook.size && y < codebook.size {
            let signs = (x > 0) as u16 + (y > 0) as u16;
            bits[pair][book] = codebook.hlen[x * codebook.size + y] as u16 + signs;
        }
        bits[pair][ESCAPES_LANE] = (x == ESCAPE as usize) as u16 + (y == ESCAPE as usize) as u16;
        entry += 1;
    }
    bits
};

#[inline]
fn pair_index(x: u16, y: u16) -> usize {
    usize::from(16 * x.min(ESCAPE) + y.min(ESCAPE))
}

/// A table for pairs. Table 0, which codes only zeros and takes no bits, is `None` instead.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Table {
    book: usize,
    pub table_select: usize,
    pub linbits: u16,
}

impl Table {
    /// The codebook's first table whose `linbits` reach `largest`, or its last.
    fn reaching(book: usize, largest: u16) -> Self {
        let first = CODEBOOKS[book].0;
        let Some(family) = book.checked_sub(FIRST_ESCAPE_BOOK) else {
            return Self { book, table_select: first, linbits: 0 };
        };
        let too_short = |&linbits: &u16| ESCAPE + (1 << linbits) <= largest;
        let index = LINBITS[family][..7].partition_point(too_short);
        Self { book, table_select: first + index, linbits: LINBITS[family][index] }
    }

    /// The length and the bits of a pair's code.
    pub fn code(self, x: u16, y: u16) -> (u8, u16) {
        let codebook = &CODEBOOKS[self.book].1;
        let index = usize::from(x.min(ESCAPE)) * codebook.size + usize::from(y.min(ESCAPE));
        (codebook.hlen[index], codebook.hcod[index])
    }

    #[inline]
    pub fn pair_bits(self, x: u16, y: u16) -> u16 {
        if x.max(y) >= ESCAPE + (1 << self.linbits) {
            return IMPOSSIBLE;
        }
        let lanes = &PAIR_BITS[pair_index(x, y)];
        lanes[self.book].saturating_add(lanes[ESCAPES_LANE] * self.linbits)
    }
}

/// The cost of some pairs in every table.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    lanes: [u16; LANES],
    pub largest: u16,
}

impl Tally {
    #[inline]
    pub fn of(values: &[u16]) -> Self {
        let mut tally = Self { largest: values.iter().copied().fold(0, u16::max), lanes: [0; _] };
        for &[x, y] in values.as_chunks().0 {
            tally.add_lanes(&PAIR_BITS[pair_index(x, y)]);
        }
        tally
    }

    #[inline]
    fn add_lanes(&mut self, lanes: &[u16; LANES]) {
        self.lanes = from_fn(|lane| self.lanes[lane].saturating_add(lanes[lane]));
    }

    fn add(&mut self, other: &Self) {
        self.add_lanes(&other.lanes);
        self.largest = self.largest.max(other.largest);
    }

    /// The bits in each codebook, `linbits` included. The last lane is [`IMPOSSIBLE`].
    #[inline]
    pub fn bits(&self) -> [u16; LANES] {
        let mut bits = self.lanes;
        let escapes = std::mem::replace(&mut bits[ESCAPES_LANE], IMPOSSIBLE);
        if escapes > 0 {
            for (book, bits) in bits[..BOOKS].iter_mut().enumerate().skip(FIRST_ESCAPE_BOOK) {
                *bits += escapes * Table::reaching(book, self.largest).linbits;
            }
        }
        if self.largest > ESCAPE {
            bits[..FIRST_ESCAPE_BOOK].fill(IMPOSSIBLE);
        }
        bits
    }

    fn fewest_bits(&self) -> usize {
        if self.largest == 0 {
            0
        } else {
            self.bits().into_iter().fold(IMPOSSIBLE, u16::min).into()
        }
    }

    fn best_table(&self) -> Option<Table> {
        let bits = self.bits();
        let book = (0..BOOKS).min_by_key(|&book| bits[book]).filter(|_| self.largest > 0)?;
        Some(Table::reaching(book, self.largest))
    }
}

/// The length and the bits of the code for four values up to 1, in table A (0) or B (1).
#[inline]
pub fn quadruple_code(table: usize, [v, w, x, y]: [u16; 4]) -> (u8, u16) {
    QUADRUPLES[table][usize::from(8 * v + 4 * w + 2 * x + y) % 16]
}

/// Signs included.
#[inline]
pub fn quadruple_bits(table: usize, values: [u16; 4]) -> u16 {
    u16::from(quadruple_code(table, values).0) + values.iter().sum::<u16>()
}

/// The bits of whole quadruples in table A and in table B.
#[inline]
pub fn count1_bits(values: &[u16]) -> [u16; 2] {
    let quadruples = values.as_chunks().0;
    from_fn(|table| quadruples.iter().map(|&values| quadruple_bits(table, values)).sum())
}

/// The bands at which the region that starts at band `start` may end.
pub fn region_ends(
    block_type: BlockType,
    bands: &[Band],
    region: usize,
    start: usize,
) -> Range<usize> {
    let within = |most_sfbs: usize| {
        let mut sfbs = 0;
        let fitting = bands[start..].iter().take_while(|band| {
            sfbs += band.sfbs;
            sfbs <= most_sfbs
        });
        start + 1..start + 1 + fitting.count()
    };
    let only = |end: usize| end..end + 1;
    match (block_type, region) {
        // `region0_count` has four bits and `region1_count` three.
        (BlockType::Normal, 0) => within(16),
        (BlockType::Normal, 1) => within(8),
        // With window switching the first region is fixed, and the second is the last.
        (BlockType::Short, 0) => only(9),
        (BlockType::Start | BlockType::Stop, 0) => only(8),
        _ => only(bands.len()),
    }
}

/// How a granule's values are coded.
#[derive(Clone, Debug)]
pub struct Regions {
    /// The bands at which the second and the third region start.
    pub first_bands: [usize; 2],
    /// The lines at which the three regions end. The last is twice `big_values`.
    pub ends: [usize; 3],
    pub tables: [Option<Table>; 3],
    pub count1: Range<usize>,
    pub count1_table: usize,
    pub bits: usize,
}

impl Regions {
    pub fn cheapest(values: &Values, block_type: BlockType, bands: &[Band]) -> Self {
        let end = values.iter().rposition(|&value| value > 0).map_or(0, |last| (last | 1) + 1);
        let aligned = Self::ending_at(end, values, block_type, bands);
        // Two more zeros shift all the quadruples, which may suit them.
        let shifted = (!aligned.count1.is_empty() && end < LINES)
            .then(|| Self::ending_at(end + 2, values, block_type, bands));
        shifted.filter(|shifted| shifted.bits < aligned.bits).unwrap_or(aligned)
    }

    fn ending_at(end: usize, values: &Values, block_type: BlockType, bands: &[Band]) -> Self {
        let small = values[..end].rchunks_exact(4).take_while(|four| four.iter().all(|&x| x <= 1));
        let count1 = end - 4 * small.count()..end;
        let [bits_a, bits_b] = count1_bits(&values[count1.clone()]);

        let edge = |band: usize| bands.get(band).map_or(LINES, |b| b.lines.start).min(count1.start);
        let tallies: Vec<_> =
            (0..bands.len()).map(|band| Tally::of(&values[edge(band)..edge(band + 1)])).collect();
        let (first_bands, pair_bits) = cheapest_split(&tallies, block_type, bands);
        let [second, third] = first_bands;
        Self {
            first_bands,
            ends: [second, third, bands.len()].map(edge),
            tables: [0..second, second..third, third..bands.len()]
                .map(|region| sum(&tallies[region]).best_table()),
            count1,
            count1_table: usize::from(bits_b < bits_a),
            bits: pair_bits + usize::from(bits_a.min(bits_b)),
        }
    }

    /// The table for a line below `big_values`.
    #[inline]
    pub fn table_at(&self, line: usize) -> Option<Table> {
        self.tables[usize::from(line >= self.ends[0]) + usize::from(line >= self.ends[1])]
    }
}

fn sum(tallies: &[Tally]) -> Tally {
    let mut sum = Tally::default();
    tallies.iter().for_each(|tally| sum.add(tally));
    sum
}

/// The bands at which the second and third region should start, and the bits of all three.
fn cheapest_split(tallies: &[Tally], block_type: BlockType, bands: &[Band]) -> ([usize; 2], usize) {
    let mut bits_from = vec![0; bands.len() + 1];
    let mut rest = Tally::default();
    for (band, tally) in tallies.iter().enumerate().rev() {
        rest.add(tally);
        bits_from[band] = rest.fewest_bits();
    }

    let mut best = ([0; 2], usize::MAX);
    for second in region_ends(block_type, bands, 0, 0) {
        let first_bits = sum(&tallies[..second]).fewest_bits();
        let thirds = region_ends(block_type, bands, 1, second);
        let mut middle = sum(&tallies[second..thirds.start - 1]);
        for third in thirds {
            middle.add(&tallies[third - 1]);
            let bits = first_bits + middle.fewest_bits() + bits_from[third];
            if bits < best.1 {
                best = ([second, third], bits);
            }
        }
    }
    best
}
