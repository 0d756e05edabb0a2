//! Downmix: gives a codec the mean of the channels, and plays its sound on all of them.

use super::stage::{Stage, Step};
use crate::speaker_weights;

/// The share that each channel has in the mix. The LFE has none.
pub fn shares(channels: usize) -> Vec<f32> {
    let weights = speaker_weights(channels, 0);
    let counted = weights.iter().filter(|&&weight| weight > 0.0).count() as f32;
    weights.iter().map(|&weight| if weight > 0.0 { counted.recip() } else { 0.0 }).collect()
}

/// One sample of the mix, from one of each channel.
pub fn mix(samples: impl Iterator<Item = f32>, shares: &[f32]) -> f32 {
    samples.zip(shares).map(|(sample, share)| share * sample).sum()
}

pub(super) struct Downmixed {
    codec: Box<dyn Stage>,
    shares: Vec<f32>,
}

impl Downmixed {
    pub fn new(mono_codec: Box<dyn Stage>, channels: usize) -> Self {
        Self { codec: mono_codec, shares: shares(channels) }
    }
}

impl Stage for Downmixed {
    fn push(&mut self, mut step: Step) {
        let at = |index| mix(step.channels.iter().map(|parts| parts.whole[index]), &self.shares);
        step.channels[0].whole = std::array::from_fn(at);
        step.channels.truncate(1);
        self.codec.push(step);
    }

    fn pull(&mut self) -> Option<Step> {
        let mut step = self.codec.pull()?;
        step.channels.resize(self.shares.len(), step.channels[0].clone());
        Some(step)
    }
}
