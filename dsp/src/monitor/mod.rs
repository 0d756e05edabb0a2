//! What is heard. The monitor is given finished signals, and mixes them on the audio thread:
//!
//! ```text
//! signals ─ solo ─ loudness match ─ minus the original ─ level ─ speakers ─┬─ fade ─ output
//!                                         the same for the last choice ────┘
//! ```
//!
//! All its positions are the host's. `signals` and `solo` know those of the coded rate.

mod choice;
mod leveller;
mod mix;
mod signals;
mod solo;
mod speakers;

use std::ops::Range;

pub(crate) use choice::{Choice, Gain, RunnerId};
pub(crate) use mix::Sources;
pub(crate) use signals::Signals;

use leveller::Leveller;
use mix::Mix;
use plusv_codec::support::level::flush_subnormals;
use plusv_codec::support::tape::MAX_PIECE;

const FADE_SECONDS: f64 = 0.01;

pub(crate) struct Monitor {
    fade_samples: i64,
    current: Mix,
    /// What is fading out, until the fade's end.
    last: Mix,
    fade: Option<Range<i64>>,
    leveller: Leveller,
}

impl Monitor {
    pub fn new(host_rate: u32, channels: usize) -> Self {
        Self {
            fade_samples: (FADE_SECONDS * f64::from(host_rate)) as i64,
            current: Mix::new(host_rate, channels),
            last: Mix::new(host_rate, channels),
            fade: None,
            leveller: Leveller::new(host_rate),
        }
    }

    /// Plays `choice` with no fade.
    pub fn cut_to(&mut self, choice: Choice) {
        self.current.start(choice);
        self.fade = None;
        self.leveller.level = None;
    }

    /// Fades to `choice` from `position` on, once the last fade has ended. `None` keeps the last.
    pub fn follow(&mut self, choice: Option<Choice>, position: i64) {
        self.fade.take_if(|fade| position >= fade.end);
        let is_new = |choice: &Choice| *choice != self.current.choice;
        if let Some(choice) = choice.filter(is_new).filter(|_| self.fade.is_none()) {
            std::mem::swap(&mut self.current, &mut self.last);
            self.current.start(choice);
            self.fade = Some(position..position + self.fade_samples);
        }
    }

    pub fn fade_end(&self) -> Option<i64> {
        self.fade.as_ref().map(|fade| fade.end)
    }

    /// The gain that Match Loudness last gave the original. `None` while it is off.
    pub fn level(&self) -> Option<f32> {
        self.leveller.level
    }

    /// The choices that are heard.
    pub fn choices(&self) -> impl Iterator<Item = Choice> + use<> {
        let last = self.fade.is_some().then_some(self.last.choice);
        last.into_iter().chain([self.current.choice])
    }

    /// Fills `places` of each buffer with what is heard from `start` on. That is at most
    /// [`MAX_PIECE`] samples, and does not pass the end of a fade.
    pub fn play(
        &mut self,
        sources: &impl Sources,
        start: i64,
        buffers: &mut [impl AsMut<[f32]>],
        places: Range<usize>,
    ) {
        let len = places.len();
        debug_assert!(len <= MAX_PIECE);
        match self.choices().any(|choice| choice.is_levelled) {
            true => self.leveller.play(sources, start, len),
            false => self.leveller.level = None,
        }
        let outputs = buffers.iter_mut().map(|buffer| &mut buffer.as_mut()[places.clone()]);
        if self.fade.is_none() && self.current.choice == Choice::UNTOUCHED {
            for (channel, out) in outputs.enumerate() {
                out.copy_from_slice(sources.untouched().window(channel, start, len));
            }
            return;
        }
        if let Some(runner) = self.current.choice.plain_runner().filter(|_| self.fade.is_none()) {
            for (channel, out) in outputs.enumerate() {
                out.copy_from_slice(sources.signals(runner).whole(channel, start, len));
            }
            return;
        }

        let current = self.current.play(sources, start, self.leveller.levels(len));
        let Some(fade) = &self.fade else {
            return outputs
                .zip(current)
                .for_each(|(out, piece)| out.copy_from_slice(&piece[..len]));
        };
        let last = self.last.play(sources, start, self.leveller.levels(len));
        for ((out, from), to) in outputs.zip(last).zip(current) {
            for (((out, from), to), done) in
                out.iter_mut().zip(from).zip(to).zip(start - fade.start..)
            {
                *out = from + (to - from) * (done as f32 / self.fade_samples as f32);
            }
            flush_subnormals(out);
        }
    }
}
