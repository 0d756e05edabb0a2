//! The sample rate that is coded.

use crate::settings::{CodecKind, Settings};

/// Above this a track's rate is halved until it fits.
const MAX_CODED_RATE: f64 = 50_000.0;
/// What MP3 and HE-AAC have below the rates that can be named. AAC and Vorbis have more.
const LOW_MPEG_RATES: [u32; 3] = [16_000, 22_050, 24_000];
const LOWEST_MPEG_RATES: [u32; 3] = [8_000, 11_025, 12_000];
const OPUS_RATE: f64 = 48_000.0;
/// From this rate up, the latency has room for the slowest rivals behind a conversion.
pub(super) const ROOMY_RATE: f64 = 44_100.0;

/// What Sample Rate means for a track.
pub(crate) fn wanted_rate(settings: &Settings, host_rate: u32) -> f64 {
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

/// A rival's file has a true rate. So where the rival lacks the wanted one, it gets the next up.
pub(super) fn rival_rate(kind: CodecKind, wanted: f64, host_rate: u32) -> f64 {
    let is_in = |rates: [u32; 3]| rates.map(f64::from).contains(&wanted);
    let is_usual = is_in(Settings::DELIVERY_RATES) || is_in(LOW_MPEG_RATES);
    let has_it = match kind {
        CodecKind::Opus => return OPUS_RATE,
        CodecKind::HeAac if wanted < ROOMY_RATE && wanted != f64::from(host_rate) => {
            return ROOMY_RATE;
        }
        CodecKind::Aac | CodecKind::Vorbis => is_usual || is_in(LOWEST_MPEG_RATES),
        _ => is_usual,
    };
    if has_it {
        return wanted;
    }
    let lowest = if kind == CodecKind::HeAac { wanted.max(ROOMY_RATE) } else { wanted };
    let [low, middle, high] = Settings::DELIVERY_RATES.map(f64::from);
    [low, middle].into_iter().find(|&rate| rate >= lowest).unwrap_or(high)
}
