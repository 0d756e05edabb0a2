//! What some settings would ship: its name, and its size.

use plusv_dsp::codec::CodecKind;
use plusv_dsp::{Setting, Settings};

use crate::Score;

/// What some settings would play, such as "MP3+V 64", "MP3 V2" or "Opus 96 mono + SBC".
pub fn setup_name(settings: &Settings) -> String {
    let codec = match (settings.rival(), settings.core()) {
        (Some(rival), _) => {
            let rate = rival.rate_name(settings.get(Setting::CodecKbps), settings.choice());
            format!("{} {rate}", rival.label())
        }
        (None, Some(core)) => format!("{}+V {}", core.label(), settings.get(Setting::TotalKbps)),
        (None, None) if settings.is_plusv() => "PlusV alone".to_owned(),
        (None, None) => "Lossless".to_owned(),
    };
    let mono = if settings.is_on(Setting::Downmix) { " mono" } else { "" };
    format!("{codec}{mono}{}", bluetooth_suffix(settings))
}

pub fn bluetooth_suffix(settings: &Settings) -> String {
    settings.bluetooth().map(|codec| format!(" + {}", codec.label())).unwrap_or_default()
}

/// The value of `codec` that plays these settings, or else "lossless".
pub fn codec_word(settings: &Settings) -> String {
    match settings.is_on(Setting::Lossless) {
        true => Setting::Lossless.key().to_owned(),
        false => Setting::Codec.word(settings.get(Setting::Codec)),
    }
}

/// The codec, and the settings that are not at their defaults, as `plusv compare` takes them.
pub fn setup_pairs(settings: &Settings) -> String {
    let settings = settings.in_effect();
    let is_telling = |setting: &&Setting| {
        (**setting == Setting::Codec && !settings.is_on(Setting::Lossless))
            || Some(**setting) == bit_rate_setting(&settings)
            || settings.get(**setting) != setting.declaration().default
    };
    let pair =
        |&setting: &Setting| format!("{}={}", setting.key(), setting.word(settings.get(setting)));
    let own = Setting::EXPORTED.iter().chain(Setting::PLAYBACK);
    own.filter(is_telling).map(pair).collect::<Vec<_>>().join(",")
}

/// The one that sets the whole bit rate. PlusV alone has none.
pub fn bit_rate_setting(settings: &Settings) -> Option<Setting> {
    settings.rival().map(|_| Setting::CodecKbps).or(settings.core().map(|_| Setting::TotalKbps))
}

/// The size of its file without tags, reckoned from its stream. `None` for a core that has no file.
pub fn file_bytes(settings: &Settings, score: &Score) -> Option<u64> {
    // The headers, the container's bytes for each second, and the seconds of delay and padding.
    let (header_bytes, bytes_per_second, added_seconds) = match (settings.rival(), settings.core())
    {
        (None, None) if settings.is_plusv() => (0.0, 0.0, 0.0),
        (None, Some(CodecKind::Mp3)) | (Some(CodecKind::Mp3), _) => (100.0, 0.0, 0.09),
        (Some(CodecKind::Vorbis), _) => (4000.0, 120.0, 0.0),
        (Some(CodecKind::Opus), _) => (150.0, 110.0, 0.02),
        (Some(CodecKind::Aac), _) => (800.0, 175.0, 0.05),
        (Some(CodecKind::HeAac), _) => (800.0, 90.0, 0.15),
        _ => return None,
    };
    let (seconds, kbps) = (f64::from(score.seconds), f64::from(score.kbps));
    Some(
        (header_bytes + bytes_per_second * seconds + 125.0 * kbps * (seconds + added_seconds))
            as u64,
    )
}
