//! The four sine generators [5.1, 6.2].

use fearless_simd::prelude::*;

use super::ramp::{Ramp, times};
use super::{BlockSamples, Random};
use crate::format::{Block, GENERATORS, MAX_CHANNELS, sine_frequency};
use crate::simd::{Vector, WIDTH, sin_turns};

#[derive(Default)]
pub(super) struct Generators([Option<Generator>; GENERATORS]);

/// A running generator, as the last block left it.
#[derive(Clone, Copy)]
struct Generator {
    frequency: f32,
    phase_turns: f32,
    amplitudes: [f32; MAX_CHANNELS],
}

impl Generators {
    #[inline(always)]
    pub fn play<S: Simd>(
        &mut self,
        simd: S,
        block: &Block,
        ramp: &Ramp,
        random: &mut Random,
        out: &mut [BlockSamples],
    ) {
        out.as_flattened_mut().fill(0.0);
        for (index, slot) in self.0.iter_mut().enumerate() {
            let frequency = block.frequencies[index].map(sine_frequency);
            // A generator that switches on takes its frequency at once.
            let started = || {
                Some(Generator {
                    frequency: frequency?,
                    phase_turns: random.fraction(),
                    amplitudes: [0.0; _],
                })
            };
            let Some(from) = slot.or_else(started) else { continue };
            // One that switches off fades out at its old frequency.
            let mut to = Generator { frequency: frequency.unwrap_or(from.frequency), ..from };
            for (amplitude, codes) in to.amplitudes.iter_mut().zip(block.channels()) {
                *amplitude = (2.0 * block.layout.rmult.mean_square(codes.sines[index])).sqrt();
            }
            to.phase_turns = add_sine(simd, &from, &to, ramp, block.layout.length.samples(), out);
            *slot = frequency.and(Some(to));
        }
    }
}

/// Adds one generator's block to every channel, and returns its phase at the end.
#[inline(always)]
fn add_sine<S: Simd>(
    simd: S,
    from: &Generator,
    to: &Generator,
    ramp: &Ramp,
    samples: usize,
    out: &mut [BlockSamples],
) -> f32 {
    let mut end_phase = from.phase_turns;
    for first in (0..samples).step_by(WIDTH) {
        let time = times(simd, first);
        // Frequencies are multiples of 1/512, so the steady part is exact and never drifts.
        let steady = (time * from.frequency).fract();
        let glide = (ramp.area(time) * (to.frequency - from.frequency)).fract();
        let phase = steady + glide + from.phase_turns;
        let (sine, progress) = (sin_turns(phase), ramp.progress(time));
        for ((out, &from), &to) in out.iter_mut().zip(&from.amplitudes).zip(&to.amplitudes) {
            let out = &mut out[first..][..WIDTH];
            let amplitude = progress.mul_add(to - from, from);
            sine.mul_add(amplitude, Vector::from_slice(simd, out)).store_slice(out);
        }
        end_phase = phase[WIDTH - 1];
    }
    end_phase.rem_euclid(1.0)
}
