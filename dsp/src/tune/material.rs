//! The audio that settings are tuned for.

/// Long enough for the rate control to settle, and short enough to share among processor cores.
const PASSAGE_SECONDS: usize = 6;
const MAX_SECONDS: f32 = 144.0;

/// Takes any amount of audio in bounded memory. Past 144 seconds it keeps evenly spread passages.
#[derive(Default)]
pub struct Material {
    pub(super) passages: Vec<Passage>,
    /// Passages that have been started, kept or not.
    started: u32,
    /// The lowest rank that has been dropped. No passage of a higher one is kept after that.
    dropped_rank: Option<u32>,
    /// Samples that the current passage still takes.
    room: usize,
    /// The rate and channel count of the current passage.
    format: (u32, usize),
}

pub(super) struct Passage {
    pub rate: u32,
    pub channels: Vec<Vec<f32>>,
    /// Its number with the bits reversed. Those under any one rank are evenly spread.
    rank: u32,
}

impl Material {
    /// Continues the current recording, from one equally long buffer for each channel.
    pub fn add(&mut self, rate: u32, buffers: &[impl AsRef<[f32]>]) {
        if std::mem::replace(&mut self.format, (rate, buffers.len())) != self.format {
            self.end_recording();
        }
        let len = buffers.iter().map(|buffer| buffer.as_ref().len()).min().unwrap_or(0);
        let mut start = 0;
        while start < len {
            if self.room == 0 {
                self.start_passage();
            }
            let end = len.min(start + self.room);
            let rank = (self.started - 1).reverse_bits();
            if let Some(passage) = self.passages.last_mut().filter(|last| last.rank == rank) {
                for (channel, buffer) in passage.channels.iter_mut().zip(buffers) {
                    channel.extend(buffer.as_ref()[start..end].iter().copied().map(measurable));
                }
            }
            self.room -= end - start;
            start = end;
            self.thin();
        }
    }

    /// What is added next does not follow on from what was added last.
    pub fn end_recording(&mut self) {
        self.room = 0;
    }

    /// How much audio is kept.
    pub fn seconds(&self) -> f32 {
        let seconds = |passage: &Passage| passage.channels[0].len() as f32 / passage.rate as f32;
        self.passages.iter().map(seconds).fold(0.0, |sum, seconds| sum + seconds)
    }

    /// Each passage's rate, and its samples by channel.
    pub fn passages(&self) -> impl Iterator<Item = (u32, &[Vec<f32>])> {
        self.passages.iter().map(|passage| (passage.rate, &passage.channels[..]))
    }

    fn start_passage(&mut self) {
        let (rate, channels) = self.format;
        let rank = self.started.reverse_bits();
        if self.dropped_rank.is_none_or(|dropped| rank < dropped) {
            self.passages.push(Passage { rate, channels: vec![Vec::new(); channels], rank });
        }
        self.started += 1;
        self.room = PASSAGE_SECONDS * rate.max(1) as usize;
    }

    fn thin(&mut self) {
        while self.seconds() > MAX_SECONDS {
            self.dropped_rank = self.passages.iter().map(|passage| passage.rank).max();
            self.passages.retain(|passage| Some(passage.rank) != self.dropped_rank);
        }
    }
}

/// One NaN would spoil every sum.
fn measurable(sample: f32) -> f32 {
    if sample.is_normal() { sample.clamp(-1e4, 1e4) } else { 0.0 }
}
