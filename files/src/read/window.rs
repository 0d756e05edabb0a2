//! Looks ahead in a stream of bytes. Memory grows with what is there, never on a header's word.

use std::io::{self, Read};

const READ_BYTES: usize = 1 << 16;

pub struct Window<R> {
    source: R,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    position: u64,
    has_ended: bool,
}

impl<R: Read> Window<R> {
    pub fn new(source: R) -> Self {
        Self { source, buffer: Vec::new(), start: 0, end: 0, position: 0, has_ended: false }
    }

    /// The bytes that have been passed.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The next bytes: fewer than `count` only at the end.
    pub fn peek(&mut self, count: usize) -> io::Result<&[u8]> {
        while self.end - self.start < count && !self.has_ended {
            if self.end == self.buffer.len() {
                self.buffer.copy_within(self.start..self.end, 0);
                (self.start, self.end) = (0, self.end - self.start);
                let room = count.min(2 * self.end) + READ_BYTES;
                self.buffer.reserve_exact(room.saturating_sub(self.buffer.len()));
                self.buffer.resize(room.max(self.buffer.len()), 0);
            }
            match self.source.read(&mut self.buffer[self.end..]) {
                Ok(0) => self.has_ended = true,
                Ok(read) => self.end += read,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(&self.buffer[self.start..self.end.min(self.start + count)])
    }

    /// Passes the next bytes, and returns them: fewer than `count` only at the end.
    pub fn take(&mut self, count: usize) -> io::Result<&[u8]> {
        let count = self.peek(count)?.len();
        self.start += count;
        self.position += count as u64;
        Ok(&self.buffer[self.start - count..self.start])
    }

    /// Returns whether they were all there.
    pub fn skip(&mut self, mut count: u64) -> io::Result<bool> {
        while count > 0 {
            match self.take(count.min(READ_BYTES as u64) as usize)?.len() {
                0 => return Ok(false),
                taken => count -= taken as u64,
            }
        }
        Ok(true)
    }
}
