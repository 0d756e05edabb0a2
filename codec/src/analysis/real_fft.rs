//! The FFT of windowed real samples, from a complex FFT of half the length.
//!
//! The even samples go in as real parts and the odd ones as imaginary parts. `realfft` does the same,
//! but takes longer to part them again than the FFT itself takes.

use std::f64::consts::TAU;
use std::sync::Arc;

use fearless_simd::{Level, dispatch, prelude::*};
use realfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::support::simd::{NARROW, Narrow, Stored, load, load_complex, store, store_pairs};

pub const FFT_SAMPLES: usize = 2048;
/// Bins below half the sample rate.
pub const BINS: usize = FFT_SAMPLES / 2;

/// Mean square per bin: a tone's bins, or a band's, add up to its mean square.
pub(super) type Power = [f32; BINS];

/// Nuttall's window. Side lobes start 93 dB down and keep falling, so a loud lower band or a
/// removed tone leaves nothing behind in the noise bands.
pub(super) fn window(sample: usize) -> f32 {
    let angle = TAU * sample as f64 / FFT_SAMPLES as f64;
    let terms = [0.355_768, -0.487_396, 0.144_232, -0.012_604].into_iter().zip(0..);
    terms.map(|(weight, harmonic)| weight * libm::cos(angle * f64::from(harmonic))).sum::<f64>()
        as f32
}

/// Keeps logarithms finite and sums clear of denormals.
const TINY: f32 = 1e-14;

/// A spectrum's real and imaginary parts.
#[derive(Clone)]
#[repr(align(32))]
pub(super) struct Bins {
    pub re: [f32; BINS],
    pub im: [f32; BINS],
}

type Packed = [Complex32; BINS];

pub(super) struct RealFft {
    level: Level,
    fft: Arc<dyn Fft<f32>>,
    /// Halved, since parting doubles.
    window: Vec<Stored>,
    power_scale: f32,
    /// For the bins from 1 to the middle.
    turns: Vec<Turn>,
    packed: Box<Packed>,
    transformed: Box<Packed>,
    scratch: Vec<Complex32>,
}

/// The angles by which the delay of one sample turns some bins.
struct Turn {
    cos: Stored,
    sin: Stored,
}

impl RealFft {
    pub fn new() -> Self {
        let fft = FftPlanner::new().plan_fft_forward(BINS);
        let window: Vec<f32> = (0..FFT_SAMPLES).map(window).collect();
        let halved = |gains: &[f32; NARROW]| Stored(gains.map(|gain| 0.5 * gain));
        let turn = |first: usize| {
            let angles: [f64; NARROW] =
                std::array::from_fn(|lane| TAU * (first + lane) as f64 / FFT_SAMPLES as f64);
            Turn {
                cos: Stored(angles.map(|angle| libm::cos(angle) as f32)),
                sin: Stored(angles.map(|angle| libm::sin(angle) as f32)),
            }
        };
        Self {
            level: Level::new(),
            window: window.as_chunks().0.iter().map(halved).collect(),
            power_scale: 2.0 / (FFT_SAMPLES as f32 * window.iter().map(|w| w * w).sum::<f32>()),
            turns: (1..=BINS / 2).step_by(NARROW).map(turn).collect(),
            packed: Box::new([Complex32::ZERO; _]),
            transformed: Box::new([Complex32::ZERO; _]),
            scratch: vec![Complex32::ZERO; fft.get_outofplace_scratch_len()],
            fft,
        }
    }

    pub fn transform(&mut self, samples: &[f32; FFT_SAMPLES], bins: &mut Bins, power: &mut Power) {
        dispatch!(self.level, simd => pack(simd, samples, &self.window, &mut self.packed));
        self.fft.process_outofplace_with_scratch(
            &mut *self.packed,
            &mut *self.transformed,
            &mut self.scratch,
        );
        dispatch!(self.level, simd => part(simd, &self.transformed, &self.turns, self.power_scale, bins, power));
    }
}

#[inline(always)]
fn pack<S: Simd>(simd: S, samples: &[f32; FFT_SAMPLES], window: &[Stored], packed: &mut Packed) {
    for (index, gains) in window[..FFT_SAMPLES / NARROW].iter().enumerate() {
        let first = index * NARROW;
        store_pairs(load(simd, samples, first) * gains.load(simd), packed, first / 2);
    }
}

/// A bin and its mirror image hold the spectra of the even and of the odd samples between them.
/// With the odd one turned by its delay, their sum is the bin, and their difference the mirror's.
#[inline(always)]
fn part<S: Simd>(
    simd: S,
    packed: &Packed,
    turns: &[Turn],
    power_scale: f32,
    bins: &mut Bins,
    power: &mut Power,
) {
    bins.re[0] = 2.0 * (packed[0].re + packed[0].im);
    bins.im[0] = 0.0;
    power[0] = (bins.re[0].powi(2) + TINY) * power_scale;
    for (index, turn) in turns[..BINS / 2 / NARROW].iter().enumerate() {
        let (low, high) = (1 + index * NARROW, BINS - (index + 1) * NARROW);
        let (low_re, low_im) = load_complex(simd, packed, low);
        let (high_re, high_im) = load_complex(simd, packed, high);
        let (high_re, high_im) = (high_re.reverse(), high_im.reverse());

        let (even_re, even_im) = (low_re + high_re, low_im - high_im);
        let (odd_re, odd_im) = (low_im + high_im, high_re - low_re);
        let (cos, sin) = (turn.cos.load(simd), turn.sin.load(simd));
        let turned_re = odd_re.mul_add(cos, odd_im * sin);
        let turned_im = odd_im.mul_sub(cos, odd_re * sin);

        let (re, im) = (even_re + turned_re, even_im + turned_im);
        store(re, &mut bins.re, low);
        store(im, &mut bins.im, low);
        store(power_of(re, im, power_scale), power, low);
        let (re, im) = ((even_re - turned_re).reverse(), (turned_im - even_im).reverse());
        store(re, &mut bins.re, high);
        store(im, &mut bins.im, high);
        store(power_of(re, im, power_scale), power, high);
    }
}

#[inline(always)]
fn power_of<S: Simd>(re: Narrow<S>, im: Narrow<S>, scale: f32) -> Narrow<S> {
    re.mul_add(re, im.mul_add(im, TINY)) * scale
}

#[cfg(test)]
mod tests {
    use realfft::num_complex::Complex64;

    use super::*;
    use crate::support::test_signals::noise;

    #[test]
    fn it_equals_the_direct_formula_with_every_instruction_set() {
        let samples: [f32; FFT_SAMPLES] = noise(1, FFT_SAMPLES, 0.3).try_into().unwrap();
        let windowed: Vec<f64> =
            (0..FFT_SAMPLES).map(|n| (samples[n] * window(n)).into()).collect();
        let direct = |bin: usize| -> Complex64 {
            let angle = |n: usize| -TAU * (bin * n) as f64 / FFT_SAMPLES as f64;
            windowed.iter().enumerate().map(|(n, &x)| Complex64::from_polar(x, angle(n))).sum()
        };
        let direct: Vec<_> = (0..BINS).map(direct).collect();
        for level in crate::support::simd::levels() {
            let mut fft = RealFft { level, ..RealFft::new() };
            let (mut bins, mut power) = (Bins { re: [1.0; _], im: [1.0; _] }, [0.0; _]);
            fft.transform(&samples, &mut bins, &mut power);
            for (bin, (power, direct)) in power.into_iter().zip(&direct).enumerate() {
                assert!(
                    (Complex64::new(bins.re[bin].into(), bins.im[bin].into()) - direct).norm()
                        < 1e-4
                );
                assert!((f64::from(power / fft.power_scale).sqrt() - direct.norm()).abs() < 1e-4);
            }
        }
    }
}
