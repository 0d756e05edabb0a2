//! What the engine tells a meter or a file writer, in time with what is heard.

use crate::core::Status;
use crate::encoder::Warnings;
use crate::format::{BitCost, Block, MAX_BLOCK_BYTES};

/// Watches the engine. It is called from within [`super::Engine::process`].
pub trait Observer {
    /// A block has started to play.
    fn block(&mut self, _report: &BlockReport) {}

    /// The next samples of one channel, whatever the monitor plays. Channels come in order.
    fn audio(&mut self, _channel: usize, _original: &[f32], _plusv: &[f32]) {}
}

impl Observer for () {}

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
