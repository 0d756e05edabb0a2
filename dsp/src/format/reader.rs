//! Bytes to blocks [4.1], refusing any that the format forbids.

use bitstream_io::{BigEndian, BitRead, BitReader};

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
        let mut fields = Fields(BitReader::new(bytes));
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

struct Fields<'a>(BitReader<&'a [u8], BigEndian>);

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
        let mut zeros = 0;
        while zeros < Row::LAST && self.take(1)? == 0 {
            zeros += 1;
        }
        let row = Row::new(table, zeros);
        Ok(row.decode(self.take(row.code_bits())?))
    }

    fn take(&mut self, bits: u32) -> Result<u32, Damage> {
        self.0.read_var(bits).map_err(|_| Damage::Truncated)
    }

    /// The unread bits of the current byte, and the bytes after it.
    fn into_rest(mut self) -> (u8, &'a [u8]) {
        let mut partial = 0;
        while !self.0.byte_aligned() {
            partial = partial << 1 | u8::from(self.0.read_bit().unwrap_or(false));
        }
        (partial, self.0.into_reader())
    }
}
