//! The long spectrum that every measurement starts from.

use std::f64::consts::TAU;
use std::sync::Arc;

use fearless_simd::{Level, dispatch};
use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use crate::tape::Tape;

pub(crate) const FFT_SAMPLES: usize = 2048;
/// Bins below half the sample rate.
pub(crate) const BINS: usize = FFT_SAMPLES / 2;
/// The bin at a quarter of the sample rate.
pub(super) const CROSSOVER_BIN: usize = BINS / 2;
pub(super) const BAND_BINS: usize = FFT_SAMPLES / 32;
/// A steady tone reaches this many bins to either side.
pub(super) const MAIN_LOBE_BINS: usize = 4;

/// Mean square per bin: a tone's bins, or a band's, add up to its mean square.
pub(super) type Power = [f32; BINS];

/// Nuttall's window. Side lobes start 93 dB down and keep falling, so a loud lower band or a
/// removed tone leaves nothing behind in the noise bands.
pub(super) fn window(sample: usize) -> f32 {
    let angle = TAU * sample as f64 / FFT_SAMPLES as f64;
    let terms = [0.355_768, -0.487_396, 0.144_232, -0.012_604].into_iter().zip(0..);
    terms.map(|(weight, harmonic)| weight * (angle * f64::from(harmonic)).cos()).sum::<f64>() as f32
}

pub(super) struct Spectra {
    level: Level,
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    power_scale: f32,
    windowed: Vec<f32>,
    scratch: Vec<Complex32>,
    bins: Vec<Vec<Complex32>>,
    power: Vec<Power>,
    mean_power: Power,
}

impl Spectra {
    pub fn new(channels: usize) -> Self {
        let fft = RealFftPlanner::new().plan_fft_forward(FFT_SAMPLES);
        let window: Vec<f32> = (0..FFT_SAMPLES).map(window).collect();
        Self {
            level: Level::new(),
            power_scale: 2.0 / (FFT_SAMPLES as f32 * window.iter().map(|w| w * w).sum::<f32>()),
            window,
            windowed: fft.make_input_vec(),
            scratch: fft.make_scratch_vec(),
            bins: vec![fft.make_output_vec(); channels],
            power: vec![[0.0; _]; channels],
            mean_power: [0.0; _],
            fft,
        }
    }

    pub fn transform(&mut self, input: &Tape, start: i64) {
        let share = (self.bins.len() as f32).recip();
        self.mean_power.fill(0.0);
        for (channel, (bins, power)) in self.bins.iter_mut().zip(&mut self.power).enumerate() {
            let samples = input.window(channel, start, FFT_SAMPLES);
            dispatch!(self.level, _ => multiply(samples, &self.window, &mut self.windowed));
            let done = self.fft.process_with_scratch(&mut self.windowed, bins, &mut self.scratch);
            debug_assert!(done.is_ok(), "the plan made the buffers");
            dispatch!(self.level, _ => {
                measure_power(bins, self.power_scale, power);
                blend(&mut self.mean_power, 1.0, power, share);
            });
        }
    }

    /// Takes `share` of the powers from `other`. The bins stay as they are.
    pub fn blend_power(&mut self, other: &Self, share: f32) {
        let ours = self.power.iter_mut().chain([&mut self.mean_power]);
        for (ours, theirs) in ours.zip(other.power.iter().chain([&other.mean_power])) {
            dispatch!(self.level, _ => blend(ours, 1.0 - share, theirs, share));
        }
    }

    pub fn bins_mut(&mut self, channel: usize) -> &mut [Complex32] {
        &mut self.bins[channel]
    }

    pub fn channel_power(&self) -> &[Power] {
        &self.power
    }

    /// Powers are averaged, not signals, so that opposite phases do not cancel.
    pub fn mean_power(&self) -> &Power {
        &self.mean_power
    }
}

#[inline(always)]
fn multiply(samples: &[f32], window: &[f32], out: &mut [f32]) {
    out.iter_mut().zip(samples).zip(window).for_each(|((out, x), w)| *out = x * w);
}

#[inline(always)]
fn measure_power(bins: &[Complex32], scale: f32, power: &mut Power) {
    for (power, bin) in power.iter_mut().zip(&bins[..BINS]) {
        // The small constant keeps logarithms finite and sums clear of denormals.
        *power = (bin.norm_sqr() + 1e-14) * scale;
    }
}

#[inline(always)]
fn blend(ours: &mut Power, our_share: f32, theirs: &Power, their_share: f32) {
    for (ours, theirs) in ours.iter_mut().zip(theirs) {
        *ours = our_share * *ours + their_share * theirs;
    }
}
