//! A clip in memory. Its WAV files go through hound, which shares no code with the command.

use std::ops::Range;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

use crate::built;

/// ffmpeg, quiet unless it fails.
pub fn ffmpeg() -> Command {
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-nostdin", "-y", "-v", "error"]);
    ffmpeg
}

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

    /// Raw floats, one channel after the other.
    pub fn from_planar_bytes(rate: u32, channels: usize, bytes: &[u8]) -> Self {
        let samples: Vec<_> = bytes.as_chunks().0.iter().copied().map(f32::from_ne_bytes).collect();
        Self { rate, channels: samples.chunks(samples.len() / channels).map(Vec::from).collect() }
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

    /// Any file as ffmpeg reads it, at its own rate or resampled.
    pub fn read_with_ffmpeg(path: &Path, rate: Option<u32>) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        let (mut command, wav) = (ffmpeg(), folder.path().join("read.wav"));
        command.arg("-i").arg(path).args(["-vn", "-c:a", "pcm_f32le"]);
        command.args(rate.into_iter().flat_map(|rate| ["-ar".to_owned(), rate.to_string()]));
        built::run(command.arg(&wav))?;
        Self::read_wav(&wav)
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

    /// NaN if any sample is, which `f32::max` would pass over.
    pub fn peak(&self) -> f32 {
        self.samples().map(f32::abs).max_by(f32::total_cmp).unwrap_or(0.0)
    }

    /// The mean power. A full-scale sine reads -3.
    pub fn level_db(&self) -> f64 {
        let energy: f64 = self.samples().map(|sample| f64::from(sample).powi(2)).sum();
        10.0 * (energy / (self.frames() * self.channels.len()) as f64).log10()
    }

    /// The delay, of at most `reach` samples either way, at which the first channels are most alike.
    pub fn lag_behind(&self, other: &Self, reach: usize) -> isize {
        let likeness = |start: usize| dot(&self.channels[0][start..], &other.channels[0][reach..]);
        let best = (0..=2 * reach)
            .map(|start| (likeness(start), start))
            .max_by(|a, b| a.0.total_cmp(&b.0));
        best.map_or(0, |(_, start)| start) as isize - reach as isize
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

pub fn dot(a: &[f32], b: &[f32]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| f64::from(a * b)).sum()
}
