//! The old values that a lean block's changes refer to.

use super::fields::{COUNTER_MODULUS, frequency_bits};
use super::{BitCost, Block, ChannelCodes, GENERATORS, MAX_CHANNELS};

/// What writer and reader both remember between blocks [5.3].
#[derive(Clone, Copy, Default)]
pub(crate) struct Memory {
    /// The counter of the last block. A fat block counts as 0.
    pub counter: u32,
    pub frequencies: [u8; GENERATORS],
    pub codes: [ChannelCodes; MAX_CHANNELS],
}

impl Memory {
    pub fn next_counter(&self) -> u32 {
        (self.counter + 1) % COUNTER_MODULUS
    }

    pub fn remember(&mut self, block: &Block) {
        if block.fat {
            *self = Self::default();
        } else {
            self.counter = self.next_counter();
        }
        for (generator, code) in block.sines() {
            self.frequencies[generator] = code;
        }
        self.codes = block.codes;
    }

    /// What `block` costs after the remembered one, padded no more than it must be.
    pub fn cost(&self, block: &Block) -> BitCost {
        let (fat, layout) = (block.fat, block.layout);
        let mut cost = BitCost::default();
        for (generator, code) in block.sines() {
            cost.sines += frequency_bits(fat, self.frequencies[generator], code);
        }
        for (old, new) in self.codes.iter().zip(block.channels()) {
            for (generator, _) in block.sines() {
                cost.sines += layout.energy_bits(fat, old.sines[generator], new.sines[generator]);
            }
            for band in 0..layout.bands {
                cost.noise += layout.energy_bits(fat, old.noise[band], new.noise[band]);
            }
        }
        let payload = cost.total();
        let bytes = layout.block_bytes(layout.header_bits(fat, block.shape) + payload);
        BitCost { overhead: 8 * bytes as u32 - payload, ..cost }
    }
}
