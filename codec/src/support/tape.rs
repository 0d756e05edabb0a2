//! The recent past of a signal, addressed by sample position.
//!
//! Every stage reads and writes tapes at the position of the sound itself. So signals line up by
//! construction, and latency is only a matter of how far behind its input a stage has to work.

/// The host's buffers are worked through in pieces no longer than this.
pub const MAX_PIECE: usize = 512;

/// A ring buffer for several channels, whose start is repeated after its end so that any window is
/// contiguous.
pub struct Tape {
    samples: Vec<f32>,
    channels: usize,
    capacity: usize,
    longest: usize,
    end: i64,
    /// Where in the ring that is.
    end_index: usize,
}

impl Tape {
    /// A tape that remembers `capacity` samples. All before position 0 is silence.
    pub fn new(channels: usize, capacity: usize) -> Self {
        Self::long(channels, capacity, capacity)
    }

    /// The same, for windows and appends of at most `longest` samples. That saves most copying.
    pub fn long(channels: usize, capacity: usize, longest: usize) -> Self {
        let longest = longest.min(capacity);
        let mut samples = vec![0.0; channels * (capacity + longest)];
        // The system hands over zeroed memory only as it is written, which must not be in a callback.
        std::hint::black_box(&mut samples).fill(0.0);
        Self { samples, channels, capacity, longest, end: 0, end_index: 0 }
    }

    pub fn clear(&mut self) {
        self.restart_at(0);
    }

    /// Like [`Self::clear`], but quick, and leaves anything before position 0.
    pub fn rewind(&mut self) {
        (self.end, self.end_index) = (0, 0);
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// Forgets everything; the next sample goes to `position`.
    pub fn restart_at(&mut self, position: i64) {
        self.samples.fill(0.0);
        self.end = position;
        self.end_index = position.rem_euclid(self.capacity as i64) as usize;
    }

    /// The position of the oldest sample that it still has.
    pub fn start(&self) -> i64 {
        self.end - self.capacity as i64
    }

    /// The position after the last sample.
    pub fn end(&self) -> i64 {
        self.end
    }

    /// Lets `fill` write the next `len` samples of each channel.
    pub fn append(&mut self, len: usize, mut fill: impl FnMut(usize, &mut [f32])) {
        let (start, capacity) = (self.end_index, self.capacity);
        let end = start + len;
        debug_assert!(len <= self.longest);
        for (channel, ring) in self.samples.chunks_exact_mut(capacity + self.longest).enumerate() {
            fill(channel, &mut ring[start..end]);
            if start < self.longest {
                ring.copy_within(start..end.min(self.longest), start + capacity);
            }
            if end > capacity {
                ring.copy_within(capacity..end, 0);
            }
        }
        self.end += len as i64;
        self.end_index = if end < capacity { end } else { end - capacity };
    }

    /// `samples` has one channel after the other.
    pub fn append_planar(&mut self, samples: &[f32]) {
        let len = samples.len() / self.channels;
        self.append(len, |channel, out| out.copy_from_slice(&samples[channel * len..][..len]));
    }

    #[inline]
    pub fn window(&self, channel: usize, start: i64, len: usize) -> &[f32] {
        debug_assert!(start + len as i64 <= self.end, "reading ahead of the writer");
        debug_assert!(start >= self.end - self.capacity as i64, "reading what was overwritten");
        debug_assert!(len <= self.longest);
        &self.samples[channel * (self.capacity + self.longest) + self.index(start)..][..len]
    }

    /// A window whose length the compiler knows.
    #[inline]
    pub fn array<const LEN: usize>(&self, channel: usize, start: i64) -> &[f32; LEN] {
        self.window(channel, start, LEN).try_into().expect("the window is as long")
    }

    /// A copy of a short window.
    #[inline]
    pub fn step<const LEN: usize>(&self, channel: usize, start: i64) -> [f32; LEN] {
        *self.array(channel, start)
    }

    /// It counts back from the end, since a division for every window is a few per cent of a decode.
    #[inline]
    fn index(&self, position: i64) -> usize {
        let back = (self.end - position).clamp(0, self.capacity as i64) as usize;
        self.end_index.checked_sub(back).unwrap_or(self.end_index + self.capacity - back)
    }
}
