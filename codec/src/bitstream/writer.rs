//! Blocks to bytes [4.1].

use bitstream_io::{BigEndian, BitWrite, BitWriter};

use super::fields::*;
use super::quantisation::{Row, shortest_change};
use super::{Block, BlockLength, Memory, RMult, Shape};

/// Writes the blocks of one stream. The first must be fat, and so must any that changes the layout.
pub struct BlockWriter {
    memory: Memory,
    bytes: [u8; MAX_BLOCK_BYTES],
}

impl Default for BlockWriter {
    fn default() -> Self {
        Self { memory: Memory::default(), bytes: [0; MAX_BLOCK_BYTES] }
    }
}

impl BlockWriter {
    /// Where the bits would go if `block` were written next.
    pub fn cost(&self, block: &Block) -> BitCost {
        self.memory.cost(block)
    }

    /// The block's bytes, as few as the format allows.
    pub fn write(&mut self, block: &Block) -> &[u8] {
        self.write_padded(block, 0)
    }

    /// The block's bytes, padded with zeros to at least `min_bytes` if a length field reaches that.
    pub fn write_padded(&mut self, block: &Block, min_bytes: usize) -> &[u8] {
        let channels = block.layout.channels;
        let needed = self.memory.cost(block).total() as usize / 8;
        let length = length_field(needed.max(min_bytes), channels).min(MAX_LENGTH);
        let bytes = &mut self.bytes[..announced_bytes(length, channels)];
        bytes.fill(0);

        let mut fields = Fields(BitWriter::new(&mut *bytes));
        fields.header(block, length as u32, self.memory.next_counter());
        fields.values(block, &self.memory);
        fields.finish();
        self.memory.remember(block);
        bytes
    }
}

struct Fields<'a>(BitWriter<&'a mut [u8], BigEndian>);

impl Fields<'_> {
    fn header(&mut self, block: &Block, length: u32, counter: u32) {
        let layout = block.layout;
        if block.fat {
            self.put(32, u32::from_be_bytes(HEADER));
            self.put(VERSION_BITS, 0);
            self.put(LENGTH_BITS, length);
            self.put(BANDS_BITS, layout.bands as u32);
            self.put(QUANT_BITS, layout.rmult.quant());
            self.shape(block.shape);
            self.put(CHANNELS_BITS, layout.channels as u32);
            self.put(PRIVATE_BITS, u32::from(layout.length == BlockLength::Short));
        } else {
            self.put(COUNTER_BITS, counter);
            self.put(LENGTH_BITS, length);
            self.shape(block.shape);
        }
        self.put(SINES_BITS, block.sines().map(|(generator, _)| 1 << generator).sum());
    }

    fn shape(&mut self, shape: Shape) {
        self.put(TRANSITION_BITS, u32::from(shape != Shape::Ramp));
        if let Shape::Transition(quarter) = shape {
            self.put(QUARTER_BITS, quarter.into());
        }
    }

    fn values(&mut self, block: &Block, memory: &Memory) {
        for (generator, code) in block.sines() {
            if block.fat {
                self.put(FREQUENCY_BITS, code.into());
            } else {
                let old = memory.frequencies[generator];
                self.change(FREQUENCY_TABLE, shortest_change(old, code, FREQUENCY_MODULUS));
            }
        }
        for (old, new) in memory.codes.iter().zip(block.channels()) {
            for (generator, _) in block.sines() {
                self.energy(block, old.sines[generator], new.sines[generator]);
            }
            for band in 0..block.layout.bands {
                self.energy(block, old.noise[band], new.noise[band]);
            }
        }
    }

    fn energy(&mut self, block: &Block, old: u8, new: u8) {
        let rmult = block.layout.rmult;
        if block.fat {
            self.put(energy_bits(rmult), new.into());
        } else {
            self.change(rmult, shortest_change(old, new, rmult.modulus()));
        }
    }

    fn change(&mut self, table: RMult, change: i32) {
        let row = Row::holding(table, change);
        self.put(row.bits(), row.encode(change));
    }

    fn put(&mut self, bits: u32, value: u32) {
        let written = self.0.write_var(bits, value);
        debug_assert!(written.is_ok(), "the block was sized for its fields");
    }

    fn finish(mut self) {
        let padded = self.0.byte_align();
        debug_assert!(padded.is_ok(), "the block was sized for its fields");
    }
}
