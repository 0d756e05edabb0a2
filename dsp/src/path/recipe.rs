//! What is fixed while a path runs, and the latency that every path fits into.

use plusv_codec::analysis::HOP;
use plusv_codec::band_split::{REACH, STEP};
use plusv_codec::block_encoder;
use plusv_codec::support::tape::MAX_PIECE;

use super::playback::Playback;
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
const LEAST_LINK_RATE: f64 = 32_000.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Recipe {
    pub host_rate: u32,
    pub channels: usize,
    pub coded_channels: usize,
    pub coded_rate: f64,
    pub coding: Coding,
    pub bluetooth: Option<Setup>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Coding {
    /// With no core, the lower band stays as it is.
    PlusV {
        core: Option<Setup>,
    },
    /// One codec over the full band.
    Plain(Setup),
    Lossless,
}

impl Recipe {
    /// What a recipe is made from.
    pub const SETTINGS: [Setting; 11] = [
        Setting::SampleRate,
        Setting::Core,
        Setting::TotalKbps,
        Setting::UpperKbps,
        Setting::Lc3FrameMs,
        Setting::Codec,
        Setting::CodecKbps,
        Setting::RateMode,
        Setting::Downmix,
        Setting::Bluetooth,
        Setting::Lossless,
    ];

    pub fn new(host_rate: u32, channels: usize, settings: &Settings) -> Self {
        let has_bluetooth = settings.bluetooth().is_some();
        let own_rate = |settings| match wanted_rate(settings, host_rate) {
            rate if has_bluetooth && !has_room_for_bluetooth(rate, host_rate) => LEAST_LINK_RATE,
            rate => rate,
        };
        let (coded_rate, coding) = if let Some(rival) = Setup::rival(settings, host_rate, channels)
        {
            (rival.full_rate, Coding::Plain(rival))
        } else if settings.is_plusv() {
            let rate = own_rate(settings);
            (rate, Coding::PlusV { core: Setup::new(settings, rate, channels) })
        } else if has_bluetooth {
            (own_rate(&Settings::default()), Coding::Lossless)
        } else {
            (host_rate.into(), Coding::Lossless)
        };
        Self {
            host_rate,
            channels,
            coded_channels: settings.coded_channels(channels),
            coded_rate,
            coding,
            bluetooth: Setup::bluetooth(settings, coded_rate, channels),
        }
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
        let plain_delay = |setup: Setup| setup.max_delay_samples() + PLAIN_DELAY;
        let codec_delay = match self.coding {
            Coding::PlusV { .. } => DELAY,
            Coding::Plain(setup) => plain_delay(setup),
            Coding::Lossless => STEP,
        };
        let coded_delay = codec_delay
            + Playback::delay_samples(self.coded_rate)
            + self.bluetooth.map_or(0, plain_delay);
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
        let bluetooth = match has_room_for_bluetooth(rate, host_rate) {
            true => Setup::BLUETOOTH_DELAY + PLAIN_DELAY,
            false => 0,
        };
        let chain = slowest + Playback::delay_samples(rate) + bluetooth;
        in_host_samples(chain + LEAST_SLACK, Chunks::where_needed(host_rate, rate))
    };
    coded_rates(host_rate).map(delay_at).fold(0, usize::max)
}

/// A rate such as 52 kHz is halved to one at which the whole chain would take too long.
fn has_room_for_bluetooth(coded_rate: f64, host_rate: u32) -> bool {
    coded_rate >= LEAST_LINK_RATE.min(host_rate.into())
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
fn the_latency_is_at_most_330_ms_at_any_rate_from_44_1_khz_up() {
    let usual = [48_000, 64_000, 88_200, 96_000, 176_400, 192_000, 384_000, 768_000];
    for rate in (44_100..200_000).step_by(37).chain((200_000..768_000).step_by(9973)).chain(usual) {
        assert!(100 * latency_samples(rate) <= 33 * rate as usize, "at {rate} Hz");
    }
}
