//! The streaming engine: PlusV beside the delayed original.

mod codec;
mod core_path;
mod deck;
mod loudness;
mod monitor;
mod report;

#[cfg(test)]
mod tests;

use std::ops::{Range, RangeInclusive};

pub use report::{BlockReport, Observer};

use crate::core::{Link, NoLink};
use crate::format::MAX_CHANNELS;
use crate::settings::{Listen, Setting, Settings};
use crate::tape::Tape;
use deck::{Deck, Delivery};
use monitor::{Fade, Monitor, Stem};

/// The host's buffers are worked through in pieces no longer than this.
const MAX_PIECE: usize = 512;
const RATES: RangeInclusive<u32> = 1_000..=768_000;
/// A new deck or core runs this long unheard, so that its start from silence has passed.
const WARM_UP_SECONDS: f64 = 0.1;

/// Audio that the engine cannot take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UnsupportedAudio {
    #[error("the sample rate is {0} Hz; allowed: {min} to {max} Hz", min = RATES.start(), max = RATES.end())]
    Rate(u32),
    #[error("there are {0} channels; allowed: 1 to {MAX_CHANNELS}")]
    Channels(usize),
}

/// Encodes and decodes PlusV live. Only making one allocates.
///
/// The output depends on the input and the settings alone, never on the size of the buffers.
pub struct Engine {
    rate: u32,
    channels: usize,
    latency: usize,
    input: Tape,
    /// The one that is heard, and the one that takes over when the delivery changes.
    decks: [Box<Deck>; 2],
    takeover: Option<Fade>,
    /// `None` from a reset until the first settings arrive.
    monitor: Option<Monitor>,
    core_only_was_chosen: bool,
}

impl Engine {
    /// An engine that plays the lower band uncoded, whichever core is chosen.
    pub fn new(rate: u32, channels: usize) -> Result<Self, UnsupportedAudio> {
        Self::with_cores(rate, channels, |_| Box::new(NoLink))
    }

    /// `links` makes a link that can have a given number of samples on their way.
    pub fn with_cores(
        rate: u32,
        channels: usize,
        mut links: impl FnMut(usize) -> Box<dyn Link>,
    ) -> Result<Self, UnsupportedAudio> {
        if !RATES.contains(&rate) {
            return Err(UnsupportedAudio::Rate(rate));
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(UnsupportedAudio::Channels(channels));
        }
        let latency = deck::latency_samples(rate);
        Ok(Self {
            rate,
            channels,
            latency,
            input: Tape::long(channels, latency + MAX_PIECE, MAX_PIECE),
            decks: std::array::from_fn(|_| Box::new(Deck::new(rate, channels, &mut links))),
            takeover: None,
            monitor: None,
            core_only_was_chosen: false,
        })
    }

    /// How far the output is behind the input. It depends on the sample rate alone.
    pub fn latency_samples(&self) -> usize {
        self.latency
    }

    /// Forgets all sound. The next buffer's settings apply at once.
    pub fn reset(&mut self) {
        self.input.clear();
        self.takeover = None;
        self.monitor = None;
        self.core_only_was_chosen = false;
        self.decks[1].stop();
    }

    /// Replaces one equally long buffer for each channel with what is heard.
    pub fn process(
        &mut self,
        buffers: &mut [impl AsMut<[f32]>],
        settings: &Settings,
        observer: &mut impl Observer,
    ) {
        let Some(buffers) = buffers.get_mut(..self.channels) else { return };
        let len = buffers.iter_mut().map(|buffer| buffer.as_mut().len()).min().unwrap_or(0);
        for start in (0..len).step_by(MAX_PIECE) {
            self.process_piece(buffers, start..len.min(start + MAX_PIECE), settings, observer);
        }
    }

    fn process_piece(
        &mut self,
        buffers: &mut [impl AsMut<[f32]>],
        piece: Range<usize>,
        settings: &Settings,
        observer: &mut impl Observer,
    ) {
        let heard = self.input.end() - self.latency as i64;
        let end = heard + piece.len() as i64;
        let monitor = self.follow(settings, heard);

        self.input.append(piece.len(), |channel, out| {
            out.copy_from_slice(&buffers[channel].as_mut()[piece.clone()])
        });
        for deck in self.running_decks() {
            self.decks[deck].advance(&self.input, piece.len(), end, settings, &monitor);
        }
        // Nothing sounds until the latency has passed.
        let sounding = piece.start + (-heard).clamp(0, piece.len() as i64) as usize..piece.end;
        for buffer in buffers.iter_mut() {
            buffer.as_mut()[piece.start..sounding.start].fill(0.0);
        }
        if !sounding.is_empty() {
            self.play(buffers, sounding, heard.max(0), &monitor, observer);
        }
        self.decks[0].report_until(end, observer);
        self.decks[1].report_until(end, &mut ());
        self.monitor = Some(monitor);
    }

    /// Starts whatever decks, cores and fades the settings call for.
    fn follow(&mut self, settings: &Settings, heard: i64) -> Monitor {
        let (delivery, now) = (Delivery::new(self.rate, self.channels, settings), self.input.end());
        let warm_up = (WARM_UP_SECONDS * f64::from(self.rate)) as i64;
        let mut monitor = self.monitor.take().unwrap_or_else(|| {
            self.decks[0].start(delivery, 0);
            Monitor::new(settings)
        });
        if self.takeover.take_if(|fade| heard >= fade.end()).is_some() {
            self.decks.swap(0, 1);
            self.decks[1].stop();
        }
        if self.takeover.is_none() && delivery != self.decks[0].delivery {
            self.decks[1].start(delivery, now);
            self.takeover = Some(Fade::new(now + warm_up, self.rate));
        }

        let decks = &mut self.decks[..1 + usize::from(self.takeover.is_some())];
        let fixed = decks
            .iter()
            .filter(|deck| deck.is_rendering())
            .map(|deck| deck.rendered().ceil() as i64);
        let fade = Fade::new(fixed.fold(heard, i64::max), self.rate);
        let wants_core_only = settings.listen() == Listen::CoreOnly;
        self.core_only_was_chosen |= wants_core_only;
        let joined = decks
            .iter_mut()
            .filter(|_| self.core_only_was_chosen)
            .filter_map(|deck| deck.start_core_only())
            .max();
        let is_warm = joined.is_none_or(|joined| fade.start >= joined + warm_up);
        if is_warm || !wants_core_only || settings.is_on(Setting::Bypass) {
            monitor.follow(settings, heard, fade);
        }
        monitor
    }

    fn play(
        &self,
        buffers: &mut [impl AsMut<[f32]>],
        range: Range<usize>,
        start: i64,
        monitor: &Monitor,
        observer: &mut impl Observer,
    ) {
        for (channel, buffer) in buffers.iter_mut().enumerate() {
            self.mix(channel, start, monitor, &mut buffer.as_mut()[range.clone()], observer);
        }
        if let [left, others @ ..] = buffers {
            let right = others.first_mut().map(|right| &mut right.as_mut()[range.clone()]);
            monitor.route(start, &mut left.as_mut()[range.clone()], right);
        }
        for (channel, buffer) in
            buffers.iter_mut().enumerate().filter(|_| monitor.uses(Stem::Original))
        {
            let untouched = self.input.window(channel, start, range.len());
            for ((out, &untouched), position) in
                buffer.as_mut()[range.clone()].iter_mut().zip(untouched).zip(start..)
            {
                *out = if monitor.is_original_at(position) { untouched } else { *out };
            }
        }
    }

    fn running_decks(&self) -> Range<usize> {
        0..1 + usize::from(self.takeover.is_some())
    }

    fn mix(
        &self,
        channel: usize,
        start: i64,
        monitor: &Monitor,
        out: &mut [f32],
        observer: &mut impl Observer,
    ) {
        let len = out.len();
        let [mut original, mut plusv] = [[0.0; MAX_PIECE]; 2];
        let (original, plusv) = (&mut original[..len], &mut plusv[..len]);
        let untouched = self.input.window(channel, start, len);
        original.iter_mut().zip(untouched).for_each(|(out, &sample)| *out = playable(sample));

        let [deck_plusv, parts] = self.decks[0].output(channel, start, len);
        plusv.copy_from_slice(deck_plusv);
        out.copy_from_slice(parts);
        if let Some(fade) = self.takeover.filter(|fade| start + len as i64 > fade.start) {
            let skipped = (fade.start - start).max(0);
            let incoming = self.decks[1].output(channel, start + skipped, len - skipped as usize);
            for (bus, incoming) in [&mut *plusv, &mut *out].into_iter().zip(incoming) {
                for ((sample, new), position) in
                    bus[skipped as usize..].iter_mut().zip(incoming).zip(start + skipped..)
                {
                    *sample += fade.progress(position as f64) * (new - *sample);
                }
            }
        }
        observer.audio(channel, original, plusv);

        monitor.add(Stem::PlusV, plusv, start as f64, 1.0, out);
        if monitor.uses(Stem::Original) {
            monitor.add(Stem::Original, original, start as f64, 1.0, out);
        }
    }
}

/// What the codec makes of a sample: NaN, infinities and denormals become silence, and nothing
/// is so loud that its energy overflows.
#[inline]
fn playable(sample: f32) -> f32 {
    const LOUDEST: f32 = 1e4;
    const QUIETEST: f32 = 1e-10;
    // No branch, so that loops over this vectorise.
    let is_playable = (sample.abs() >= QUIETEST) & (sample.abs() < f32::INFINITY);
    if is_playable { sample.clamp(-LOUDEST, LOUDEST) } else { 0.0 }
}
