//! The four sine generators [5.1, 6.2].

use fearless_simd::prelude::*;

use super::ramp::{Ramp, times};
use super::{BlockSamples, Chunks, Random};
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
    let mut sine: Chunks = [[0.0; _]; _];
    let sine = &mut sine[..samples / WIDTH];
    let mut end_phase = from.phase_turns;
    for (index, sine) in sine.iter_mut().enumerate() {
        let time = times(simd, index * WIDTH);
        // Frequencies are multiples of 1/512, so the steady part is exact and never drifts.
        let mut turns = (time * from.frequency).fract();
        if to.frequency != from.frequency {
            turns += (ramp.area(time) * (to.frequency - from.frequency)).fract();
        }
        let phase = turns + from.phase_turns;
        *sine = sin_turns(phase).to_array();
        end_phase = phase[WIDTH - 1];
    }
    for ((out, &from), &to) in out.iter_mut().zip(&from.amplitudes).zip(&to.amplitudes) {
        if from == 0.0 && to == 0.0 {
            continue;
        }
        let chunks = out.as_chunks_mut().0.iter_mut().zip(&*sine).zip(&ramp.progress);
        for ((out, &sine), &progress) in chunks {
            let amplitude = Vector::load_array(simd, progress).mul_add(to - from, from);
            let sine = Vector::load_array(simd, sine);
            *out = sine.mul_add(amplitude, Vector::load_array(simd, *out)).to_array();
        }
    }
    end_phase.rem_euclid(1.0)
}
