//! Audio at another sample rate.

use anyhow::Result;
use plusv_dsp::Converter;

use super::AudioReader;

/// Silence that is fed at a time after the end, to bring out what the filter holds.
const FLUSH_FRAMES: usize = 4096;

/// Keeps the time and the length of what it is given.
pub struct Resampling {
    converter: Converter,
    input_rate: u32,
    output_rate: u32,
    frames_in: u64,
    frames_out: u64,
}

impl Resampling {
    pub fn new(channels: usize, input_rate: u32, output_rate: u32) -> Self {
        let converter = Converter::exact(channels, input_rate, output_rate);
        Self { converter, input_rate, output_rate, frames_in: 0, frames_out: 0 }
    }

    pub fn input_rate(&self) -> u32 {
        self.input_rate
    }

    /// Appends to `out` what `input` completes.
    pub fn add(&mut self, input: &mut [Vec<f32>], out: &mut [Vec<f32>]) {
        // One NaN would spoil a whole chunk.
        input.iter_mut().flatten().filter(|x| !x.is_finite()).for_each(|x| *x = 0.0);
        self.frames_in += input[0].len() as u64;
        self.convert(input, out);
    }

    /// Appends the rest to `out`.
    pub fn finish(mut self, out: &mut [Vec<f32>]) {
        let length =
            (self.frames_in * u64::from(self.output_rate)).div_ceil(self.input_rate.into());
        let silence = vec![vec![0.0; FLUSH_FRAMES]; out.len()];
        while self.frames_out < length {
            self.convert(&silence, out);
        }
        let surplus = (self.frames_out - length) as usize;
        out.iter_mut().for_each(|out| out.truncate(out.len() - surplus));
    }

    fn convert(&mut self, input: &[Vec<f32>], out: &mut [Vec<f32>]) {
        let before = out[0].len();
        self.converter.convert(&input.iter().map(Vec::as_slice).collect::<Vec<_>>(), out);
        self.frames_out += (out[0].len() - before) as u64;
    }
}

/// An audio file at the rate that a coded file will have.
pub struct Converted {
    /// `None` once the file has ended.
    resampling: Option<Resampling>,
    input: Vec<Vec<f32>>,
}

impl Converted {
    /// `None` if the engine's own conversion to `rate` is exact.
    pub fn where_needed(reader: &AudioReader, rate: u32) -> Option<Self> {
        Converter::where_needed(reader.channels(), reader.rate(), rate)?;
        let resampling = Resampling::new(reader.channels(), reader.rate(), rate);
        Some(Self { resampling: Some(resampling), input: Vec::new() })
    }

    /// Replaces `buffers` with the next samples, which may be none. Returns false at the end.
    pub fn read(&mut self, reader: &mut AudioReader, buffers: &mut [Vec<f32>]) -> Result<bool> {
        buffers.iter_mut().for_each(Vec::clear);
        let Some(mut resampling) = self.resampling.take() else { return Ok(false) };
        if reader.read(&mut self.input)? {
            resampling.add(&mut self.input, buffers);
            self.resampling = Some(resampling);
        } else {
            resampling.finish(buffers);
        }
        Ok(true)
    }
}
