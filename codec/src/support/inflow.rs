//! Bytes that have come and are not used yet.

/// So much is taken in at a time, however much is offered.
const GULP_BYTES: usize = 1 << 14;

#[derive(Default)]
pub struct Inflow {
    buffer: Vec<u8>,
    start: usize,
    /// All that have come, and the place in the stream of the first that is not used.
    received: u64,
    position: u64,
    pub has_ended: bool,
}

impl Inflow {
    /// Takes some of `bytes`, and moves them on.
    pub fn take_from(&mut self, bytes: &mut &[u8]) {
        let (taken, rest) = bytes.split_at(bytes.len().min(GULP_BYTES));
        *bytes = rest;
        if self.start > GULP_BYTES {
            self.buffer.drain(..std::mem::take(&mut self.start));
        }
        let skipped = self.position.saturating_sub(self.received).min(taken.len() as u64);
        self.buffer.extend_from_slice(&taken[skipped as usize..]);
        self.received += taken.len() as u64;
    }

    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    pub fn received(&self) -> u64 {
        self.received
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// It may move past bytes that have not come yet.
    pub fn advance(&mut self, bytes: u64) {
        self.start += bytes.min(self.bytes().len() as u64) as usize;
        self.position += bytes;
    }
}
