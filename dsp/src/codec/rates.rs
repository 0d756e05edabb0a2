//! The sample rate that is coded.

use super::{CodecKind, Setup};
use crate::settings::Settings;

/// Above this a track's rate is halved until it fits.
const MAX_CODED_RATE: f64 = 50_000.0;
/// From this rate up, the latency has room for the slowest rivals behind a conversion.
const ROOMY_RATE: f64 = 44_100.0;

/// What Sample Rate means for a track.
#[doc(hidden)]
pub fn wanted_rate(settings: &Settings, host_rate: u32) -> f64 {
    settings.delivery_rate().map_or(automatic_rate(host_rate), f64::from)
}

/// Every rate that Sample Rate can mean for a track.
pub(crate) fn coded_rates(host_rate: u32) -> impl Iterator<Item = f64> {
    let named = Settings::DELIVERY_RATES.map(f64::from);
    let automatic = Some(automatic_rate(host_rate)).filter(|rate| !named.contains(rate));
    named.into_iter().chain(automatic)
}

fn automatic_rate(host_rate: u32) -> f64 {
    let mut rate = f64::from(host_rate);
    while rate > MAX_CODED_RATE {
        rate /= 2.0;
    }
    rate
}

/// MP3+V has only the rates that can be named. Any other goes up to the next of them.
#[doc(hidden)]
pub fn mp3v_rate(settings: &Settings, host_rate: u32) -> u32 {
    let wanted = wanted_rate(settings, host_rate) as u32;
    next_named_rate(|rate| rate >= wanted)
}

/// A rival's file has a true rate. So where the rival lacks the wanted one, or would be late at
/// it, it gets the next up.
pub(super) fn rival_rate(kind: CodecKind, wanted: f64, host_rate: u32) -> f64 {
    let descriptor = kind.descriptor();
    let can_play = |rate: f64| {
        let is_in_time = descriptor.delay_samples <= Setup::USUAL_DELAY
            || rate >= ROOMY_RATE
            || rate == f64::from(host_rate);
        is_in_time && descriptor.rates.iter().any(|&own| f64::from(own) == rate)
    };
    match can_play(wanted) {
        true => wanted,
        false => next_named_rate(|rate| f64::from(rate) >= wanted && can_play(rate.into())).into(),
    }
}

/// The highest, if none will do.
fn next_named_rate(will_do: impl Fn(u32) -> bool) -> u32 {
    let [low, middle, high] = Settings::DELIVERY_RATES;
    [low, middle].into_iter().find(|&rate| will_do(rate)).unwrap_or(high)
}

/// In samples, for a codec that works by itself.
pub(super) fn delay_alone(kind: CodecKind, rate: f64) -> usize {
    let descriptor = kind.descriptor();
    if rate >= ROOMY_RATE { descriptor.roomy_delay_samples } else { descriptor.delay_samples }
}

/// The longest delay of any codec that works by itself at `rate`, for a track at `host_rate`.
pub(crate) fn longest_delay_alone(rate: f64, host_rate: u32) -> usize {
    let rivals =
        CodecKind::RIVALS.into_iter().filter(|&it| rival_rate(it, rate, host_rate) == rate);
    rivals.chain(CodecKind::CORES).map(|kind| delay_alone(kind, rate)).fold(0, usize::max)
}
