//! The recent past of a signal, addressed by sample position.
//!
//! Every stage reads and writes tapes at the position of the sound itself. So signals line up by
//! construction, and latency is only a matter of how far behind its input a stage has to work.

/// A ring buffer for several channels, stored twice over so that any window is contiguous.
pub(crate) struct Tape {
    samples: Vec<f32>,
    capacity: usize,
    end: i64,
}

impl Tape {
    /// A tape that remembers `capacity` samples. All before position 0 is silence.
    pub fn new(channels: usize, capacity: usize) -> Self {
        Self { samples: vec![0.0; channels * 2 * capacity], capacity, end: 0 }
    }

    pub fn clear(&mut self) {
        self.restart_at(0);
    }

    /// Forgets everything; the next sample goes to `position`.
    pub fn restart_at(&mut self, position: i64) {
        self.samples.fill(0.0);
        self.end = position;
    }

    /// The position after the last sample.
    pub fn end(&self) -> i64 {
        self.end
    }

    /// Lets `fill` write the next `len` samples of each channel.
    pub fn append(&mut self, len: usize, mut fill: impl FnMut(usize, &mut [f32])) {
        let (start, capacity) = (self.index(self.end), self.capacity);
        let end = start + len;
        for (channel, ring) in self.samples.chunks_exact_mut(2 * capacity).enumerate() {
            fill(channel, &mut ring[start..end]);
            ring.copy_within(start..end.min(capacity), start + capacity);
            ring.copy_within(capacity..end.max(capacity), 0);
        }
        self.end += len as i64;
    }

    pub fn window(&self, channel: usize, start: i64, len: usize) -> &[f32] {
        debug_assert!(start + len as i64 <= self.end, "reading ahead of the writer");
        debug_assert!(start >= self.end - self.capacity as i64, "reading what was overwritten");
        &self.samples[channel * 2 * self.capacity + self.index(start)..][..len]
    }

    fn index(&self, position: i64) -> usize {
        position.rem_euclid(self.capacity as i64) as usize
    }
}
