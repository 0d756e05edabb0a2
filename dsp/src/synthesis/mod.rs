//! Blocks to sound [5].

mod noise;
mod ramp;
mod sines;

#[cfg(test)]
mod tests;

use fearless_simd::{Level, dispatch};

use crate::format::{Block, BlockLength};
use crate::random::Random;
use noise::{Fades, NoiseChannel};
use ramp::Ramp;
use sines::Generators;

type BlockSamples = [f32; BlockLength::MAX_SAMPLES];

/// Plays the upper band of one stream, with no delay. Each channel has a noise of its own.
pub struct Synthesizer {
    level: Level,
    position: i64,
    /// A hash of every block since the last fat one.
    content: Random,
    generators: Generators,
    noise_channels: Vec<NoiseChannel>,
    sines: Vec<BlockSamples>,
    noise: Vec<BlockSamples>,
    /// For each pair, the first channel's noise at the second one's levels. Empty unless asked for.
    shared_noise: Vec<BlockSamples>,
    played_samples: usize,
}

impl Synthesizer {
    pub fn new(channels: usize) -> Self {
        Self {
            level: Level::new(),
            position: 0,
            content: Random::new(0),
            generators: Generators::default(),
            noise_channels: vec![NoiseChannel::new(); channels],
            sines: vec![[0.0; _]; channels],
            noise: vec![[0.0; _]; channels],
            shared_noise: Vec::new(),
            played_samples: 0,
        }
    }

    /// Also plays [`Self::shared_noise`].
    pub(crate) fn with_shared_noise(channels: usize) -> Self {
        Self { shared_noise: vec![[0.0; _]; channels / 2], ..Self::new(channels) }
    }

    /// Returns to silence, with the next block starting at sample `position` of the recording.
    pub fn restart_at(&mut self, position: i64) {
        self.position = position;
        self.content = Random::new(0);
        self.generators = Generators::default();
        self.noise_channels.iter_mut().for_each(NoiseChannel::silence);
    }

    /// Plays one block, whose sound [`Self::upper_band`] then returns.
    pub fn play(&mut self, block: &Block) {
        let mut random = self.seed(block);
        let ramp = Ramp::new(block);
        self.played_samples = block.layout.length.samples();
        dispatch!(self.level, simd => {
            self.generators.play(simd, block, &ramp, &mut random, &mut self.sines);
            let fades = Fades::new(simd, &ramp, self.played_samples);
            let channels = self.noise_channels.iter_mut().zip(&mut self.noise);
            for ((channel, out), codes) in channels.zip(&block.codes) {
                channel.advance(block.layout, &codes.noise, &mut random);
                channel.play(simd, channel, &fades, out);
            }
            let pairs = self.noise_channels.as_chunks().0;
            for ([first, second], out) in pairs.iter().zip(&mut self.shared_noise) {
                second.play(simd, first, &fades, out);
            }
        });
        self.position += self.played_samples as i64;
    }

    /// Sines and noise together.
    pub fn upper_band(&self, channel: usize) -> impl Iterator<Item = f32> {
        self.sines(channel).iter().zip(self.noise(channel)).map(|(sines, noise)| sines + noise)
    }

    pub(crate) fn sines(&self, channel: usize) -> &[f32] {
        &self.sines[channel][..self.played_samples]
    }

    pub(crate) fn noise(&self, channel: usize) -> &[f32] {
        &self.noise[channel][..self.played_samples]
    }

    pub(crate) fn shared_noise(&self, pair: usize) -> &[f32] {
        &self.shared_noise[pair][..self.played_samples]
    }

    /// Content keeps two tracks from making the same noise, and position keeps a steady stream
    /// from repeating. Forgetting at fat blocks lets a damaged stream return to the same noise.
    fn seed(&mut self, block: &Block) -> Random {
        let mut hash = if block.fat { Random::new(0) } else { self.content };
        for codes in block.channels() {
            hash.absorb(&codes.noise);
            hash.absorb(&codes.sines);
        }
        hash.absorb(&block.frequencies.map(|code| code.unwrap_or(u8::MAX)));
        self.content = hash;
        hash.absorb(&self.position.to_le_bytes());
        hash
    }
}
