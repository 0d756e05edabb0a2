//! Blocks to sound [5].

mod noise;
mod ramp;
mod sines;

#[cfg(test)]
mod tests;

use fearless_simd::{Level, dispatch};

use crate::bitstream::{Block, BlockLength};
use crate::support::random::Random;
use crate::support::simd::WIDTH;
pub(crate) use noise::NoiseLoop;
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
    /// Of the current block.
    length: BlockLength,
    ramp: Box<Ramp>,
    generators: Box<Generators>,
    noise_channels: Vec<NoiseChannel>,
    long_fade: Box<Crossfade>,
    short_fade: Box<Crossfade>,
    /// What [`Self::play`] last made, by channel.
    played: Vec<Vec<f32>>,
}

impl Synthesizer {
    pub fn new(channels: usize) -> Self {
        Self {
            level: Level::new(),
            position: 0,
            content: Random::new(0),
            length: BlockLength::Long,
            ramp: Box::new(Ramp::new()),
            generators: Box::new(Generators::new()),
            noise_channels: vec![NoiseChannel::new(); channels],
            long_fade: Box::new(Crossfade::new(BlockLength::Long)),
            short_fade: Box::new(Crossfade::new(BlockLength::Short)),
            played: (0..channels).map(|_| Vec::with_capacity(BlockLength::MAX_SAMPLES)).collect(),
        }
    }

    /// Returns to silence, with the next block starting at sample `position` of the recording.
    pub fn restart_at(&mut self, position: i64) {
        self.position = position;
        self.content = Random::new(0);
        self.generators.silence();
        self.noise_channels.iter_mut().for_each(NoiseChannel::silence);
    }

    /// Plays one block, whose sound [`Self::upper_band`] then returns.
    pub fn play(&mut self, block: &Block) {
        self.advance(block);
        let (mut sines, mut noise): (BlockSamples, BlockSamples) = ([0.0; _], [0.0; _]);
        let len = self.length.samples();
        for channel in 0..self.played.len() {
            self.write_sines(channel, &mut sines[..len]);
            self.write_noise(channel, [&mut noise[..len]]);
            let both = sines[..len].iter().zip(&noise).map(|(sines, noise)| sines + noise);
            self.played[channel].clear();
            self.played[channel].extend(both);
        }
    }

    /// Sines and noise together.
    pub fn upper_band(&self, channel: usize) -> impl Iterator<Item = f32> {
        self.played[channel].iter().copied()
    }

    /// Moves on to a block, whose parts can then be written in any order.
    pub(crate) fn advance(&mut self, block: &Block) {
        self.move_on(block, true);
    }

    /// Moves past a block that is not heard. Those after it sound as if it had been.
    pub(crate) fn skip(&mut self, block: &Block) {
        self.move_on(block, false);
    }

    /// The position after the current block.
    pub(crate) fn position(&self) -> i64 {
        self.position
    }

    fn move_on(&mut self, block: &Block, is_heard: bool) {
        let mut random = self.seed(block);
        self.length = block.layout.length;
        dispatch!(self.level, simd => {
            self.ramp.follow(simd, block);
            self.generators.advance(simd, block, &self.ramp, &mut random, is_heard);
        });
        for (channel, codes) in self.noise_channels.iter_mut().zip(&block.codes) {
            channel.advance(block.layout, &codes.noise, &mut random);
        }
        self.position += self.length.samples() as i64;
    }

    /// `out` is as long as the block.
    pub(crate) fn write_sines(&self, channel: usize, out: &mut [f32]) {
        dispatch!(self.level, simd => self.generators.play(simd, channel, &self.ramp, out));
    }

    /// One channel's noise: at its own levels, and then at those of each channel after it.
    pub(crate) fn write_noise<const N: usize>(&self, channel: usize, outs: [&mut [f32]; N]) {
        let fade = self.fade();
        let levels: [_; N] = std::array::from_fn(|after| &self.noise_channels[channel + after]);
        dispatch!(self.level, simd => levels[0].play(simd, levels, &self.ramp, fade, outs));
    }

    /// A further noise for one channel, which is as free of repeats as the bands are.
    pub(crate) fn write_loop(&self, channel: usize, noise: &NoiseLoop, out: &mut [f32]) {
        let channel = &self.noise_channels[channel];
        dispatch!(self.level, simd => channel.play_loop(simd, noise, self.fade(), out));
    }

    /// As an RMS level for each sample.
    pub(crate) fn write_first_band_level(&self, channel: usize, out: &mut [f32]) {
        let channel = &self.noise_channels[channel];
        dispatch!(self.level, simd => channel.write_first_band_level(simd, &self.ramp, out));
    }

    fn fade(&self) -> &Crossfade {
        match self.length {
            BlockLength::Long => &self.long_fade,
            BlockLength::Short => &self.short_fade,
        }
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
