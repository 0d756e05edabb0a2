//! A file's sound at the original's rate and in its channels, with silence before and after it.

use std::ops::Range;

use anyhow::{Result, ensure};
use plusv_dsp::{Converter, UnsupportedAudio};
use plusv_files::AudioReader;

use crate::excerpt::playable;

const PIECE_SAMPLES: usize = 1 << 16;

pub struct Conformed {
    pub rate: u32,
    reader: AudioReader,
    converter: Option<Converter>,
    /// In the file's channels.
    ready: Vec<Vec<f32>>,
    channels: usize,
    leading_silence: usize,
    has_ended: bool,
}

impl Conformed {
    pub fn new(reader: AudioReader, rate: u32, channels: usize) -> Result<Self> {
        let own = reader.channels();
        UnsupportedAudio::check(reader.rate(), own)?;
        ensure!(
            own == channels || own.max(channels) == 2,
            "it has {own} channels, and the original {channels}"
        );
        Ok(Self {
            rate,
            converter: (reader.rate() != rate).then(|| Converter::exact(own, reader.rate(), rate)),
            reader,
            ready: vec![Vec::new(); own],
            channels,
            leading_silence: 0,
            has_ended: false,
        })
    }

    /// Call this before anything is read.
    pub fn advance_by(&mut self, samples: i64) -> Result<()> {
        let mut left = samples.max(0) as usize;
        while left > 0 {
            left -= self.read(left.min(PIECE_SAMPLES))?.0[0].len();
        }
        self.leading_silence = (-samples).max(0) as usize;
        Ok(())
    }

    /// The next `len` samples of each channel, and which of them are the file's own.
    pub fn read(&mut self, len: usize) -> Result<(Vec<Vec<f32>>, Range<usize>)> {
        let start = self.leading_silence.min(len);
        self.leading_silence -= start;
        while self.ready[0].len() < len - start && !self.has_ended {
            self.read_more()?;
        }
        let own = self.ready[0].len().min(len - start);
        let padded = |ready: &mut Vec<f32>| {
            let mut samples = vec![0.0; start];
            samples.extend(ready.drain(..own));
            samples.resize(len, 0.0);
            samples
        };
        let mut sound: Vec<_> = self.ready.iter_mut().map(padded).collect();
        if sound.len() != self.channels {
            sound = vec![super::alignment::mono(&sound); self.channels];
        }
        Ok((sound, start..start + own))
    }

    fn read_more(&mut self) -> Result<()> {
        let mut buffers = Vec::new();
        self.has_ended = !self.reader.read(&mut buffers)?;
        buffers.iter_mut().flatten().for_each(|sample| *sample = playable(*sample));
        let Some(converter) = &mut self.converter else {
            self.ready.iter_mut().zip(buffers).for_each(|(ready, buffer)| ready.extend(buffer));
            return Ok(());
        };
        if self.has_ended {
            buffers.fill(vec![0.0; converter.ringing_samples()]);
        }
        converter.convert(&buffers.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut self.ready);
        Ok(())
    }

    /// The file's own rate, its length in seconds, and what was wrong with it.
    pub fn finish(mut self) -> Result<(u32, f64, Vec<String>)> {
        while self.reader.read(&mut self.ready)? {}
        let rate = self.reader.rate();
        Ok((rate, self.reader.frames_read() as f64 / f64::from(rate), self.reader.warnings()))
    }
}
