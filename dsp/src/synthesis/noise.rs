//! The noise bands [4.1.1, 6.3].
//!
//! Each band has a long loop of noise with exactly its spectrum and unit power. Every block
//! crossfades, at constant power, to a new place in that loop, so the result never repeats.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::sync::OnceLock;

use fearless_simd::prelude::*;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex;

use super::ramp::Ramp;
use super::{Chunks, Random};
use crate::format::{BlockLength, Layout, MAX_BANDS, band_edge};
use crate::simd::Vector;

const LOOP_SAMPLES: usize = 1 << 16;
/// A place is read for two blocks: while it fades in, and while it fades out.
const OVERHANG_SAMPLES: usize = 2 * BlockLength::MAX_SAMPLES;
/// The crossfades widen a band a little, so its loop stops this short of either edge.
const GUARD_BINS: usize = 24;

type Loops = [Vec<f32>; MAX_BANDS];

/// One channel's noise in the current block.
#[derive(Clone)]
pub(super) struct NoiseChannel {
    loops: &'static Loops,
    bands: [Band; MAX_BANDS],
}

#[derive(Clone, Copy, Default)]
struct Band {
    from_amplitude: f32,
    to_amplitude: f32,
    /// The place that fades in, and where the next block goes on from it.
    new_place: usize,
    next_place: usize,
    /// The place that fades out.
    old_place: usize,
    /// Stands in for that after silence, where it would depend on blocks that a damaged stream lacks.
    fresh_place: usize,
}

/// How a block of one length moves from the old places to the new.
#[repr(C, align(64))]
pub(super) struct Crossfade {
    fade_in: Chunks,
    fade_out: Chunks,
}

impl Crossfade {
    pub fn new(length: BlockLength) -> Self {
        let samples = length.samples();
        let mut fade = Self { fade_in: [[0.0; _]; _], fade_out: [[0.0; _]; _] };
        let gains =
            fade.fade_in.as_flattened_mut().iter_mut().zip(fade.fade_out.as_flattened_mut());
        for ((fade_in, fade_out), time) in gains.zip(1..=samples) {
            (*fade_in, *fade_out) = (FRAC_PI_2 * time as f32 / samples as f32).sin_cos();
        }
        fade
    }
}

/// A band that sounds in this block.
#[derive(Clone, Copy)]
struct Voice {
    old: &'static Chunks,
    new: &'static Chunks,
    amplitude: f32,
    rise: f32,
}

impl Voice {
    const SILENT: Self =
        Self { old: &[[0.0; _]; _], new: &[[0.0; _]; _], amplitude: 0.0, rise: 0.0 };
}

impl NoiseChannel {
    pub fn new() -> Self {
        static LOOPS: OnceLock<Loops> = OnceLock::new();
        Self { loops: LOOPS.get_or_init(make_loops), bands: Default::default() }
    }

    pub fn silence(&mut self) {
        self.bands = Default::default();
    }

    /// Moves on to the next block.
    pub fn advance(&mut self, layout: Layout, codes: &[u8; MAX_BANDS], random: &mut Random) {
        for (band, &code) in self.bands.iter_mut().zip(codes) {
            let fresh_place = random.next() as usize % LOOP_SAMPLES;
            let new_place = random.next() as usize % LOOP_SAMPLES;
            *band = Band {
                from_amplitude: band.to_amplitude,
                to_amplitude: layout.rmult.mean_square(code).sqrt(),
                new_place,
                next_place: new_place + layout.length.samples(),
                old_place: band.next_place,
                fresh_place,
            };
        }
    }

    /// Plays the noise of `source`, which may be this channel, at this channel's levels.
    #[inline(always)]
    pub fn play<S: Simd>(
        &self,
        simd: S,
        source: &Self,
        ramp: &Ramp,
        fade: &Crossfade,
        out: &mut [f32],
    ) {
        let mut voices = [Voice::SILENT; MAX_BANDS];
        let count = self.list_voices(source, &mut voices);
        // All bands go side by side: their loops are too long for the cache, and so arrive together.
        for (out, index) in out.as_chunks_mut().0.iter_mut().zip(0..fade.fade_in.len()) {
            let progress = Vector::load_array(simd, ramp.progress[index]);
            let mut old = Vector::splat(simd, 0.0);
            let mut new = old;
            for voice in &voices[..count] {
                let amplitude = progress.mul_add(voice.rise, voice.amplitude);
                old = Vector::load_array(simd, voice.old[index]).mul_add(amplitude, old);
                new = Vector::load_array(simd, voice.new[index]).mul_add(amplitude, new);
            }
            let fading = old * Vector::load_array(simd, fade.fade_out[index]);
            *out = new.mul_add(Vector::load_array(simd, fade.fade_in[index]), fading).to_array();
        }
    }

    /// Returns how many there are.
    fn list_voices(&self, source: &Self, voices: &mut [Voice; MAX_BANDS]) -> usize {
        let mut count = 0;
        for ((levels, places), noise) in self.bands.iter().zip(&source.bands).zip(self.loops) {
            let (from, to) = (levels.from_amplitude, levels.to_amplitude);
            if from == 0.0 && to == 0.0 {
                continue;
            }
            let old_place = if from == 0.0 { places.fresh_place } else { places.old_place };
            let (old, new) = (chunks_at(noise, old_place), chunks_at(noise, places.new_place));
            voices[count] = Voice { old, new, amplitude: from, rise: to - from };
            count += 1;
        }
        count
    }
}

fn chunks_at(noise: &[f32], place: usize) -> &Chunks {
    noise[place..].as_chunks().0.first_chunk().expect("a loop overhangs every place")
}

/// Each loop is the sum of 2,000 equal sines with random phases, which is as good as Gaussian.
fn make_loops() -> Loops {
    let fft = RealFftPlanner::<f32>::new().plan_fft_inverse(LOOP_SAMPLES);
    let mut random = Random::new(0);
    std::array::from_fn(|band| {
        let bin = |band| (band_edge(band) * LOOP_SAMPLES as f32) as usize;
        let mut spectrum = fft.make_input_vec();
        let bins = &mut spectrum[bin(band) + GUARD_BINS..bin(band + 1) - GUARD_BINS];
        let magnitude = (0.5 / bins.len() as f32).sqrt();
        bins.fill_with(|| Complex::from_polar(magnitude, TAU * random.fraction()));

        let mut noise = vec![0.0; LOOP_SAMPLES + OVERHANG_SAMPLES];
        fft.process(&mut spectrum, &mut noise[..LOOP_SAMPLES]).expect("the plan made the buffers");
        noise.copy_within(..OVERHANG_SAMPLES, LOOP_SAMPLES);
        noise
    })
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::format::{Block, RMult};

    #[test]
    fn a_block_equals_its_formula_with_every_instruction_set() {
        let layout =
            Layout { channels: 1, bands: 7, rmult: RMult::Two, length: BlockLength::Short };
        let (mut channel, mut random) = (NoiseChannel::new(), Random::new(1));
        channel.advance(layout, &[80, 0, 0, 70, 75, 60, 85], &mut random);
        channel.advance(layout, &[70, 0, 82, 0, 75, 66, 80], &mut random);
        let plain = |sample: usize| -> f32 {
            let progress = (sample + 1) as f32 / 384.0;
            let (fade_in, fade_out) = (progress * TAU / 4.0).sin_cos();
            let play = |(band, noise): (&Band, &Vec<f32>)| {
                let (from, to) = (band.from_amplitude, band.to_amplitude);
                let old_place = if from == 0.0 { band.fresh_place } else { band.old_place };
                let (old, new) = (noise[old_place + sample], noise[band.new_place + sample]);
                (from + (to - from) * progress) * (old * fade_out + new * fade_in)
            };
            channel.bands.iter().zip(channel.loops).map(play).sum()
        };
        for level in crate::simd::levels() {
            let (mut ramp, mut fast) = (Ramp::new(), [0.0; 384]);
            dispatch!(level, simd => {
                ramp.follow(simd, &Block::silent(layout));
                channel.play(simd, &channel, &ramp, &Crossfade::new(layout.length), &mut fast);
            });
            assert!((0..384).all(|sample| (fast[sample] - plain(sample)).abs() < 1e-6));
        }
    }
}
