//! The noise bands [4.1.1, 6.3].
//!
//! Each band has a long loop of noise with exactly its spectrum and unit power. Every block
//! crossfades, at constant power, to a new place in that loop, so the result never repeats.

use std::f32::consts::{FRAC_PI_2, TAU};
use std::ops::Range;
use std::sync::OnceLock;

use fearless_simd::prelude::*;
use realfft::num_complex::Complex;

use super::ramp::Ramp;
use super::{Chunks, Random};
use crate::bitstream::{BlockLength, Layout, MAX_BANDS, band_edge};
use crate::support::fft;
use crate::support::simd::Vector;

const LOOP_SAMPLES: usize = 1 << 16;
/// A place is read for two blocks: while it fades in, and while it fades out.
const OVERHANG_SAMPLES: usize = 2 * BlockLength::MAX_SAMPLES;
/// The crossfades widen a band a little, so its loop stops this short of either edge.
const GUARD_BINS: usize = 24;

/// Noise with a flat spectrum between two frequencies, and a mean square of 1.
pub(crate) struct NoiseLoop(Vec<f32>);

type Loops = [NoiseLoop; MAX_BANDS];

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
    /// The fade out over the fade in, which leaves one multiplication for each band.
    old_to_new: Chunks,
}

impl Crossfade {
    pub fn new(length: BlockLength) -> Self {
        let samples = length.samples();
        let mut fade = Self { fade_in: [[0.0; _]; _], old_to_new: [[0.0; _]; _] };
        let gains =
            fade.fade_in.as_flattened_mut().iter_mut().zip(fade.old_to_new.as_flattened_mut());
        for ((fade_in, old_to_new), time) in gains.zip(1..=samples) {
            let (sin, cos) = libm::sincosf(FRAC_PI_2 * time as f32 / samples as f32);
            (*fade_in, *old_to_new) = (sin, cos / sin);
        }
        fade
    }
}

/// A band's noise in this block, with its level in each of `N` outputs.
#[derive(Clone, Copy)]
struct BandNoise<const N: usize> {
    old: &'static Chunks,
    new: &'static Chunks,
    amplitudes: [f32; N],
    rises: [f32; N],
}

impl<const N: usize> BandNoise<N> {
    const SILENT: Self =
        Self { old: &[[0.0; _]; _], new: &[[0.0; _]; _], amplitudes: [0.0; _], rises: [0.0; _] };
}

/// A band has two if it rises from silence in one output and goes on in another.
type BandNoises<const N: usize> = [BandNoise<N>; 2 * MAX_BANDS];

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

    /// Plays this channel's noise once for each of `levels`, which may include its own.
    #[inline(always)]
    pub fn play<S: Simd, const N: usize>(
        &self,
        simd: S,
        levels: [&Self; N],
        ramp: &Ramp,
        fade: &Crossfade,
        outs: [&mut [f32]; N],
    ) {
        let mut noises = [BandNoise::SILENT; _];
        let count = self.list_noises(levels, &mut noises);
        let mut outs = outs.map(|out| out.as_chunks_mut().0);
        // All bands go side by side: their loops are too long for the cache, and so arrive together.
        for index in 0..outs[0].len().min(fade.fade_in.len()) {
            let at = |chunks: &Chunks| Vector::load_array(simd, chunks[index]);
            let (progress, old_to_new) = (at(&ramp.progress), at(&fade.old_to_new));
            let mut sums = [Vector::splat(simd, 0.0); N];
            for band in &noises[..count] {
                let noise = at(band.old).mul_add(old_to_new, at(band.new));
                for (output, sum) in sums.iter_mut().enumerate() {
                    let amplitude = progress.mul_add(band.rises[output], band.amplitudes[output]);
                    *sum = noise.mul_add(amplitude, *sum);
                }
            }
            for (out, sum) in outs.iter_mut().zip(sums) {
                out[index] = (sum * at(&fade.fade_in)).to_array();
            }
        }
    }

    /// Plays another loop at a level of 1, from the places of the first band.
    #[inline(always)]
    pub fn play_loop<S: Simd>(
        &self,
        simd: S,
        noise: &NoiseLoop,
        fade: &Crossfade,
        out: &mut [f32],
    ) {
        let Band { old_place, fresh_place, new_place, from_amplitude, .. } = self.bands[0];
        let old_place = if from_amplitude == 0.0 { fresh_place } else { old_place };
        let (old, new) = (noise.chunks_at(old_place), noise.chunks_at(new_place));
        for (out, index) in out.as_chunks_mut().0.iter_mut().zip(0..fade.fade_in.len()) {
            let at = |chunks: &Chunks| Vector::load_array(simd, chunks[index]);
            *out = (at(old).mul_add(at(&fade.old_to_new), at(new)) * at(&fade.fade_in)).to_array();
        }
    }

    #[inline(always)]
    pub fn write_first_band_level<S: Simd>(&self, simd: S, ramp: &Ramp, out: &mut [f32]) {
        let Band { from_amplitude: from, to_amplitude: to, .. } = self.bands[0];
        for (out, &progress) in out.as_chunks_mut().0.iter_mut().zip(&ramp.progress) {
            *out = Vector::load_array(simd, progress).mul_add(to - from, from).to_array();
        }
    }

    /// Returns how many there are.
    fn list_noises<const N: usize>(&self, levels: [&Self; N], noises: &mut BandNoises<N>) -> usize {
        let mut count = 0;
        for (band, (places, noise)) in self.bands.iter().zip(self.loops).enumerate() {
            let from = levels.map(|channel| channel.bands[band].from_amplitude);
            let to = levels.map(|channel| channel.bands[band].to_amplitude);
            let rises_if = |was_silent| {
                std::array::from_fn(|output| match (from[output] == 0.0) == was_silent {
                    true => to[output] - from[output],
                    false => 0.0,
                })
            };
            let going_on = (places.old_place, from, rises_if(false));
            let starting = (places.fresh_place, [0.0; N], rises_if(true));
            for (old_place, amplitudes, rises) in [going_on, starting] {
                if amplitudes != [0.0; N] || rises != [0.0; N] {
                    let [old, new] = [old_place, places.new_place].map(|at| noise.chunks_at(at));
                    noises[count] = BandNoise { old, new, amplitudes, rises };
                    count += 1;
                }
            }
        }
        count
    }
}

fn make_loops() -> Loops {
    let mut to_samples = fft::real_inverse(LOOP_SAMPLES);
    let mut random = Random::new(0);
    std::array::from_fn(|band| {
        NoiseLoop::new(band_edge(band)..band_edge(band + 1), &mut random, &mut to_samples)
    })
}

impl NoiseLoop {
    /// From `frequency`, in cycles per sample, up to the first band.
    pub fn under_crossover(frequency: f32) -> Self {
        Self::new(
            frequency..band_edge(0),
            &mut Random::new(1),
            &mut fft::real_inverse(LOOP_SAMPLES),
        )
    }

    /// The sum of some 2,000 equal sines with random phases, which is as good as Gaussian.
    fn new(
        frequencies: Range<f32>,
        random: &mut Random,
        to_samples: &mut impl FnMut(&mut [Complex<f32>], &mut [f32]),
    ) -> Self {
        let bin = |frequency| (frequency * LOOP_SAMPLES as f32) as usize;
        let mut spectrum = vec![Complex::ZERO; LOOP_SAMPLES / 2 + 1];
        let bins =
            &mut spectrum[bin(frequencies.start) + GUARD_BINS..bin(frequencies.end) - GUARD_BINS];
        let magnitude = (0.5 / bins.len() as f32).sqrt();
        bins.fill_with(|| {
            let (sin, cos) = libm::sincosf(TAU * random.fraction());
            Complex::new(magnitude * cos, magnitude * sin)
        });

        let mut noise = vec![0.0; LOOP_SAMPLES + OVERHANG_SAMPLES];
        to_samples(&mut spectrum, &mut noise[..LOOP_SAMPLES]);
        noise.copy_within(..OVERHANG_SAMPLES, LOOP_SAMPLES);
        Self(noise)
    }

    fn chunks_at(&self, place: usize) -> &Chunks {
        self.0[place..].as_chunks().0.first_chunk().expect("a loop overhangs every place")
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::bitstream::{Block, RMult};

    #[test]
    fn a_block_equals_its_formula_with_every_instruction_set() {
        let layout =
            Layout { channels: 1, bands: 7, rmult: RMult::Two, length: BlockLength::Short };
        let mut random = Random::new(1);
        let [mut first, mut second] = [NoiseChannel::new(), NoiseChannel::new()];
        first.advance(layout, &[80, 0, 0, 70, 75, 60, 85], &mut random);
        first.advance(layout, &[70, 0, 82, 0, 75, 66, 80], &mut random);
        second.advance(layout, &[0, 72, 77, 70, 0, 0, 81], &mut random);
        second.advance(layout, &[74, 73, 0, 71, 0, 68, 84], &mut random);
        let plain = |levels: &NoiseChannel, sample: usize| -> f32 {
            let progress = (sample + 1) as f32 / 384.0;
            let (fade_in, fade_out) = (progress * TAU / 4.0).sin_cos();
            let play = |((levels, band), NoiseLoop(noise)): ((&Band, &Band), &NoiseLoop)| {
                let (from, to) = (levels.from_amplitude, levels.to_amplitude);
                let old_place = if from == 0.0 { band.fresh_place } else { band.old_place };
                let (old, new) = (noise[old_place + sample], noise[band.new_place + sample]);
                (from + (to - from) * progress) * (old * fade_out + new * fade_in)
            };
            levels.bands.iter().zip(&first.bands).zip(first.loops).map(play).sum()
        };
        for level in crate::support::simd::levels() {
            let (mut ramp, fade) = (Ramp::new(), Crossfade::new(layout.length));
            let [mut alone, mut own, mut shared] = [[0.0; 384]; 3];
            dispatch!(level, simd => {
                ramp.follow(simd, &Block::silent(layout));
                first.play(simd, [&first], &ramp, &fade, [&mut alone]);
                first.play(simd, [&first, &second], &ramp, &fade, [&mut own, &mut shared]);
            });
            assert_eq!(alone, own);
            for (fast, levels) in [(own, &first), (shared, &second)] {
                assert!((0..384).all(|sample| (fast[sample] - plain(levels, sample)).abs() < 1e-6));
            }
        }
    }
}
