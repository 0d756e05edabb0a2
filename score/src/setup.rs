//! What some settings would ship: its name, and its size.

use plusv_dsp::codec::CodecKind;
use plusv_dsp::{Setting, Settings};

use crate::Score;

/// What some settings would ship, such as "MP3+V 64" or "Opus 96".
pub fn setup_name(settings: &Settings) -> String {
    match (settings.rival(), settings.core()) {
        (Some(rival), _) => format!("{} {}", rival.label(), settings.get(Setting::CodecKbps)),
        (None, Some(core)) => format!("{}+V {}", core.label(), settings.get(Setting::TotalKbps)),
        (None, None) => "PlusV alone".to_owned(),
    }
}

/// The codec, and the settings that are not at their defaults, as `plusv compare` takes them.
pub fn setup_pairs(settings: &Settings) -> String {
    let settings = settings.in_effect();
    let is_telling = |setting: &&Setting| {
        **setting == Setting::Codec
            || Some(**setting) == bit_rate_setting(&settings)
            || settings.get(**setting) != setting.declaration().default
    };
    let pair =
        |&setting: &Setting| format!("{}={}", setting.key(), setting.word(settings.get(setting)));
    Setting::EXPORTED.iter().filter(is_telling).map(pair).collect::<Vec<_>>().join(",")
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
        (None, None) => (0.0, 0.0, 0.0),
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
