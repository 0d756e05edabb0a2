//! The streaming engine. It copies the host's input to the workers, copies their sound back, and
//! lets the monitor mix it. All its positions count the host's samples since the last reset.

mod exchange;
mod health;
mod input;
mod observer;
mod pace;
mod pool;
mod runner;
mod snapshots;

#[cfg(test)]
mod tests;

use std::ops::RangeInclusive;
use std::time::Instant;

pub use health::{Alone, Health, MatchGains};
pub use observer::Observer;
pub use snapshots::Snapshots;

use plusv_codec::support::tape::{MAX_PIECE, Tape};

use crate::codec::{Maker, no_codecs};
use crate::format::MAX_CHANNELS;
use crate::monitor::{Choice, Monitor, RunnerId, Signals, Sources};
use crate::path::{Detail, latency_samples};
use crate::settings::Settings;
use crate::workers::{Inline, Threaded, Worker};
use exchange::BACKLOG_SECONDS;
use input::DelayedInput;
use pace::Pace;
use pool::{PathPool, RUNNERS};
use runner::PathRunner;

const RATES: RangeInclusive<u32> = 1_000..=768_000;

/// Audio that the engine cannot take.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum UnsupportedAudio {
    #[error("the sample rate is {0} Hz; allowed: {min} to {max} Hz", min = RATES.start(), max = RATES.end())]
    Rate(u32),
    #[error("there are {0} channels; allowed: 1 to {MAX_CHANNELS}")]
    Channels(usize),
}

impl UnsupportedAudio {
    #[doc(hidden)]
    pub fn check(rate: u32, channels: usize) -> Result<(), Self> {
        if !RATES.contains(&rate) {
            return Err(Self::Rate(rate));
        }
        (1..=MAX_CHANNELS).contains(&channels).then_some(()).ok_or(Self::Channels(channels))
    }
}

/// Encodes and decodes PlusV live.
///
/// The output depends on the input and the settings alone, never on buffer sizes or on timing.
pub struct Engine {
    rate: u32,
    latency: usize,
    input: DelayedInput,
    snapshots: Snapshots,
    pool: PathPool,
    monitor: Monitor,
    pace: Pace,
    /// The position after the last audio that the observer got.
    observed: i64,
    /// See [`Self::hold_monitoring`].
    held_monitoring: Option<Settings>,
}

impl Engine {
    /// An engine for an audio thread: only making it allocates. Its paths run on threads of their own.
    pub fn live(
        rate: u32,
        channels: usize,
        make_codec: impl Maker + Clone,
    ) -> Result<Self, UnsupportedAudio> {
        Self::with_workers(rate, channels, |lag_samples| {
            Threaded::new(lag_samples, make_codec.clone())
        })
    }

    /// An engine that does all its work as it goes, and sounds the same.
    pub fn offline(
        rate: u32,
        channels: usize,
        make_codec: impl Maker + Clone,
    ) -> Result<Self, UnsupportedAudio> {
        Self::with_workers(rate, channels, |_| Inline::new(make_codec.clone()))
    }

    /// A live engine that plays the lower band uncoded, whichever core is chosen.
    pub fn new(rate: u32, channels: usize) -> Result<Self, UnsupportedAudio> {
        Self::live(rate, channels, no_codecs)
    }

    /// An offline engine of that kind.
    pub fn offline_without_cores(rate: u32, channels: usize) -> Result<Self, UnsupportedAudio> {
        Self::offline(rate, channels, no_codecs)
    }

    pub(crate) fn with_workers<W: Worker + 'static>(
        rate: u32,
        channels: usize,
        mut make_worker: impl FnMut(usize) -> W,
    ) -> Result<Self, UnsupportedAudio> {
        UnsupportedAudio::check(rate, channels)?;
        let latency = latency_samples(rate);
        let runner = |_| {
            let worker = make_worker((latency + 4 * MAX_PIECE) * channels);
            PathRunner::new(Box::new(worker), Signals::new(rate, channels))
        };
        Ok(Self {
            rate,
            latency,
            input: DelayedInput::new(
                channels,
                latency,
                (BACKLOG_SECONDS * f64::from(rate)) as usize,
            ),
            snapshots: Snapshots::default(),
            pool: PathPool::new(rate, (0..RUNNERS).map(runner).collect()),
            pace: Pace::new(rate),
            observed: 0,
            monitor: Monitor::new(rate, channels),
            held_monitoring: None,
        })
    }

    /// How far the output is behind the input. It depends on the sample rate alone.
    pub fn latency_samples(&self) -> usize {
        self.latency
    }

    /// The latency that an engine would have at this rate.
    pub fn latency_samples_at(rate: u32) -> Option<usize> {
        RATES.contains(&rate).then(|| latency_samples(rate))
    }

    /// Forgets all sound. The next buffer's settings apply at once.
    pub fn reset(&mut self) {
        self.input.clear();
        self.pool.reset();
        self.pace.reset();
        self.observed = 0;
    }

    /// Resets the engine, and from then on takes every setting that no snapshot holds from
    /// `settings`, as a command can. The sound is the same, and comes faster where nothing is
    /// soloed or matched in loudness, since the paths need not be ready for that.
    pub fn hold_monitoring(&mut self, settings: &Settings) {
        self.reset();
        self.held_monitoring = Some(*settings);
        self.pool.detail =
            if Choice::may_need_parts(settings) { Detail::WithParts } else { Detail::WholeOnly };
    }

    /// Takes effect with the next buffer.
    pub fn set_snapshots(&mut self, snapshots: &Snapshots) {
        self.snapshots = *snapshots;
    }

    /// Runs Core Only from now until the next reset, so that even the first switch to it is instant.
    pub fn keep_core_only_ready(&mut self) {
        self.pool.runs_core_only = true;
    }

    pub fn health(&self) -> Health {
        let last_heard = self.input.playable.end() - self.latency as i64 - 1;
        Health::of(&self.pool, self.monitor.level(), last_heard)
    }

    /// Replaces one equally long buffer for each channel with what is heard.
    pub fn process(
        &mut self,
        buffers: &mut [impl AsMut<[f32]>],
        settings: &Settings,
        observer: &mut impl Observer,
    ) {
        let Some(buffers) = buffers.get_mut(..self.input.playable.channels()) else { return };
        let len = buffers.iter_mut().map(|buffer| buffer.as_mut().len()).min().unwrap_or(0);
        let settings =
            &self.held_monitoring.map_or(*settings, |held| held.with_snapshot_from(settings));
        self.pace.start_buffer(Instant::now());
        let mut done = 0;
        while done < len {
            let heard = self.input.playable.end() - self.latency as i64;
            self.follow(settings, heard);
            let places = done..done + self.piece_samples(heard).min(len - done);
            done = places.end;

            self.input.append(buffers, places.clone());
            self.pace.add(places.len());
            let end = heard + places.len() as i64;
            self.exchange(heard..end, observer);
            if heard < 0 {
                buffers.iter_mut().for_each(|buffer| buffer.as_mut()[places.clone()].fill(0.0));
            } else {
                let sources = Finished { input: &self.input, pool: &self.pool };
                self.monitor.play(&sources, heard, buffers, places.clone());
                (0..RUNNERS).for_each(|runner| self.report(RunnerId(runner), end, observer));
            }
        }
    }

    /// Starts and stops whatever paths and fades the settings call for.
    fn follow(&mut self, settings: &Settings, heard: i64) {
        let is_first = self.input.playable.end() == 0;
        self.pool.follow(settings, &self.snapshots, &self.input.playable, heard);
        let choice = self.pool.choice(settings);
        if is_first {
            self.monitor.cut_to(choice.unwrap_or(Choice::UNTOUCHED));
        }
        self.monitor.follow(choice, heard);
        self.pool.stop_unused(|runner| self.monitor.choices().any(|it| it.runner == Some(runner)));
    }

    /// A piece ends wherever something changes, so that no buffer size can move that change.
    fn piece_samples(&self, heard: i64) -> usize {
        let changes = [Some(0), self.monitor.fade_end(), self.pool.next_takeover()];
        let distances = changes.into_iter().flatten().map(|change| change - heard);
        distances.filter(|&distance| distance > 0).fold(MAX_PIECE as i64, i64::min) as usize
    }
}

struct Finished<'a> {
    input: &'a DelayedInput,
    pool: &'a PathPool,
}

impl Sources for Finished<'_> {
    fn untouched(&self) -> &Tape {
        &self.input.untouched
    }

    fn original(&self) -> &Tape {
        &self.input.playable
    }

    fn signals(&self, runner: RunnerId) -> &Signals {
        &self.pool[runner].signals
    }

    fn quietest_at(&self, position: i64) -> f32 {
        self.pool.quietest_at(position)
    }
}
