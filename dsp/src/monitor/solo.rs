//! Solo: mixes a path's parts at the coded rate, and brings the mix to the host's.
//!
//! It runs only while a solo is heard, and can start anywhere. Positions count from the path's start.

use plusv_codec::band_split::{HalfBand, STEP};
use plusv_codec::support::tape::{MAX_PIECE, Tape};

use super::choice::{Choice, Gain};
use super::signals::Signals;
use crate::path::conversions;
use crate::resample::{Chunks, Resampler};
use crate::settings::Solo;

pub(super) struct Soloist {
    filter: HalfBand,
    resamplers: Vec<(Chunks, Resampler)>,
    coded_mix: Tape,
    host_mix: Tape,
    has_started: bool,
}

impl Soloist {
    pub fn new(host_rate: u32, channels: usize) -> Self {
        let (mut resamplers, mut longest_host, mut longest_coded) = (Vec::new(), 0, MAX_PIECE);
        for (_, chunks) in conversions(host_rate) {
            resamplers.push((chunks, Resampler::new(channels, chunks.coded, chunks.host)));
            longest_host = longest_host.max(chunks.host);
            longest_coded = longest_coded.max(chunks.coded);
        }
        Self {
            filter: HalfBand::new(),
            resamplers,
            coded_mix: Tape::new(channels, longest_coded + STEP),
            host_mix: Tape::new(channels, longest_host + MAX_PIECE),
            has_started: false,
        }
    }

    pub fn stop(&mut self) {
        self.has_started = false;
    }

    /// A tape at the host's rate that holds the solos of `choice` from `start` to `end`.
    pub fn play(&mut self, choice: Choice, signals: &Signals, start: i64, end: i64) -> &Tape {
        let is_starting = !std::mem::replace(&mut self.has_started, true);
        let mixer = Mixer { choice, signals, filter: &self.filter };
        let conversion =
            self.resamplers.iter_mut().find(|(chunks, _)| Some(*chunks) == signals.chunks);
        let Some((_, resampler)) = conversion else {
            if is_starting {
                self.coded_mix.restart_at(step_start(start));
            }
            mixer.mix_until(end, &mut self.coded_mix);
            return &self.coded_mix;
        };

        if is_starting {
            let first_input = resampler.restart_ahead_of(start, &mut self.host_mix);
            self.coded_mix.restart_at(step_start(first_input.max(0)));
        }
        while self.host_mix.end() < end {
            mixer.mix_until(resampler.input_needed(), &mut self.coded_mix);
            resampler.convert_chunk(&self.coded_mix, &mut self.host_mix);
        }
        &self.host_mix
    }
}

fn step_start(position: i64) -> i64 {
    position - position % STEP as i64
}

type Step = [f32; STEP];

/// Works at the coded rate.
struct Mixer<'a> {
    choice: Choice,
    signals: &'a Signals,
    filter: &'a HalfBand,
}

impl Mixer<'_> {
    fn mix_until(&self, end: i64, mix: &mut Tape) {
        while mix.end() < end {
            let start = mix.end();
            let gains = self.gains(self.choice.coded_gain, start);
            let original_gains = self.gains(self.choice.original_gain, start);
            mix.append(STEP, |channel, out| {
                out.fill(0.0);
                if let Some((solo, sign)) = self.choice.original {
                    let part = self.split(&self.signals.original, solo, channel, start);
                    add(out, &part, &original_gains.map(|gain| sign * gain));
                }
                if let Some(solo) = self.choice.coded {
                    self.coded_parts(solo, channel, start, |part| add(out, &part, &gains));
                }
            });
        }
    }

    fn gains(&self, gain: Gain, start: i64) -> Step {
        match gain {
            Gain::Unity => [1.0; STEP],
            _ => {
                std::array::from_fn(|index| self.signals.gain_at_coded(start + index as i64, gain))
            }
        }
    }

    /// Hands `take` the parts of the codec's sound that make up a solo.
    fn coded_parts(&self, solo: Solo, channel: usize, start: i64, mut take: impl FnMut(Step)) {
        let Signals { waveform, sines, noise, .. } = self.signals;
        if !self.signals.is_plusv {
            if is_upper_band(solo) {
                take(waveform.step(channel, start));
            }
            return take(self.split(waveform, solo, channel, start));
        }
        let shifted = |part: &Tape| {
            self.filter.shift_down(|position| part.window(channel, position, 1)[0], start)
        };
        match solo {
            Solo::Off => {}
            Solo::Lower => take(waveform.step(channel, start)),
            Solo::Sines => take(sines.step(channel, start)),
            Solo::Noise => take(noise.step(channel, start)),
            Solo::Upper => {
                take(sines.step(channel, start));
                take(noise.step(channel, start));
            }
            Solo::Shifted => {
                let (sines, noise) = (shifted(sines), shifted(noise));
                take(std::array::from_fn(|index| sines[index] + noise[index]));
            }
        }
    }

    /// A solo of a full-band signal. For the upper band, it is what must be added to the signal.
    fn split(&self, signal: &Tape, solo: Solo, channel: usize, start: i64) -> Step {
        match solo {
            Solo::Off => [0.0; _],
            Solo::Lower => self.filter.lower_band(signal, channel, start),
            Solo::Shifted => self.filter.shifted_upper_band(signal, channel, start),
            Solo::Upper | Solo::Sines | Solo::Noise => {
                self.filter.lower_band(signal, channel, start).map(|sample| -sample)
            }
        }
    }
}

/// A signal that has no sines and noise of its own plays its whole upper band for them.
pub(super) fn is_upper_band(solo: Solo) -> bool {
    matches!(solo, Solo::Upper | Solo::Sines | Solo::Noise)
}

fn add(out: &mut [f32], part: &Step, gains: &Step) {
    for ((out, sample), gain) in out.iter_mut().zip(part).zip(gains) {
        *out += gain * sample;
    }
}
