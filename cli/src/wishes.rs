//! Tells the user what they asked for and will not get.

use plusv_dsp::{NoEffect, Setting, Settings};

use crate::progress;

/// `keys` were typed at `place`, in this order. `settings` are those that will be used.
pub fn warn_of_idle_keys(place: &str, keys: &[Setting], settings: &Settings) {
    for (index, &key) in keys.iter().enumerate() {
        let why = match keys[index + 1..].contains(&key) {
            true => Some("is given twice, and only the last counts".to_owned()),
            false => settings.no_effect(key).map(|no_effect| explain(key, no_effect, settings)),
        };
        if let Some(why) = why {
            progress::say(format_args!("warning: {place}: {} {why}", key.key()));
        }
    }
}

fn explain(
    key: Setting,
    NoEffect { because_of, instead }: NoEffect,
    settings: &Settings,
) -> String {
    let cause = format!("{}={}", because_of.key(), because_of.word(settings.get(because_of)));
    let advice = match (instead, key) {
        (Some(other), Setting::CodecKbps) => {
            format!("; did you mean {}, or a rival such as codec=mp3?", other.key())
        }
        (Some(other), _) => format!("; did you mean {}?", other.key()),
        (None, Setting::TotalKbps) => "; did you mean upper_kbps, or core=mp3 too?".to_owned(),
        (None, Setting::Lc3FrameMs) if because_of == Setting::Core => {
            "; did you mean core=lc3 too?".to_owned()
        }
        (None, _) => String::new(),
    };
    format!("has no effect with {cause}{advice}")
}
