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

#[derive(Clone)]
pub(super) struct NoiseChannel {
    loops: &'static Loops,
    /// Where each band's fading-out noise goes on.
    places: [usize; MAX_BANDS],
    amplitudes: [f32; MAX_BANDS],
}

impl NoiseChannel {
    pub fn new() -> Self {
        static LOOPS: OnceLock<Loops> = OnceLock::new();
        Self { loops: LOOPS.get_or_init(make_loops), places: [0; _], amplitudes: [0.0; _] }
    }

    pub fn silence(&mut self) {
        self.amplitudes = [0.0; _];
    }

    #[inline(always)]
    pub fn play<S: Simd>(
        &mut self,
        simd: S,
        layout: Layout,
        codes: &[u8; MAX_BANDS],
        ramp: &Ramp,
        random: &mut Random,
        out: &mut BlockSamples,
    ) {
        let samples = layout.length.samples();
        let mut curves = [[Vector::splat(simd, 0.0); 3]; BlockLength::MAX_SAMPLES / WIDTH];
        for (index, curve) in curves[..samples / WIDTH].iter_mut().enumerate() {
            let time = times(simd, index * WIDTH);
            let turns = time * (0.25 / samples as f32);
            *curve = [ramp.progress(time), sin_turns(turns), sin_turns(turns + 0.25)];
        }

        out.fill(0.0);
        for (band, noise) in self.loops.iter().enumerate() {
            let (from, to) = (self.amplitudes[band], layout.rmult.mean_square(codes[band]).sqrt());
            let [fresh, new] = [(); 2].map(|()| random.next() as usize % LOOP_SAMPLES);
            // After silence the old place must not depend on blocks that only some streams have.
            let old = if from == 0.0 { fresh } else { self.places[band] };
            self.places[band] = new + samples;
            self.amplitudes[band] = to;
            if from == 0.0 && to == 0.0 {
                continue;
            }
            let sources = noise[old..].chunks_exact(WIDTH).zip(noise[new..].chunks_exact(WIDTH));
            let steps = out[..samples].chunks_exact_mut(WIDTH).zip(sources).zip(&curves);
            for ((out, (old, new)), &[progress, fade_in, fade_out]) in steps {
                let noise = Vector::from_slice(simd, old)
                    .mul_add(fade_out, Vector::from_slice(simd, new) * fade_in);
                let amplitude = progress.mul_add(to - from, from);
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
