//! The long spectrum that every measurement starts from.

use std::f64::consts::TAU;

use fearless_simd::{Level, dispatch};

use super::real_fft::{Bins, RealFft};
use crate::tape::Tape;

pub(crate) const FFT_SAMPLES: usize = 2048;
/// Bins below half the sample rate.
pub(crate) const BINS: usize = FFT_SAMPLES / 2;
/// The bin at a quarter of the sample rate.
pub(super) const CROSSOVER_BIN: usize = BINS / 2;
pub(super) const BAND_BINS: usize = FFT_SAMPLES / 32;
/// Below this, only the mean of the channels is of use.
pub(super) const FIRST_CHANNEL_BIN: usize = CROSSOVER_BIN - BAND_BINS;
/// A steady tone reaches this many bins to either side.
pub(super) const MAIN_LOBE_BINS: usize = 4;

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

pub(super) struct Spectra {
    level: Level,
    bins: Vec<Bins>,
    power: Vec<Power>,
    mean_power: Box<Power>,
}

impl Spectra {
    pub fn new(channels: usize) -> Self {
        Self {
            level: Level::new(),
            bins: vec![Bins { re: [0.0; _], im: [0.0; _] }; channels],
            power: vec![[0.0; _]; channels],
            mean_power: Box::new([0.0; _]),
        }
    }

    pub fn transform(&mut self, fft: &mut RealFft, input: &Tape, start: i64) {
        let share = (self.bins.len() as f32).recip();
        for (channel, (bins, power)) in self.bins.iter_mut().zip(&mut self.power).enumerate() {
            fft.transform(input.array(channel, start), bins, power);
            let kept = if channel == 0 { 0.0 } else { 1.0 };
            dispatch!(self.level, _ => blend(&mut *self.mean_power, kept, power, share));
        }
    }

    /// Takes `share` of the powers from `other`. The bins stay as they are.
    pub fn blend_power(&mut self, other: &Self, share: f32) {
        dispatch!(self.level, _ => {
            blend(&mut *self.mean_power, 1.0 - share, &*other.mean_power, share);
            for (ours, theirs) in self.power.iter_mut().zip(&other.power) {
                let (ours, theirs) = (&mut ours[FIRST_CHANNEL_BIN..], &theirs[FIRST_CHANNEL_BIN..]);
                blend(ours, 1.0 - share, theirs, share);
            }
        });
    }

    pub fn bins_mut(&mut self, channel: usize) -> &mut Bins {
        &mut self.bins[channel]
    }

    /// Good from [`FIRST_CHANNEL_BIN`] up.
    pub fn channel_power(&self) -> &[Power] {
        &self.power
    }

    /// Powers are averaged, not signals, so that opposite phases do not cancel.
    pub fn mean_power(&self) -> &Power {
        &self.mean_power
    }
}

#[inline(always)]
fn blend(ours: &mut [f32], our_share: f32, theirs: &[f32], their_share: f32) {
    for (ours, theirs) in ours.iter_mut().zip(theirs) {
        *ours = our_share * *ours + their_share * theirs;
    }
}
