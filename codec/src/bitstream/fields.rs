//! The width of every field, and the block sizes that follow.
//!
//! The widths are inferred from the specification's text: `docs/format.md` says why.

use super::quantisation::{Row, shortest_change};
use super::{Layout, MAX_CHANNELS, RMult, Shape};

pub(super) const HEADER: [u8; 4] = [0xd6, 0x53, 0xd6, 0xfd];
pub(super) const VERSION_BITS: u32 = 2;
pub(super) const COUNTER_BITS: u32 = 2;
pub(super) const LENGTH_BITS: u32 = 6;
pub(super) const BANDS_BITS: u32 = 3;
pub(super) const QUANT_BITS: u32 = 2;
pub(super) const TRANSITION_BITS: u32 = 1;
pub(super) const QUARTER_BITS: u32 = 2;
pub(super) const CHANNELS_BITS: u32 = 4;
pub(super) const PRIVATE_BITS: u32 = 2;
pub(super) const SINES_BITS: u32 = 4;
pub(super) const FREQUENCY_BITS: u32 = 7;

pub(super) const FREQUENCY_MODULUS: u8 = 1 << FREQUENCY_BITS;
/// Frequency changes use table 3 whatever the stream's RMult [4.1.2].
pub(super) const FREQUENCY_TABLE: RMult = RMult::One;
pub(super) const COUNTER_MODULUS: u32 = 3;
pub(super) const MIN_LENGTH: usize = 3;
pub(super) const MAX_LENGTH: usize = (1 << LENGTH_BITS) - 1;

/// The longest block that a length field can announce.
pub const MAX_BLOCK_BYTES: usize = announced_bytes(MAX_LENGTH, MAX_CHANNELS);

pub(super) const fn energy_bits(rmult: RMult) -> u32 {
    6 + rmult.quant()
}

pub(super) const fn announced_bytes(length_field: usize, channels: usize) -> usize {
    if channels > 2 { length_field * channels / 2 } else { length_field }
}

/// The smallest length field that announces at least `bytes`.
pub(super) fn length_field(bytes: usize, channels: usize) -> usize {
    (2 * bytes).div_ceil(channels.max(2)).max(MIN_LENGTH)
}

/// The bits that send one frequency code after another.
pub(crate) fn frequency_bits(fat: bool, from: u8, to: u8) -> u32 {
    if fat {
        return FREQUENCY_BITS;
    }
    Row::holding(FREQUENCY_TABLE, shortest_change(from, to, FREQUENCY_MODULUS)).bits()
}

/// Where a block's bits go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BitCost {
    pub noise: u32,
    pub sines: u32,
    /// Header fields and padding.
    pub overhead: u32,
}

impl BitCost {
    pub fn total(self) -> u32 {
        self.noise + self.sines + self.overhead
    }
}

impl Layout {
    /// The bits ahead of the first frequency.
    pub(crate) fn header_bits(self, fat: bool, shape: Shape) -> u32 {
        let opening = match fat {
            true => 8 * HEADER.len() as u32 + VERSION_BITS,
            false => COUNTER_BITS,
        };
        let layout = u32::from(fat) * (BANDS_BITS + QUANT_BITS + CHANNELS_BITS + PRIVATE_BITS);
        let quarter = u32::from(shape != Shape::Ramp) * QUARTER_BITS;
        opening + LENGTH_BITS + layout + TRANSITION_BITS + quarter + SINES_BITS
    }

    /// The bits that send one energy code after another.
    pub(crate) fn energy_bits(self, fat: bool, from: u8, to: u8) -> u32 {
        if fat { energy_bits(self.rmult) } else { self.rmult.change_bits(from, to) }
    }

    /// The size of a block whose fields take `bits`.
    pub(crate) fn block_bytes(self, bits: u32) -> usize {
        announced_bytes(length_field(bits.div_ceil(8) as usize, self.channels), self.channels)
    }

    /// The size of a block in which nothing changes: the least that it can cost.
    pub fn steady_bytes(self, fat: bool, sines: usize) -> usize {
        let energies = (self.channels * (self.bands + sines)) as u32 * self.energy_bits(fat, 0, 0);
        let frequencies = sines as u32 * frequency_bits(fat, 0, 0);
        self.block_bytes(self.header_bits(fat, Shape::Ramp) + frequencies + energies)
    }
}
