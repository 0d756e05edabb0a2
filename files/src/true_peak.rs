//! The highest level between the samples, after ITU-R BS.1770.

use anyhow::Result;
use ebur128::{EbuR128, Mode};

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

    /// In dBTP, which for silence is minus infinity.
    pub fn finish(mut self) -> Result<f32> {
        let channels = self.0.channels();
        self.add(&vec![[0.0; FLUSH_FRAMES]; channels as usize])?;
        let mut peak = 0.0f64;
        for channel in 0..channels {
            peak = peak.max(self.0.true_peak(channel)?);
        }
        Ok(20.0 * peak.log10() as f32)
    }
}
