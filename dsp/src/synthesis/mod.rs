//! Blocks to sound [5].

mod noise;
mod ramp;
mod sines;

#[cfg(test)]
mod tests;

use fearless_simd::{Level, dispatch};

use crate::format::{Block, BlockLength};
use crate::random::Random;
use crate::simd::WIDTH;
use noise::{Crossfade, NoiseChannel};
use ramp::Ramp;
use sines::Generators;

type BlockSamples = [f32; BlockLength::MAX_SAMPLES];
/// The same, a vector at a time.
type Chunks = [[f32; WIDTH]; BlockLength::MAX_SAMPLES / WIDTH];

/// Plays the upper band of one stream, with no delay. Each channel has a noise of its own.
pub struct Synthesizer {
    level: Level,
    position: i64,
    /// A hash of every block since the last fat one.
    content: Random,
    ramp: Box<Ramp>,
    generators: Generators,
    noise_channels: Vec<NoiseChannel>,
    long_fade: Box<Crossfade>,
    short_fade: Box<Crossfade>,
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
            ramp: Box::new(Ramp::new()),
            generators: Generators::default(),
            noise_channels: vec![NoiseChannel::new(); channels],
            long_fade: Box::new(Crossfade::new(BlockLength::Long)),
            short_fade: Box::new(Crossfade::new(BlockLength::Short)),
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
        self.played_samples = block.layout.length.samples();
        let fade = match block.layout.length {
            BlockLength::Long => &self.long_fade,
            BlockLength::Short => &self.short_fade,
        };
        dispatch!(self.level, simd => {
            self.ramp.follow(simd, block);
            self.generators.play(simd, block, &self.ramp, &mut random, &mut self.sines);
            for (channel, codes) in self.noise_channels.iter_mut().zip(&block.codes) {
                channel.advance(block.layout, &codes.noise, &mut random);
            }
            for (index, channel) in self.noise_channels.iter().enumerate() {
                channel.play(simd, channel, &self.ramp, fade, &mut self.noise[index]);
                // A pair's shared noise comes next, while the first channel's is still in the cache.
                let shared = self.shared_noise.get_mut(index / 2).filter(|_| index % 2 == 0);
                if let Some(out) = shared {
                    self.noise_channels[index + 1].play(simd, channel, &self.ramp, fade, out);
                }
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
