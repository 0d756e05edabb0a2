//! What a path tells of each block that it plays.

use crate::codec::Status;
use crate::encoder::Warnings;
use crate::format::{BitCost, Block, MAX_BLOCK_BYTES};

/// One block of the stream.
#[derive(Clone, Copy, Debug)]
pub struct BlockReport {
    /// The sample rate that is coded.
    pub rate: u32,
    /// The block's first sample, at that rate.
    pub start: i64,
    pub block: Block,
    pub cost: BitCost,
    pub warnings: Warnings,
    /// `None` while no core is chosen.
    pub core: Option<Status>,
    /// Packet Loss kept this block from being played.
    pub lost: bool,
    bytes: [u8; MAX_BLOCK_BYTES],
}

impl BlockReport {
    pub(super) fn new(
        rate: u32,
        start: i64,
        block: Block,
        cost: BitCost,
        warnings: Warnings,
        written: &[u8],
    ) -> Self {
        let mut bytes = [0; _];
        bytes[..written.len()].copy_from_slice(written);
        Self { rate, start, block, cost, warnings, core: None, lost: false, bytes }
    }

    /// The block as a file holds it.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.cost.total() as usize / 8]
    }
}
