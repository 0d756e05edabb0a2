//! The noise bands [4.1.1, 6.3].
//!
//! Each band has a long loop of noise with exactly its spectrum and unit power. Every block
//! crossfades, at constant power, to a new place in that loop, so the result never repeats.

use std::f32::consts::TAU;
use std::sync::OnceLock;

use fearless_simd::prelude::*;
use realfft::RealFftPlanner;
use realfft::num_complex::Complex;

use super::ramp::{Ramp, times};
use super::{BlockSamples, Random};
use crate::format::{BlockLength, Layout, MAX_BANDS, band_edge};
use crate::simd::{Vector, WIDTH, sin_turns};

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

/// How a block moves from the old levels and places to the new, a vector at a time.
pub(super) struct Fades<S: Simd> {
    steps: [FadeStep<S>; BlockLength::MAX_SAMPLES / WIDTH],
    samples: usize,
}

#[derive(Clone, Copy)]
struct FadeStep<S: Simd> {
    progress: Vector<S>,
    fade_in: Vector<S>,
    fade_out: Vector<S>,
}

impl<S: Simd> Fades<S> {
    #[inline(always)]
    pub fn new(simd: S, ramp: &Ramp, samples: usize) -> Self {
        let zero = Vector::splat(simd, 0.0);
        let mut steps = [FadeStep { progress: zero, fade_in: zero, fade_out: zero }; _];
        for (index, step) in steps[..samples / WIDTH].iter_mut().enumerate() {
            let time = times(simd, index * WIDTH);
            let turns = time * (0.25 / samples as f32);
            step.progress = ramp.progress(time);
            step.fade_in = sin_turns(turns);
            step.fade_out = sin_turns(turns + 0.25);
        }
        Self { steps, samples }
    }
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
    pub fn play<S: Simd>(&self, simd: S, source: &Self, fades: &Fades<S>, out: &mut BlockSamples) {
        out.fill(0.0);
        for ((levels, places), noise) in self.bands.iter().zip(&source.bands).zip(self.loops) {
            let (from, to) = (levels.from_amplitude, levels.to_amplitude);
            if from == 0.0 && to == 0.0 {
                continue;
            }
            let old_place = if from == 0.0 { places.fresh_place } else { places.old_place };
            let old = noise[old_place..].chunks_exact(WIDTH);
            let new = noise[places.new_place..].chunks_exact(WIDTH);
            let out = out[..fades.samples].chunks_exact_mut(WIDTH);
            for ((out, (old, new)), step) in out.zip(old.zip(new)).zip(&fades.steps) {
                let noise = Vector::from_slice(simd, old)
                    .mul_add(step.fade_out, Vector::from_slice(simd, new) * step.fade_in);
                let amplitude = step.progress.mul_add(to - from, from);
                noise.mul_add(amplitude, Vector::from_slice(simd, out)).store_slice(out);
            }
        }
    }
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
