//! What a path tells of each block that it plays.

use plusv_codec::Warnings;
use plusv_codec::encoder::Written;

use crate::codec::Status;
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
    pub(super) fn new(rate: u32, written: &Written, lost: bool) -> Self {
        let Written { start, block, cost, warnings, .. } = *written;
        let mut bytes = [0; _];
        bytes[..written.bytes.len()].copy_from_slice(written.bytes);
        Self { rate, start, block: *block, cost, warnings, core: None, lost, bytes }
    }

    /// The block as a file holds it.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.cost.total() as usize / 8]
    }
}
