//! Takes a tone at the crossover out of the lower band, while a sine plays it.
//!
//! The band split leaves part of such a tone there, with a mirror image. Both would beat with the
//! sine, whose phase is the decoder's own. With no such tone, the lower band stays as it is.

use std::f32::consts::TAU;

use realfft::num_complex::Complex32;

/// The notch's width, in radians per half-rate sample: 80 Hz at 44.1 kHz.
const WIDTH: f32 = 0.023;
/// It opens and closes by this much in a sample. At once, it would ring with the rest of the music.
const WIDENING: f32 = WIDTH / 192.0;
/// Lets it forget a tone that is tuned a little off the crossover itself.
const LEAK: f32 = 1e-4;
/// What is left of a tone is dropped from here down.
const SILENCE: f32 = 1e-16;

/// One channel's.
#[derive(Clone, Default)]
pub struct Notch {
    width: f32,
    /// The tone so far, as a phasor, and its turn in one sample.
    tone: Complex32,
    turn: Complex32,
}

impl Notch {
    /// `offset` is from the crossover, in cycles per full-rate sample. The lower band has a tone
    /// above it as its mirror image, so the sign does not matter.
    pub fn apply(&mut self, offset: Option<f32>, lower: &mut [f32]) {
        if let Some(offset) = offset {
            let (sin, cos) = libm::sincosf(2.0 * TAU * offset.abs());
            self.turn = Complex32::new(-cos, sin);
        } else if self.width == 0.0 && self.tone == Complex32::ZERO {
            return;
        }
        let widening = if offset.is_some() { WIDENING } else { -WIDENING };
        for sample in lower {
            self.width = (self.width + widening).clamp(0.0, WIDTH);
            let learnt = self.width * (*sample - self.tone.re);
            *sample -= self.tone.re + learnt / 2.0;
            let kept = 1.0 - LEAK - (WIDTH - self.width) / 2.0;
            self.tone = (self.tone + learnt) * self.turn * kept;
        }
        if self.tone.norm_sqr() < SILENCE {
            self.tone = Complex32::ZERO;
        }
    }
}
