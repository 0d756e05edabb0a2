//! A clip in memory. Its WAV files go through hound, which shares no code with the command.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result};
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

#[derive(Clone)]
pub struct Audio {
    pub rate: u32,
    pub channels: Vec<Vec<f32>>,
}

impl Audio {
    /// Takes each sample from `sample(channel, frame)`.
    pub fn from_fn(
        rate: u32,
        channels: usize,
        frames: usize,
        mut sample: impl FnMut(usize, usize) -> f32,
    ) -> Self {
        let channel = |channel| (0..frames).map(|frame| sample(channel, frame)).collect();
        Self { rate, channels: (0..channels).map(channel).collect() }
    }

    pub fn from_interleaved(rate: u32, channels: usize, samples: &[f32]) -> Self {
        Self::from_fn(rate, channels, samples.len() / channels, |channel, frame| {
            samples[frame * channels + channel]
        })
    }

    pub fn read_wav(path: &Path) -> Result<Self> {
        let mut reader = WavReader::open(path).with_context(|| path.display().to_string())?;
        let spec = reader.spec();
        let full_scale = 2f32.powi(i32::from(spec.bits_per_sample) - 1);
        let samples: Result<Vec<f32>, _> = match spec.sample_format {
            SampleFormat::Float => reader.samples().collect(),
            SampleFormat::Int => {
                reader.samples::<i32>().map(|sample| Ok(sample? as f32 / full_scale)).collect()
            }
        };
        Ok(Self::from_interleaved(spec.sample_rate, spec.channels.into(), &samples?))
    }

    /// Writes 32-bit floating point.
    pub fn write_wav(&self, path: &Path) -> Result<()> {
        let spec = WavSpec {
            channels: self.channels.len().try_into()?,
            sample_rate: self.rate,
            bits_per_sample: 32,
            sample_format: SampleFormat::Float,
        };
        let mut writer =
            WavWriter::create(path, spec).with_context(|| path.display().to_string())?;
        for frame in 0..self.frames() {
            self.channels.iter().try_for_each(|channel| writer.write_sample(channel[frame]))?;
        }
        Ok(writer.finalize()?)
    }

    pub fn frames(&self) -> usize {
        self.channels[0].len()
    }

    pub fn frames_in(&self, seconds: f64) -> usize {
        (seconds * f64::from(self.rate)) as usize
    }

    pub fn seconds(&self) -> f64 {
        self.frames() as f64 / f64::from(self.rate)
    }

    /// Past the end of the clip there is silence.
    pub fn excerpt(&self, frames: Range<usize>) -> Self {
        Self::from_fn(self.rate, self.channels.len(), frames.len(), |channel, frame| {
            self.channels[channel].get(frames.start + frame).copied().unwrap_or(0.0)
        })
    }

    pub fn append(&mut self, more: &Self) {
        self.channels.iter_mut().zip(&more.channels).for_each(|(own, more)| own.extend(more));
    }

    pub fn minus(&self, other: &Self) -> Self {
        assert_eq!(self.shape(), other.shape(), "rate, channels and length");
        Self::from_fn(self.rate, self.channels.len(), self.frames(), |channel, frame| {
            self.channels[channel][frame] - other.channels[channel][frame]
        })
    }

    /// The rate, the channel count and the length.
    pub fn shape(&self) -> (u32, usize, usize) {
        (self.rate, self.channels.len(), self.frames())
    }

    pub fn samples(&self) -> impl Iterator<Item = f32> {
        self.channels.iter().flatten().copied()
    }

    pub fn peak(&self) -> f32 {
        self.samples().map(f32::abs).fold(0.0, f32::max)
    }

    /// The mean power. A full-scale sine reads -3.
    pub fn level_db(&self) -> f64 {
        let energy: f64 = self.samples().map(|sample| f64::from(sample).powi(2)).sum();
        10.0 * (energy / (self.frames() * self.channels.len()) as f64).log10()
    }

    /// Panics unless every sample has the same bits.
    #[track_caller]
    pub fn assert_same(&self, expected: &Self, what: &str) {
        assert_eq!(self.shape(), expected.shape(), "{what}: rate, channels and length");
        for (channel, (own, expected)) in self.channels.iter().zip(&expected.channels).enumerate() {
            if let Some(at) = own.iter().zip(expected).position(|(a, b)| a.to_bits() != b.to_bits())
            {
                panic!(
                    "{what}: sample {at} of channel {channel} is {:e}, not {:e}",
                    own[at], expected[at]
                );
            }
        }
    }
}
