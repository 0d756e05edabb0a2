//! Bytes to blocks [4.1], refusing any that the format forbids.

use super::fields::*;
use super::quantisation::{Row, apply_change};
use super::{Block, BlockLength, GENERATORS, Layout, Memory, RMult, Shape};

/// Why a block cannot be played.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Damage {
    #[error("a fat block was expected")]
    NotFat,
    #[error("the block counter is wrong")]
    Counter,
    #[error("the block's length does not match its contents")]
    Length,
    #[error("the data ends inside a block")]
    Truncated,
    #[error("an energy is above the top code")]
    Energy,
    #[error("the format version is not 0")]
    Version,
    #[error("the quantisation table is the reserved one")]
    Table,
    #[error("the channel count is 0 or has changed")]
    Channels,
    #[error("the MP3 frame does not match its checksum")]
    Checksum,
}

/// Reads the blocks of one stream. After damage it accepts nothing until the next fat block.
#[derive(Clone, Default)]
pub struct BlockReader {
    memory: Memory,
    layout: Option<Layout>,
    in_sync: bool,
}

impl BlockReader {
    /// Reads the block at the start of `bytes`, and says where its bits went.
    pub fn read(&mut self, bytes: &[u8]) -> Result<(Block, BitCost), Damage> {
        let (block, length_bytes) = self.parse(bytes).inspect_err(|_| self.lose_sync())?;
        let mut cost = self.memory.cost(&block);
        cost.overhead = 8 * length_bytes as u32 - cost.noise - cost.sines;
        self.memory.remember(&block);
        self.layout = Some(block.layout);
        self.in_sync = true;
        Ok((block, cost))
    }

    /// Tells the reader that a block went missing.
    pub fn lose_sync(&mut self) {
        self.in_sync = false;
    }

    /// The layout of the last good fat block.
    pub fn layout(&self) -> Option<Layout> {
        self.layout
    }

    pub(super) fn next_counter(&self) -> u32 {
        self.memory.next_counter()
    }

    pub(super) fn parse(&self, bytes: &[u8]) -> Result<(Block, usize), Damage> {
        let mut fields = Fields { bytes, position: 0 };
        let (mut block, length) = match self.layout {
            _ if bytes.starts_with(&HEADER) => self.fat_header(&mut fields)?,
            Some(layout) if self.in_sync => self.lean_header(&mut fields, layout)?,
            _ => return Err(Damage::NotFat),
        };
        let length_bytes = announced_bytes(length as usize, block.layout.channels);
        if length_bytes < MIN_LENGTH {
            return Err(Damage::Length);
        }
        if length_bytes > bytes.len() {
            return Err(Damage::Truncated);
        }
        fields.values(&mut block, &self.memory)?;

        // Bits that are set in the padding show a damaged length, which could swallow a fat block.
        let (partial, rest) = fields.into_rest();
        let padding = length_bytes.checked_sub(bytes.len() - rest.len()).ok_or(Damage::Length)?;
        if partial != 0 || rest[..padding].iter().any(|&byte| byte != 0) {
            return Err(Damage::Length);
        }
        Ok((block, length_bytes))
    }

    fn fat_header(&self, fields: &mut Fields) -> Result<(Block, u32), Damage> {
        fields.take(32)?;
        if fields.take(VERSION_BITS)? != 0 {
            return Err(Damage::Version);
        }
        let length = fields.take(LENGTH_BITS)?;
        let bands = fields.take(BANDS_BITS)? as usize;
        let rmult = *RMult::ALL.get(fields.take(QUANT_BITS)? as usize).ok_or(Damage::Table)?;
        let shape = fields.shape()?;
        let channels = fields.take(CHANNELS_BITS)? as usize;
        if channels == 0 || self.layout.is_some_and(|known| known.channels != channels) {
            return Err(Damage::Channels);
        }
        let short = fields.take(PRIVATE_BITS)? & 1 == 1;
        let block_length = if short { BlockLength::Short } else { BlockLength::Long };
        let layout = Layout { channels, bands, rmult, length: block_length };
        Ok((Block { fat: true, shape, ..Block::silent(layout) }, length))
    }

    fn lean_header(&self, fields: &mut Fields, layout: Layout) -> Result<(Block, u32), Damage> {
        if fields.take(COUNTER_BITS)? != self.memory.next_counter() {
            return Err(Damage::Counter);
        }
        let length = fields.take(LENGTH_BITS)?;
        Ok((Block { shape: fields.shape()?, ..Block::silent(layout) }, length))
    }
}

struct Fields<'a> {
    bytes: &'a [u8],
    /// In bits.
    position: usize,
}

impl<'a> Fields<'a> {
    fn shape(&mut self) -> Result<Shape, Damage> {
        Ok(match self.take(TRANSITION_BITS)? {
            0 => Shape::Ramp,
            _ => Shape::Transition(self.take(QUARTER_BITS)? as u8),
        })
    }

    fn values(&mut self, block: &mut Block, memory: &Memory) -> Result<(), Damage> {
        let active = self.take(SINES_BITS)?;
        for generator in (0..GENERATORS).rev().filter(|generator| active >> generator & 1 == 1) {
            let old = memory.frequencies[generator];
            block.frequencies[generator] = Some(match block.fat {
                true => self.take(FREQUENCY_BITS)? as u8,
                false => apply_change(old, self.change(FREQUENCY_TABLE)?, FREQUENCY_MODULUS),
            });
        }
        for (channel, old) in memory.codes[..block.layout.channels].iter().enumerate() {
            for (generator, _) in block.sines() {
                block.codes[channel].sines[generator] = self.energy(block, old.sines[generator])?;
            }
            for band in 0..block.layout.bands {
                block.codes[channel].noise[band] = self.energy(block, old.noise[band])?;
            }
        }
        Ok(())
    }

    fn energy(&mut self, block: &Block, old: u8) -> Result<u8, Damage> {
        let rmult = block.layout.rmult;
        if !block.fat {
            return Ok(apply_change(old, self.change(rmult)?, rmult.modulus()));
        }
        let code = self.take(energy_bits(rmult))? as u8;
        if code > rmult.top_code() { Err(Damage::Energy) } else { Ok(code) }
    }

    fn change(&mut self, table: RMult) -> Result<i32, Damage> {
        let row = Row::new(table, self.peek().leading_zeros().min(Row::LAST));
        let prefix_and_code = self.take(row.bits())?;
        Ok(row.decode(prefix_and_code & ((1 << row.code_bits()) - 1)))
    }

    /// Up to 32 bits.
    fn take(&mut self, bits: u32) -> Result<u32, Damage> {
        let value = self.peek().unbounded_shr(u64::BITS - bits) as u32;
        self.position += bits as usize;
        if self.position > 8 * self.bytes.len() { Err(Damage::Truncated) } else { Ok(value) }
    }

    /// The next bits from the top down, with zeros past the end.
    fn peek(&self) -> u64 {
        let rest = self.bytes.get(self.position / 8..).unwrap_or_default();
        let word = match rest.first_chunk() {
            Some(&bytes) => u64::from_be_bytes(bytes),
            None => rest.iter().rev().fold(0, |word, &byte| word >> 8 | u64::from(byte) << 56),
        };
        word << (self.position % 8)
    }

    /// The unread bits of the current byte, and the bytes after it.
    fn into_rest(mut self) -> (u32, &'a [u8]) {
        let bits = self.position.next_multiple_of(8) - self.position;
        let partial = self.take(bits as u32).unwrap_or(0);
        (partial, &self.bytes[self.position / 8..])
    }
}

#[cfg(test)]
mod tests {
    use bitstream_io::{BigEndian, BitRead, BitReader};

    use super::*;

    #[test]
    fn fields_are_those_of_a_plain_bit_reader_up_to_any_end() {
        let mut random = fastrand::Rng::with_seed(1);
        for len in (0..20).cycle().take(400) {
            let bytes: Vec<u8> = (0..len).map(|_| random.u8(..)).collect();
            let mut fast = Fields { bytes: &bytes, position: 0 };
            let mut plain = BitReader::endian(&bytes[..], BigEndian);
            loop {
                let bits = random.u32(0..=32);
                let expected = plain.read_var::<u32>(bits).ok();
                assert_eq!(fast.take(bits).ok(), expected);
                if expected.is_none() {
                    break;
                }
            }
        }
    }
}
