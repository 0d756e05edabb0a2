//! The four sine generators [5.1, 6.2].

use fearless_simd::prelude::*;

use super::ramp::{Ramp, times};
use super::{Chunks, Random};
use crate::bitstream::{Block, GENERATORS, MAX_CHANNELS, sine_frequency};
use crate::support::simd::{Vector, WIDTH, sin_turns};

pub(super) struct Generators {
    running: [Option<Generator>; GENERATORS],
    waves: [Wave; GENERATORS],
}

/// A running generator, as the last block left it.
#[derive(Clone, Copy)]
struct Generator {
    frequency: f32,
    phase_turns: f32,
    amplitudes: [f32; MAX_CHANNELS],
}

/// What a generator plays in the current block.
#[repr(C, align(64))]
struct Wave {
    /// At an amplitude of 1.
    samples: Chunks,
    /// Each channel's amplitude at the start and at the end.
    from: [f32; MAX_CHANNELS],
    to: [f32; MAX_CHANNELS],
}

impl Generators {
    pub fn new() -> Self {
        const SILENT: Wave = Wave { samples: [[0.0; _]; _], from: [0.0; _], to: [0.0; _] };
        Self { running: [None; _], waves: [SILENT; _] }
    }

    pub fn silence(&mut self) {
        self.running = [None; _];
    }

    /// Moves on to the next block. Of one that is not heard, only the end is worked out.
    #[inline(always)]
    pub fn advance<S: Simd>(
        &mut self,
        simd: S,
        block: &Block,
        ramp: &Ramp,
        random: &mut Random,
        is_heard: bool,
    ) {
        for (index, (slot, wave)) in self.running.iter_mut().zip(&mut self.waves).enumerate() {
            let frequency = block.frequencies[index].map(sine_frequency);
            // A generator that switches on takes its frequency at once.
            let started = || {
                Some(Generator {
                    frequency: frequency?,
                    phase_turns: random.fraction(),
                    amplitudes: [0.0; _],
                })
            };
            let Some(from) = slot.or_else(started) else {
                wave.from = [0.0; _];
                wave.to = [0.0; _];
                continue;
            };
            // One that switches off fades out at its old frequency.
            let mut to = Generator { frequency: frequency.unwrap_or(from.frequency), ..from };
            for (amplitude, codes) in to.amplitudes.iter_mut().zip(block.channels()) {
                *amplitude = (2.0 * block.layout.rmult.mean_square(codes.sines[index])).sqrt();
            }
            let samples = &mut wave.samples[..block.layout.length.samples() / WIDTH];
            let first = if is_heard { 0 } else { samples.len() - 1 };
            to.phase_turns = oscillate(simd, &from, to.frequency, ramp, samples, first);
            wave.from = from.amplitudes;
            wave.to = to.amplitudes;
            *slot = frequency.and(Some(to));
        }
    }

    /// Writes one channel of the current block.
    #[inline(always)]
    pub fn play<S: Simd>(&self, simd: S, channel: usize, ramp: &Ramp, out: &mut [f32]) {
        let mut sounding = [(&self.waves[0].samples, 0.0, 0.0); GENERATORS];
        let mut count = 0;
        for wave in self.waves.iter().filter(|_| channel < MAX_CHANNELS) {
            let (from, to) = (wave.from[channel], wave.to[channel]);
            sounding[count] = (&wave.samples, from, to - from);
            count += usize::from(from != 0.0 || to != 0.0);
        }
        for (out, index) in out.as_chunks_mut().0.iter_mut().zip(0..ramp.progress.len()) {
            let progress = Vector::load_array(simd, ramp.progress[index]);
            let mut sum = Vector::splat(simd, 0.0);
            for &(sine, from, rise) in &sounding[..count] {
                let amplitude = progress.mul_add(rise, from);
                sum = Vector::load_array(simd, sine[index]).mul_add(amplitude, sum);
            }
            *out = sum.to_array();
        }
    }
}

/// Writes a sine that glides to `frequency`, from vector `first` on, and returns its phase at the end.
#[inline(always)]
fn oscillate<S: Simd>(
    simd: S,
    from: &Generator,
    frequency: f32,
    ramp: &Ramp,
    out: &mut [[f32; WIDTH]],
    first: usize,
) -> f32 {
    let mut end_phase = from.phase_turns;
    for (index, out) in out.iter_mut().enumerate().skip(first) {
        let time = times(simd, index * WIDTH);
        // Frequencies are multiples of 1/512, so the steady part is exact and never drifts.
        let mut turns = (time * from.frequency).fract();
        if frequency != from.frequency {
            turns += (ramp.area(time) * (frequency - from.frequency)).fract();
        }
        let phase = turns + from.phase_turns;
        *out = sin_turns(phase).to_array();
        end_phase = phase[WIDTH - 1];
    }
    end_phase.rem_euclid(1.0)
}
