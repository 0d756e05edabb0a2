//! The upper band's mean spectrum over the last second or so, in which beats have evened out.

use super::bands::median_is;
use super::spectrum::{LOWEST_TONE_BIN, Power};

/// How much of the mean each hop makes up.
const SHARE: f32 = 0.02;
/// The mean of noise is nearly flat, so a peak this far above its band is a tone.
const TONE_RATIO: f32 = 2.5;

pub(super) struct LastingSpectrum {
    pub power: Power,
}

impl LastingSpectrum {
    pub fn new() -> Self {
        Self { power: [0.0; _] }
    }

    pub fn add(&mut self, power: &Power) {
        const FIRST: usize = LOWEST_TONE_BIN - 1;
        for (mean, power) in self.power[FIRST..].iter_mut().zip(&power[FIRST..]) {
            *mean += SHARE * (power - *mean);
        }
    }

    /// The power of a peak at `bin`, or right beside it.
    pub fn peak(&self, bin: usize) -> f32 {
        self.power[bin - 1].max(self.power[bin]).max(self.power[bin + 1])
    }

    pub fn has_tone(&self, bin: usize) -> bool {
        let peak = self.peak(bin);
        median_is(&self.power, bin, |floor| peak >= TONE_RATIO * floor)
    }
}
