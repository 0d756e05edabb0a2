//! What is fixed while a path runs, and the latency that every path fits into.

use plusv_codec::analysis::HOP;
use plusv_codec::band_split::{REACH, STEP};
use plusv_codec::block_encoder;
use plusv_codec::support::tape::MAX_PIECE;

use crate::codec::{Setup, coded_rates, longest_delay_alone, wanted_rate};
use crate::resample::Chunks;
use crate::settings::{Setting, Settings};

/// Each half-band filter reads this far ahead, in whole steps.
const SPLIT_DELAY: usize = REACH.next_multiple_of(STEP) + STEP;
/// PlusV can play a step once its input is this many coded samples past the step's start.
const DELAY: usize = 2 * SPLIT_DELAY + Setup::MAX_DELAY;
const _: () = assert!(block_encoder::DELAY + HOP + SPLIT_DELAY <= DELAY);
/// What working in whole steps adds to the delay of a codec by itself.
const PLAIN_DELAY: usize = 64;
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
    pub const SETTINGS: [Setting; 7] = [
        Setting::SampleRate,
        Setting::Core,
        Setting::TotalKbps,
        Setting::UpperKbps,
        Setting::Lc3FrameMs,
        Setting::Codec,
        Setting::CodecKbps,
    ];

    pub fn new(host_rate: u32, channels: usize, settings: &Settings) -> Self {
        if let Some(rival) = Setup::rival(settings, host_rate, channels) {
            let coding = Coding::Plain(rival);
            return Self { host_rate, channels, coded_rate: rival.full_rate, coding };
        }
        let coded_rate = wanted_rate(settings, host_rate);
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
        Chunks::where_needed(self.host_rate, self.coded_rate)
    }

    /// The most coded samples that lie between the input and the oldest that is still read.
    pub fn samples_on_their_way(self) -> usize {
        let host_samples = latency_samples(self.host_rate) + MAX_PIECE;
        let Chunks { host, coded } = self.chunks().unwrap_or(Chunks::UNCONVERTED);
        host_samples * coded / host + coded + 4 * REACH
    }

    /// How long this path's thread may take, less the host's buffer, before it is waited for.
    pub fn slack_seconds(self) -> f64 {
        let coded_delay = match self.coding {
            Coding::PlusV { .. } => DELAY,
            Coding::Plain(setup) => setup.max_delay_samples() + PLAIN_DELAY,
        };
        let own_delay = in_host_samples(coded_delay, self.chunks());
        let slack = latency_samples(self.host_rate).saturating_sub(own_delay);
        slack as f64 / f64::from(self.host_rate)
    }
}

/// Every rate but the host's own that a path may code, with its conversion.
pub(crate) fn conversions(host_rate: u32) -> impl Iterator<Item = (f64, Chunks)> {
    coded_rates(host_rate)
        .filter_map(move |rate| Some((rate, Chunks::where_needed(host_rate, rate)?)))
}

/// The delay of the slowest path with its slack, in host samples.
pub(crate) fn latency_samples(host_rate: u32) -> usize {
    let delay_at = |rate| {
        let slowest = DELAY.max(longest_delay_alone(rate, host_rate) + PLAIN_DELAY);
        in_host_samples(slowest + LEAST_SLACK, Chunks::where_needed(host_rate, rate))
    };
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

#[test]
fn the_latency_is_at_most_250_ms_at_any_rate_from_32_khz_up() {
    let rates = (32_000..200_000).step_by(37).chain([44_100, 48_000, 64_000, 88_200, 768_000]);
    for rate in rates {
        assert!(4 * latency_samples(rate) <= rate as usize, "at {rate} Hz");
    }
}
