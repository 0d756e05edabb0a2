//! Notices channels that cancel each other in a downmix.

use plusv_codec::support::level::playable;
use plusv_dsp::{Setting, Settings, downmix};

/// Channels that have nothing in common lose 3 dB. More than this takes opposite phases.
pub const CANCELLING_DB: f32 = 4.0;

pub struct Cancellation {
    shares: Vec<f32>,
    /// Of the mix, and the mean of the channels' own.
    mixed_energy: f64,
    energy: f64,
}

impl Cancellation {
    /// `None` unless the settings mix channels down.
    pub fn new(settings: &Settings, channels: usize) -> Option<Self> {
        let shares = downmix::shares(channels);
        let is_mixed = settings.is_on(Setting::Downmix) && channels > 1;
        is_mixed.then_some(Self { shares, mixed_energy: 0.0, energy: 0.0 })
    }

    pub fn add(&mut self, buffers: &[Vec<f32>]) {
        for index in 0..buffers[0].len() {
            let samples = || buffers.iter().map(|buffer| playable(buffer[index]));
            self.mixed_energy += f64::from(downmix::mix(samples(), &self.shares)).powi(2);
            self.energy += f64::from(downmix::mix(samples().map(|x| x * x), &self.shares));
        }
    }

    pub fn warning(&self) -> Option<String> {
        let channels = self.shares.iter().filter(|&&share| share > 0.0).count() as f64;
        let loss_db = 10.0 * (self.energy / self.mixed_energy).log10();
        let loss =
            if loss_db < 60.0 { format!("{loss_db:.1} dB quieter") } else { "silent".into() };
        (loss_db > f64::from(CANCELLING_DB) + 10.0 * (channels / 2.0).log10())
            .then(|| format!("its channels cancel, so the downmix is {loss}; check their polarity"))
    }
}
