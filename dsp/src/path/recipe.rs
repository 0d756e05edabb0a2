//! What is fixed while a path runs, and the latency that every path fits into.

use crate::analysis::HOP;
use crate::codec::Setup;
use crate::encoder;
use crate::resample::Chunks;
use crate::settings::{Setting, Settings};
use crate::split::{REACH, STEP};
use crate::tape::MAX_PIECE;

/// Above this the rate is halved until it fits.
const MAX_CODED_RATE: f64 = 50_000.0;
/// Each half-band filter reads this far ahead, in whole steps.
const SPLIT_DELAY: usize = REACH.next_multiple_of(STEP) + STEP;
/// A path can play a step once its input is this many coded samples past the step's start.
const DELAY: usize = 2 * SPLIT_DELAY + Setup::MAX_DELAY;
const _: () = assert!(encoder::DELAY + HOP + SPLIT_DELAY <= DELAY);
/// What the slowest path leaves to its thread: 25 ms at 32 kHz.
const LEAST_SLACK: usize = 800;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Recipe {
    pub host_rate: u32,
    pub channels: usize,
    pub coded_rate: f64,
    pub coding: Coding,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Coding {
    /// With no core, the lower band stays as it is.
    PlusV { core: Option<Setup> },
    /// One codec over the full band.
    Plain(Setup),
}

impl Recipe {
    /// What a recipe is made from.
    pub const SETTINGS: [Setting; 5] = [
        Setting::SampleRate,
        Setting::Core,
        Setting::TotalKbps,
        Setting::UpperKbps,
        Setting::Lc3FrameMs,
    ];

    pub fn plusv(host_rate: u32, channels: usize, settings: &Settings) -> Self {
        let coded_rate = settings.delivery_rate().map_or(automatic_rate(host_rate), f64::from);
        let core = Setup::new(settings, coded_rate, channels);
        Self { host_rate, channels, coded_rate, coding: Coding::PlusV { core } }
    }

    /// This recipe's core by itself, if it has one.
    pub fn core_only(self) -> Option<Self> {
        let Coding::PlusV { core } = self.coding else { return None };
        Some(Self { coding: Coding::Plain(core?.alone()), ..self })
    }

    /// How the rate is converted. `None` if it is not. This searches, so it is not for a callback.
    pub fn chunks(self) -> Option<Chunks> {
        chunks(self.host_rate, self.coded_rate)
    }

    /// The most coded samples that lie between the input and the oldest that is still read.
    pub fn samples_on_their_way(self) -> usize {
        let host_samples = latency_samples(self.host_rate) + MAX_PIECE;
        let Chunks { host, coded } = self.chunks().unwrap_or(Chunks::UNCONVERTED);
        host_samples * coded / host + coded + 4 * REACH
    }

    /// How long this path's thread may take, less the host's buffer, before it is waited for.
    pub fn slack_seconds(self) -> f64 {
        let own_delay = in_host_samples(DELAY, self.chunks());
        let slack = latency_samples(self.host_rate).saturating_sub(own_delay);
        slack as f64 / f64::from(self.host_rate)
    }
}

fn automatic_rate(host_rate: u32) -> f64 {
    let mut rate = f64::from(host_rate);
    while rate > MAX_CODED_RATE {
        rate /= 2.0;
    }
    rate
}

fn chunks(host_rate: u32, coded_rate: f64) -> Option<Chunks> {
    (coded_rate != f64::from(host_rate)).then(|| Chunks::between(host_rate, coded_rate))
}

fn coded_rates(host_rate: u32) -> impl Iterator<Item = f64> {
    let named = Settings::DELIVERY_RATES.map(f64::from);
    let automatic = Some(automatic_rate(host_rate)).filter(|rate| !named.contains(rate));
    named.into_iter().chain(automatic)
}

/// Every rate but the host's own that a path may code, with its conversion.
pub(crate) fn conversions(host_rate: u32) -> impl Iterator<Item = (f64, Chunks)> {
    coded_rates(host_rate).filter_map(move |rate| Some((rate, chunks(host_rate, rate)?)))
}

/// The delay of the slowest path with its slack, in host samples.
pub(crate) fn latency_samples(host_rate: u32) -> usize {
    let delay_at = |rate| in_host_samples(DELAY + LEAST_SLACK, chunks(host_rate, rate));
    coded_rates(host_rate).map(delay_at).fold(0, usize::max)
}

/// A delay at the coded rate, with that of the conversions around it.
fn in_host_samples(coded_delay: usize, chunks: Option<Chunks>) -> usize {
    match chunks {
        // One chunk has to fill, and the two filters take half a chunk each.
        Some(chunks) => (2 + coded_delay.div_ceil(chunks.coded)) * chunks.host,
        None => coded_delay,
    }
}
