//! The original, in the pieces that are judged one at a time.

use std::sync::{Arc, OnceLock};

use plusv_files::{LoudnessMeter, Speakers};

use crate::distance::{self, Heard};

/// The model's time grows with the square of this, and a score waits for a whole excerpt.
pub const EXCERPT_SECONDS: usize = 2;

/// Every setup is judged on the same excerpts, so the model hears each only once.
pub struct Excerpt {
    pub(crate) rate: u32,
    pub(crate) speakers: Speakers,
    pub(crate) channels: Vec<Vec<f32>>,
    heard: OnceLock<Vec<Heard>>,
}

impl Excerpt {
    pub(crate) fn samples(&self) -> usize {
        self.channels[0].len()
    }

    pub fn seconds(&self) -> f64 {
        self.samples() as f64 / f64::from(self.rate)
    }

    pub(crate) fn slices(&self) -> Vec<&[f32]> {
        self.channels.iter().map(Vec::as_slice).collect()
    }

    pub(crate) fn loudness_meter(&self) -> Result<LoudnessMeter, ebur128::Error> {
        LoudnessMeter::new(self.rate, self.channels.len(), self.speakers)
    }

    /// By channel.
    pub(crate) fn heard(&self) -> &[Heard] {
        let hear = |samples: &Vec<f32>| distance::hear(samples, self.rate);
        self.heard.get_or_init(|| self.channels.iter().map(hear).collect())
    }
}

/// Cuts one recording into excerpts, whatever the buffers that it comes in.
pub struct Cutter {
    rate: u32,
    speakers: Speakers,
    waiting: Vec<Vec<f32>>,
}

impl Cutter {
    /// There must be a channel.
    pub fn new(rate: u32, channels: usize) -> Self {
        Self::for_speakers(rate, channels, Speakers::UNKNOWN)
    }

    #[doc(hidden)]
    pub fn for_speakers(rate: u32, channels: usize, speakers: Speakers) -> Self {
        Self { rate, speakers, waiting: vec![Vec::new(); channels] }
    }

    /// Takes one equally long buffer for each channel, and returns the excerpts that it completes.
    pub fn add(&mut self, buffers: &[impl AsRef<[f32]>]) -> Vec<Arc<Excerpt>> {
        for (waiting, buffer) in self.waiting.iter_mut().zip(buffers) {
            waiting.extend(buffer.as_ref().iter().copied().map(playable));
        }
        let len = EXCERPT_SECONDS * self.rate.max(1) as usize;
        (0..self.waiting[0].len() / len).map(|_| self.cut(len)).collect()
    }

    /// What is left at the recording's end.
    pub fn finish(mut self) -> Option<Arc<Excerpt>> {
        let len = self.waiting[0].len();
        (len > 0).then(|| self.cut(len))
    }

    fn cut(&mut self, len: usize) -> Arc<Excerpt> {
        let channels = self.waiting.iter_mut().map(|samples| samples.drain(..len).collect());
        Arc::new(Excerpt {
            rate: self.rate,
            speakers: self.speakers,
            channels: channels.collect(),
            heard: OnceLock::new(),
        })
    }
}

/// One NaN would spoil every figure. The codecs take it as silence too.
pub(crate) fn playable(sample: f32) -> f32 {
    if sample.is_normal() { sample.clamp(-1e4, 1e4) } else { 0.0 }
}
