//! An audio file as the preview would hand it to a codec: playable, at the coded rate, trimmed and
//! mixed down.

use anyhow::Result;
use plusv_codec::support::level::{playable, power_ratio};
use plusv_codec::support::prediction::lead_out;
use plusv_dsp::{Converter, Settings, UnsupportedAudio, downmix};

use crate::player::peak_of;
use crate::read::Converted;
use crate::{AudioReader, Cancellation};

/// A lead-out is predicted from so many samples, and is as long.
const LEAD_OUT_SAMPLES: usize = 4096;

pub struct Feed {
    pub reader: AudioReader,
    /// For a rate that the preview's conversion only comes near.
    exact: Option<Converted>,
    previewed: Option<Converter>,
    coded_rate: f64,
    gain: f32,
    /// Each channel's latest input, if the sound is to be carried on past its end.
    recent: Option<Vec<Vec<f32>>>,
    has_ended: bool,
    /// `None` unless the channels are mixed down.
    pub cancellation: Option<Cancellation>,
    /// Of the input, at the level that is coded.
    pub peak: f32,
}

impl Feed {
    pub fn new(
        reader: AudioReader,
        coded_rate: f64,
        settings: &Settings,
        level_db: f32,
    ) -> Result<Self> {
        let (rate, channels) = (reader.rate(), reader.channels());
        UnsupportedAudio::check(rate, channels)?;
        // A rate with a fraction comes from halving, which is always exact.
        let may_be_inexact = coded_rate.fract() == 0.0;
        let exact = Converted::where_needed(&reader, coded_rate as u32).filter(|_| may_be_inexact);
        let leads_out = settings.rival().is_some_and(|rival| rival.descriptor().leads_out);
        Ok(Self {
            reader,
            previewed: Converter::as_previewed(channels, rate, coded_rate)
                .filter(|_| exact.is_none()),
            recent: (leads_out && exact.is_none()).then(|| vec![Vec::new(); channels]),
            exact,
            coded_rate,
            gain: power_ratio(level_db).sqrt(),
            has_ended: false,
            cancellation: Cancellation::new(settings, channels),
            peak: 0.0,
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
        self.peak = self.peak.max(self.gain * peak_of(buffers));
        self.cancellation.iter_mut().for_each(|cancellation| cancellation.add(buffers));
        change_each(buffers, playable);
        for (buffer, recent) in buffers.iter_mut().zip(self.recent.iter_mut().flatten()) {
            recent.extend(&*buffer);
            recent.drain(..recent.len().saturating_sub(LEAD_OUT_SAMPLES));
            if self.has_ended {
                *buffer = lead_out(recent, LEAD_OUT_SAMPLES);
            }
        }
        if let Some(converter) = &mut self.previewed {
            if self.has_ended {
                let len = buffers[0].len() + converter.ringing_samples();
                buffers.iter_mut().for_each(|buffer| buffer.resize(len, 0.0));
            }
            let input = std::mem::replace(buffers, vec![Vec::new(); self.reader.channels()]);
            converter.convert(&input.iter().map(Vec::as_slice).collect::<Vec<_>>(), buffers);
        }
        change_each(buffers, |sample| sample * self.gain);
        if self.cancellation.is_some() {
            let shares = downmix::shares(buffers.len());
            let mixed = |index: usize| downmix::mix(buffers.iter().map(|all| all[index]), &shares);
            *buffers = vec![(0..buffers[0].len()).map(mixed).collect()];
        }
        Ok(true)
    }
}

fn change_each(buffers: &mut [Vec<f32>], change: impl Fn(f32) -> f32) {
    for buffer in buffers {
        buffer.iter_mut().for_each(|sample| *sample = change(*sample));
    }
}
