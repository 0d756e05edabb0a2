//! Uncompressed samples, and the two telephone laws.

use anyhow::{Result, ensure};

use super::Decoder;
use crate::read::Speakers;
use crate::read::source::Audio;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sample {
    Signed,
    Unsigned,
    Float,
    ALaw,
    MuLaw,
}

#[derive(Clone, Copy, Debug)]
pub struct Pcm {
    pub rate: u32,
    pub channels: usize,
    pub speakers: Speakers,
    pub sample: Sample,
    /// Bytes in a sample. Fewer bits than that lie at the top.
    pub width: usize,
    pub is_big_endian: bool,
}

impl Pcm {
    /// Little-endian, on unknown speakers.
    pub fn new(rate: u32, channels: u64, sample: Sample, width: u64) -> Result<Self> {
        ensure!(channels > 0, "the file has no channels");
        ensure!(channels <= u16::MAX.into(), "the file claims {channels} channels");
        let widths: &[u64] = match sample {
            Sample::Signed => &[1, 2, 3, 4, 8],
            Sample::Float => &[4, 8],
            Sample::Unsigned | Sample::ALaw | Sample::MuLaw => &[1],
        };
        let bits = width.saturating_mul(8);
        ensure!(widths.contains(&width), "samples of {bits} bits are not supported");
        let (channels, width) = (channels as usize, width as usize);
        Ok(Self {
            rate,
            channels,
            speakers: Speakers::UNKNOWN,
            sample,
            width,
            is_big_endian: false,
        })
    }

    pub fn big_endian(self, is_big_endian: bool) -> Self {
        Self { is_big_endian, ..self }
    }

    pub fn frame_bytes(&self) -> usize {
        self.channels * self.width
    }

    /// How many frames to read at a time: a number that stays in the processor's cache.
    pub fn buffer_frames(&self) -> usize {
        (8192 / self.channels).max(1)
    }

    /// `value` takes a little-endian sample.
    fn spread<const WIDTH: usize>(
        &self,
        bytes: &[u8],
        out: &mut [Vec<f32>],
        value: impl Fn([u8; WIDTH]) -> f32,
    ) {
        let samples = bytes.as_chunks::<WIDTH>().0;
        if self.is_big_endian {
            deinterleave(samples, out, |mut sample| {
                sample.reverse();
                value(sample)
            });
        } else {
            deinterleave(samples, out, value);
        }
    }
}

fn deinterleave<T: Copy>(samples: &[T], out: &mut [Vec<f32>], value: impl Fn(T) -> f32) {
    // With a known stride the loops vectorise.
    if let [left, right] = out {
        let frames = samples.as_chunks::<2>().0;
        left.extend(frames.iter().map(|frame| value(frame[0])));
        right.extend(frames.iter().map(|frame| value(frame[1])));
        return;
    }
    let channels = out.len();
    for (channel, out) in out.iter_mut().enumerate() {
        out.extend(samples.chunks_exact(channels).map(|frame| value(frame[channel])));
    }
}

impl Decoder for Pcm {
    fn decode(&mut self, bytes: &[u8], audio: &mut Audio) -> Option<()> {
        self.describe(audio);
        let out = &mut audio.channels;
        match (self.sample, self.width) {
            (Sample::Unsigned, _) => self.spread(bytes, out, |[byte]| scaled(byte ^ 0x80, 0, 0, 0)),
            (Sample::ALaw, _) => self.spread(bytes, out, |[byte]| a_law(byte)),
            (Sample::MuLaw, _) => self.spread(bytes, out, |[byte]| mu_law(byte)),
            (Sample::Float, 4) => self.spread(bytes, out, f32::from_le_bytes),
            (Sample::Float, _) => self.spread(bytes, out, |wide| f64::from_le_bytes(wide) as f32),
            (Sample::Signed, 1) => self.spread(bytes, out, |[byte]| scaled(byte, 0, 0, 0)),
            (Sample::Signed, 2) => {
                self.spread(bytes, out, |pair| f32::from(i16::from_le_bytes(pair)) / 32_768.0)
            }
            (Sample::Signed, 3) => self.spread(bytes, out, |[c, b, a]| scaled(a, b, c, 0)),
            (Sample::Signed, 4) => self.spread(bytes, out, |[d, c, b, a]| scaled(a, b, c, d)),
            (Sample::Signed, _) => {
                self.spread(bytes, out, |wide| i64::from_le_bytes(wide) as f32 / -(i64::MIN as f32))
            }
        }
        Some(())
    }

    fn describe(&self, audio: &mut Audio) {
        audio.reshape(self.rate, self.channels, self.speakers);
    }

    fn name(&self) -> &'static str {
        "PCM"
    }
}

/// From the highest byte to the lowest.
fn scaled(a: u8, b: u8, c: u8, d: u8) -> f32 {
    i32::from_be_bytes([a, b, c, d]) as f32 / -(i32::MIN as f32)
}

/// G.711: a sign, three bits of exponent and four of mantissa, with every other bit inverted.
fn a_law(byte: u8) -> f32 {
    let code = byte ^ 0x55;
    let step = i32::from(code & 0xf) * 16 + 8;
    let size = match code >> 4 & 7 {
        0 => step,
        exponent => (step + 256) << (exponent - 1),
    };
    (if code & 0x80 == 0 { -size } else { size }) as f32 / 32_768.0
}

/// The same fields, all inverted, and biased so that the segments meet.
fn mu_law(byte: u8) -> f32 {
    const BIAS: i32 = 132;
    let code = !byte;
    let size = ((i32::from(code & 0xf) * 8 + BIAS) << (code >> 4 & 7)) - BIAS;
    (if code & 0x80 == 0 { size } else { -size }) as f32 / 32_768.0
}
