//! Blocks to sound [5].

mod noise;
mod ramp;
mod sines;

#[cfg(test)]
mod tests;

use fearless_simd::{Level, dispatch};

use crate::format::{Block, BlockLength};
use crate::random::Random;
use noise::NoiseChannel;
use ramp::Ramp;
use sines::Generators;

type BlockSamples = [f32; BlockLength::MAX_SAMPLES];

/// Plays the upper band of one stream, with no delay.
pub struct Synthesizer {
    level: Level,
    position: i64,
    /// A hash of every block since the last fat one.
    content: Random,
    generators: Generators,
    noise_channels: Vec<NoiseChannel>,
    sines: Vec<BlockSamples>,
    noise: Vec<BlockSamples>,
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
            played_samples: 0,
        }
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
        dispatch!(self.level, simd => {
            self.generators.play(simd, block, &ramp, &mut random, &mut self.sines);
            let channels = self.noise_channels.iter_mut().zip(&mut self.noise);
            for ((channel, out), codes) in channels.zip(&block.codes) {
                channel.play(simd, block.layout, &codes.noise, &ramp, &mut random, out);
            }
        });
        self.played_samples = block.layout.length.samples();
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
