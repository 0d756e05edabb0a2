//! An audio file at another sample rate.

use anyhow::Result;
use plusv_dsp::Converter;

use super::AudioReader;

/// Silence that is fed at a time after the end, to bring out what the filter holds.
const FLUSH_FRAMES: usize = 4096;

pub struct Converted {
    converter: Converter,
    rate: u32,
    input: Vec<Vec<f32>>,
    frames_out: u64,
    has_ended: bool,
}

impl Converted {
    /// `None` if the engine's own conversion to `rate` is exact.
    pub fn where_needed(reader: &AudioReader, rate: u32) -> Option<Self> {
        Some(Self {
            converter: Converter::where_needed(reader.channels(), reader.rate(), rate)?,
            rate,
            input: vec![Vec::new(); reader.channels()],
            frames_out: 0,
            has_ended: false,
        })
    }

    /// Replaces `buffers` with the next samples, which may be none. Returns false at the end.
    pub fn read(&mut self, reader: &mut AudioReader, buffers: &mut [Vec<f32>]) -> Result<bool> {
        self.has_ended = self.has_ended || !reader.read(&mut self.input)?;
        if self.has_ended {
            self.input.fill(vec![0.0; FLUSH_FRAMES]);
        }
        // One NaN would spoil a whole chunk.
        self.input.iter_mut().flatten().filter(|x| !x.is_finite()).for_each(|x| *x = 0.0);
        buffers.iter_mut().for_each(Vec::clear);
        self.converter.convert(&self.input.iter().map(Vec::as_slice).collect::<Vec<_>>(), buffers);

        let length = (reader.frames_read() * u64::from(self.rate)).div_ceil(reader.rate().into());
        let left = length - self.frames_out;
        buffers.iter_mut().for_each(|buffer| buffer.truncate(left as usize));
        self.frames_out += buffers[0].len() as u64;
        Ok(left > 0 || !self.has_ended)
    }
}
