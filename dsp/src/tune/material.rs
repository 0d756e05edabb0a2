//! The audio that settings are tuned for.

/// Long enough for the rate control to settle, and short enough to share among processor cores.
const PASSAGE_SECONDS: usize = 6;
const MAX_PASSAGES: usize = 24;

/// Takes any amount of audio in bounded memory. Past 144 seconds it keeps evenly spread passages.
#[derive(Default)]
pub struct Material {
    pub(super) passages: Vec<Passage>,
    /// Passages that have been started, kept or not.
    started: usize,
    /// How many times every other passage has been dropped.
    thinnings: u32,
    /// Samples that the current passage still takes.
    room: usize,
    /// The rate and channel count of the current passage.
    format: (u32, usize),
}

pub(super) struct Passage {
    pub rate: u32,
    pub channels: Vec<Vec<f32>>,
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
            let is_kept = self.keeps(self.started - 1);
            if let Some(passage) = self.passages.last_mut().filter(|_| is_kept) {
                for (channel, buffer) in passage.channels.iter_mut().zip(buffers) {
                    channel.extend(buffer.as_ref()[start..end].iter().copied().map(measurable));
                }
            }
            self.room -= end - start;
            start = end;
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
        if self.passages.len() == MAX_PASSAGES && self.keeps(self.started) {
            self.passages = std::mem::take(&mut self.passages).into_iter().step_by(2).collect();
            self.thinnings += 1;
        }
        if self.keeps(self.started) {
            self.passages.push(Passage { rate, channels: vec![Vec::new(); channels] });
        }
        self.started += 1;
        self.room = PASSAGE_SECONDS * rate.max(1) as usize;
    }

    fn keeps(&self, passage: usize) -> bool {
        passage.is_multiple_of(1 << self.thinnings)
    }
}

/// One NaN would spoil every sum.
fn measurable(sample: f32) -> f32 {
    if sample.is_normal() { sample.clamp(-1e4, 1e4) } else { 0.0 }
}
