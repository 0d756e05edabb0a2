//! The upper band as a decoder with a lower band plays it, for the engine and for files alike.
//!
//! Blocks are played as they arrive, which can be long before their lower band. So their parts wait
//! on tapes, and the noise gets its image a step at a time, as it is heard.

use fearless_simd::{Level, dispatch};

use super::Choices;
use crate::band_split::STEP;
use crate::bitstream::{Block, BlockLength};
use crate::gap_fill::{Gap, GapFill, GapFiller};
use crate::noise_image::{Blend, HOP, NoiseImage, PairImage, Scatter, SentNoise, TopOfLowerBand};
use crate::support::tape::Tape;
use crate::synthesis::Synthesizer;

pub struct UpperBand {
    level: Level,
    synthesizer: Synthesizer,
    sines: Tape,
    own_noise: Tape,
    pairs: Vec<Pair>,
    /// One for each pair, and for a last channel that is alone.
    tops: Vec<TopOfLowerBand>,
    /// For the first two channels, since no core takes more.
    filler: Option<GapFiller>,
}

struct Pair {
    /// The first channel's noise at the second one's levels.
    shared_noise: Tape,
    scatter_db: Tape,
    /// As of the newest block.
    scatter: Scatter,
    /// As of the step that is heard.
    image: PairImage,
}

impl UpperBand {
    /// `capacity` is the furthest that the blocks get ahead of what is read. The first block starts
    /// at `first_block`. With no core there is no `gap`.
    pub fn new(channels: usize, capacity: usize, first_block: i64, gap: Option<Gap>) -> Self {
        let tape = |channels| {
            let mut tape = Tape::long(channels, capacity, BlockLength::MAX_SAMPLES);
            tape.restart_at(first_block);
            tape
        };
        let pair = |_| Pair {
            shared_noise: tape(1),
            scatter_db: tape(1),
            scatter: Scatter::default(),
            image: PairImage::default(),
        };
        let mut synthesizer = Synthesizer::new(channels);
        synthesizer.restart_at(first_block);
        Self {
            level: Level::new(),
            synthesizer,
            sines: tape(channels),
            own_noise: tape(channels),
            pairs: (0..channels / 2).map(pair).collect(),
            tops: (0..channels).step_by(2).map(TopOfLowerBand::new).collect(),
            filler: gap.map(|gap| GapFiller::new(gap, || tape(channels.min(2)))),
        }
    }

    /// The position after the last block.
    pub fn end(&self) -> i64 {
        self.sines.end()
    }

    pub fn add_block(&mut self, block: &Block) {
        self.synthesizer.advance(block);
        let synthesizer = &self.synthesizer;
        let len = block.layout.length.samples();
        self.sines.append(len, |channel, out| synthesizer.write_sines(channel, out));
        self.own_noise.append(len, |channel, own| {
            match self.pairs.get_mut(channel / 2).filter(|_| channel.is_multiple_of(2)) {
                Some(Pair { shared_noise, .. }) => shared_noise
                    .append(len, |_, shared| synthesizer.write_noise(channel, [own, shared])),
                None => synthesizer.write_noise(channel, [own]),
            }
        });
        for (index, Pair { scatter, scatter_db, .. }) in self.pairs.iter_mut().enumerate() {
            scatter.add(block, 2 * index);
            scatter_db.append(len, |_, out| out.fill(scatter.db()));
        }
        if let Some(filler) = &mut self.filler {
            filler.add_block(synthesizer, len);
        }
    }

    pub(crate) fn skip_block(&mut self, block: &Block) {
        self.synthesizer.skip(block);
        for (index, pair) in self.pairs.iter_mut().enumerate() {
            pair.scatter.add(block, 2 * index);
        }
    }

    /// Call this after blocks were skipped.
    pub(crate) fn resume(&mut self) {
        let position = self.synthesizer.position();
        self.tapes().for_each(|tape| tape.restart_at(position));
    }

    pub fn add_silent_step(&mut self) {
        self.tapes().for_each(|tape| tape.append(STEP, |_, out| out.fill(0.0)));
    }

    fn tapes(&mut self) -> impl Iterator<Item = &mut Tape> {
        let of_pairs =
            self.pairs.iter_mut().flat_map(|pair| [&mut pair.shared_noise, &mut pair.scatter_db]);
        let of_filler = self.filler.iter_mut().flat_map(GapFiller::tapes);
        of_pairs.chain(of_filler).chain([&mut self.sines, &mut self.own_noise])
    }

    /// Call this for every step in turn, before reading it. `lower` is the decoded lower band.
    pub fn prepare_step(&mut self, start: i64, lower: &Tape, choices: Choices) {
        if start % HOP as i64 != 0 {
            return;
        }
        let fills = self.filler.is_some() && choices.gap_fill == GapFill::On;
        let follows = !self.pairs.is_empty() && choices.noise_image == NoiseImage::Follow;
        if fills || follows {
            self.tops.iter_mut().for_each(|top| top.transform(lower, start));
        }
        match &mut self.filler {
            Some(filler) if fills => filler.follow(&self.tops[0], start),
            Some(filler) => filler.rest(),
            None => {}
        }
        for (index, pair) in self.pairs.iter_mut().enumerate() {
            if !follows {
                pair.image.widen();
                continue;
            }
            let left = self.own_noise.array(2 * index, start);
            let right = self.own_noise.array(2 * index + 1, start);
            let (left, right) = dispatch!(self.level, _ => (rms(left), rms(right)));
            let noise = SentNoise {
                amplitude: (left * right).sqrt(),
                scatter_db: pair.scatter_db.window(0, start, 1)[0],
            };
            pair.image.follow(&self.tops[index], noise);
        }
    }

    /// Adds one step of Gap Fill to one of the lower band.
    pub fn fill_gap(&self, lower: &mut [f32; STEP], channel: usize, start: i64) {
        if let Some(filler) = &self.filler {
            let blend = self.pairs.first().map_or(Blend::default(), |pair| pair.image.blend);
            filler.add_to(lower, channel, start, blend);
        }
    }

    pub fn sines(&self, channel: usize, start: i64, out: &mut [f32; STEP]) {
        *out = *self.sines.array(channel, start);
    }

    pub fn noise(&self, channel: usize, start: i64, out: &mut [f32; STEP]) {
        if !self.blend_noise(channel, start, out) {
            *out = *self.own_noise.array(channel, start);
        }
    }

    /// Adds one step of sines and noise to one of the lower band.
    pub fn add_to(
        &self,
        lower: &mut [f32; STEP],
        channel: usize,
        start: i64,
        scratch: &mut [f32; STEP],
    ) {
        let sines = self.sines.array(channel, start);
        let is_blended = self.blend_noise(channel, start, scratch);
        let noise = if is_blended { scratch } else { self.own_noise.array(channel, start) };
        dispatch!(self.level, _ => add(lower, sines, noise));
    }

    /// Returns whether the channel has a share of another's noise. If not, `out` is left alone.
    fn blend_noise(&self, channel: usize, start: i64, out: &mut [f32; STEP]) -> bool {
        let pair = channel / 2;
        if channel.is_multiple_of(2) || self.pairs[pair].image.blend.is_wide() {
            return false;
        }
        let own = self.own_noise.array(channel, start);
        let Pair { shared_noise, image, .. } = &self.pairs[pair];
        dispatch!(self.level, _ => image.blend.mix(start, own, shared_noise.array(0, start), out));
        true
    }
}

#[inline(always)]
fn add(lower: &mut [f32; STEP], sines: &[f32; STEP], noise: &[f32; STEP]) {
    for ((out, sines), noise) in lower.iter_mut().zip(sines).zip(noise) {
        *out += sines + noise;
    }
}

#[inline(always)]
fn rms(samples: &[f32; STEP]) -> f32 {
    // Separate sums, so that the loop vectorises.
    let mut sums = [0.0; 8];
    for chunk in samples.as_chunks::<8>().0 {
        for (sum, sample) in sums.iter_mut().zip(chunk) {
            *sum += sample * sample;
        }
    }
    (sums.iter().sum::<f32>() / samples.len() as f32).sqrt()
}
