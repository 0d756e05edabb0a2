//! The long spectrum that every measurement starts from.

use fearless_simd::{Level, dispatch};

pub use super::real_fft::{BINS, FFT_SAMPLES};
use super::real_fft::{Bins, RealFft};
pub(super) use super::real_fft::{Power, window};
use crate::support::tape::Tape;

/// The bin at a quarter of the sample rate.
pub(super) const CROSSOVER_BIN: usize = BINS / 2;
/// From here up to the crossover, the band split gives a tone a mirror image within 30 dB of it, and
/// then ever less of its level. So such a tone takes the lowest code, and leaves the lower band.
pub(super) const FIRST_TONE_BIN: usize = CROSSOVER_BIN - 6;
/// A tone that has a generator keeps it down to here, so that one between two bins stays put.
pub(super) const LOWEST_TONE_BIN: usize = FIRST_TONE_BIN - 1;
pub(super) const BAND_BINS: usize = FFT_SAMPLES / 32;
/// Below this, only the mean of the channels is of use.
pub(super) const FIRST_CHANNEL_BIN: usize = CROSSOVER_BIN - BAND_BINS;
/// A steady tone reaches this many bins to either side.
pub(super) const MAIN_LOBE_BINS: usize = 4;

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
