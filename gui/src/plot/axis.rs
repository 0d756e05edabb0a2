//! Where a frequency lies on the screen.

use egui::{Rangef, remap};
use plusv_dsp::format::band_edge;

/// The full range is linear below this and logarithmic above, much as the ear is.
const KNEE_HZ: f32 = 400.0;

#[derive(Clone, Copy)]
pub struct FrequencyAxis {
    screen: Rangef,
    hz: Rangef,
    is_warped: bool,
}

impl FrequencyAxis {
    /// Linear, from one band's width below the crossover up to half the sample rate.
    pub fn upper_band(screen: impl Into<Rangef>, rate: f32) -> Self {
        let lowest = 2.0 * band_edge(0) - band_edge(1);
        Self { screen: screen.into(), hz: Rangef::new(lowest * rate, rate / 2.0), is_warped: false }
    }

    pub fn full_range(screen: Rangef, top_hz: f32) -> Self {
        Self { screen, hz: Rangef::new(0.0, top_hz), is_warped: true }
    }

    pub fn range_hz(&self) -> Rangef {
        self.hz
    }

    pub fn x(&self, hz: f32) -> f32 {
        remap(self.warp(hz), self.warp(self.hz.min)..=self.warp(self.hz.max), self.screen)
    }

    pub fn hz(&self, x: f32) -> f32 {
        let warped = remap(x, self.screen, self.warp(self.hz.min)..=self.warp(self.hz.max));
        if self.is_warped { KNEE_HZ * warped.exp_m1() } else { warped }
    }

    fn warp(&self, hz: f32) -> f32 {
        if self.is_warped { (hz / KNEE_HZ).ln_1p() } else { hz }
    }
}
