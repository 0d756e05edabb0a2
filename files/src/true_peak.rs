//! The highest level between the samples, after ITU-R BS.1770.

use anyhow::Result;
use ebur128::{EbuR128, Error, Mode};

/// Silence that brings the last samples through the meter's filter.
const FLUSH_FRAMES: usize = 64;

pub struct TruePeakMeter(EbuR128);

impl TruePeakMeter {
    pub fn new(rate: u32, channels: usize) -> Result<Self> {
        Ok(Self(EbuR128::new(channels as u32, rate, Mode::TRUE_PEAK)?))
    }

    /// Takes one equally long buffer for each channel.
    pub fn add(&mut self, buffers: &[impl AsRef<[f32]>]) -> Result<()> {
        let buffers: Vec<_> = buffers.iter().map(AsRef::as_ref).collect();
        Ok(self.0.add_frames_planar_f32(&buffers)?)
    }

    /// Of the buffers that were added last, in dBTP.
    #[doc(hidden)]
    pub fn latest_peak_db(&self) -> f32 {
        self.highest_db(EbuR128::prev_true_peak)
    }

    /// In dBTP, which for silence is minus infinity.
    pub fn finish(mut self) -> Result<f32> {
        self.add(&vec![[0.0; FLUSH_FRAMES]; self.0.channels() as usize])?;
        Ok(self.highest_db(EbuR128::true_peak))
    }

    fn highest_db(&self, peak_of: fn(&EbuR128, u32) -> Result<f64, Error>) -> f32 {
        let peaks = (0..self.0.channels()).flat_map(|channel| peak_of(&self.0, channel));
        20.0 * peaks.fold(0.0, f64::max).log10() as f32
    }
}
