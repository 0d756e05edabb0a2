//! An audio file as the preview would hand it to a codec: playable, at the coded rate, and trimmed.

use anyhow::Result;
use plusv_codec::support::level::playable;
use plusv_dsp::{Converter, Settings, UnsupportedAudio};

use crate::AudioReader;
use crate::player::peak_of;
use crate::read::Converted;

pub struct Feed {
    pub reader: AudioReader,
    /// For a rate that the preview's conversion only comes near.
    exact: Option<Converted>,
    previewed: Option<Converter>,
    coded_rate: f64,
    trim_gain: f32,
    has_ended: bool,
    pub input_peak: f32,
}

impl Feed {
    pub fn new(reader: AudioReader, coded_rate: f64, settings: &Settings) -> Result<Self> {
        let (rate, channels) = (reader.rate(), reader.channels());
        UnsupportedAudio::check(rate, channels)?;
        // A rate with a fraction comes from halving, which is always exact.
        let may_be_inexact = coded_rate.fract() == 0.0;
        let exact = Converted::where_needed(&reader, coded_rate as u32).filter(|_| may_be_inexact);
        Ok(Self {
            reader,
            previewed: Converter::as_previewed(channels, rate, coded_rate)
                .filter(|_| exact.is_none()),
            exact,
            coded_rate,
            trim_gain: settings.trim_gain(),
            has_ended: false,
            input_peak: 0.0,
        })
    }

    pub fn rate(&self) -> u32 {
        self.coded_rate.round() as u32
    }

    /// What has been read, in samples at the coded rate.
    pub fn length(&self) -> u64 {
        // Halved rates are multiples of a sixteenth.
        let sixteenths = u128::from(self.reader.frames_read()) * (16.0 * self.coded_rate) as u128;
        sixteenths.div_ceil(16 * u128::from(self.reader.rate())) as u64
    }

    /// From here on the length is final. The last samples may ring on past it.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Replaces `buffers` with the next samples, which may be none. Returns false at the end.
    pub fn read(&mut self, buffers: &mut Vec<Vec<f32>>) -> Result<bool> {
        if self.has_ended {
            return Ok(false);
        }
        buffers.resize(self.reader.channels(), Vec::new());
        self.has_ended = !match &mut self.exact {
            Some(exact) => exact.read(&mut self.reader, buffers)?,
            None => self.reader.read(buffers)?,
        };
        self.input_peak = self.input_peak.max(peak_of(buffers));
        change_each(buffers, playable);
        if let Some(converter) = &mut self.previewed {
            if self.has_ended {
                buffers.fill(vec![0.0; converter.ringing_samples()]);
            }
            let input = std::mem::replace(buffers, vec![Vec::new(); self.reader.channels()]);
            converter.convert(&input.iter().map(Vec::as_slice).collect::<Vec<_>>(), buffers);
        }
        change_each(buffers, |sample| sample * self.trim_gain);
        Ok(true)
    }
}

fn change_each(buffers: &mut [Vec<f32>], change: impl Fn(f32) -> f32) {
    for buffer in buffers {
        buffer.iter_mut().for_each(|sample| *sample = change(*sample));
    }
}
