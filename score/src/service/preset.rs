//! A service of the user's own: a settings file that ends in a `[service]` table.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use plusv_dsp::{Setting, Settings};
use toml::de::{DeTable, DeValue};

use super::{Level, Service, TurnsUp};
use crate::setup_pairs;

/// What its file's name ends in.
pub const PRESET_ENDING: &str = ".service.toml";
const TABLE: &str = "[service]";
const KEYS: &str = "target_lufs, turns_up, by_album, lossless";
const TURNS_UP: [(&str, TurnsUp); 3] = [
    ("never", TurnsUp::Never),
    ("to-headroom", TurnsUp::ToHeadroom),
    ("into-limiter", TurnsUp::IntoLimiter),
];

impl Service {
    pub const TARGETS_LUFS: std::ops::RangeInclusive<f32> = -40.0..=-5.0;

    /// It is named after its file.
    pub fn read(path: &Path) -> Result<Self> {
        let read = || {
            // Opening a pipe would wait for its writer.
            ensure!(path.metadata()?.is_file(), "is not an ordinary file");
            let mut bytes = Vec::new();
            File::open(path)?.take(Settings::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
            Self::from_preset(&Self::name_of(path), &Settings::text_of(&bytes)?)
        };
        read().with_context(|| path.display().to_string())
    }

    pub fn name_of(path: &Path) -> String {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        stem.strip_suffix(".service").unwrap_or(&stem).to_owned()
    }

    pub fn own(name: &str, settings: &Settings, level: Level, by_album: bool) -> Self {
        let mut codec = settings.exported();
        codec.set(Setting::Trim, 0.0);
        codec.set(Setting::Lossless, settings.get(Setting::Lossless));
        let (name, source) = (name.to_owned(), "your own preset".to_owned());
        Self { label: name.clone(), name, settings: codec.in_effect(), level, by_album, source }
    }

    pub fn from_preset(name: &str, text: &str) -> Result<Self> {
        let lines: Vec<_> = text.lines().collect();
        let start = lines.iter().position(|line| line.trim_start().starts_with(TABLE));
        let start = start.with_context(|| format!("not a service: it has no {TABLE} table"))?;
        let mut settings = Settings::from_toml(lines[..start].join("\n").as_bytes())?;
        let table = lines[start + 1..].join("\n");
        let entries = DeTable::parse(&table).map_err(|error| {
            anyhow!("{TABLE} is not valid TOML: {}", error.message().replace('\n', ", "))
        })?;

        let (mut target_lufs, mut turns_up, mut by_album) = (None, TurnsUp::Never, false);
        for (key, value) in entries.get_ref() {
            let (key, typed) = (&key.get_ref()[..], table.get(value.span()).unwrap_or_default());
            let refusal = |allowed: &str| {
                format!("{key} = {} is not allowed; allowed: {allowed}", typed.escape_debug())
            };
            let switch = || value.get_ref().as_bool().with_context(|| refusal("true, false"));
            match key {
                "target_lufs" => {
                    let lufs = typed.trim_matches(['"', '\'']).parse().ok();
                    let lufs = lufs.filter(|lufs| Self::TARGETS_LUFS.contains(lufs));
                    target_lufs = Some(lufs.with_context(|| refusal("-40 to -5"))?);
                }
                "turns_up" => {
                    let is_named =
                        |word: &str| matches!(value.get_ref(), DeValue::String(it) if it == word);
                    let words = || refusal(&TURNS_UP.map(|(word, _)| word).join(", "));
                    turns_up =
                        TURNS_UP.iter().find(|(word, _)| is_named(word)).with_context(words)?.1;
                }
                "by_album" => by_album = switch()?,
                "lossless" => settings.switch(Setting::Lossless, switch()?),
                _ => bail!("unknown key \"{}\" in {TABLE}; allowed: {KEYS}", key.escape_debug()),
            }
        }
        let level = target_lufs.map_or(Level::Untouched, |lufs| Level::Normalised(lufs, turns_up));
        Ok(Self::own(name, &settings, level, by_album))
    }

    pub fn to_preset(&self) -> String {
        let mut lines = vec!["format = 1".to_owned()];
        for pair in setup_pairs(&self.settings.exported()).split(',') {
            lines.extend(pair.split_once('=').map(|(key, word)| format!("{key} = \"{word}\"")));
        }
        lines.push(format!("\n{TABLE}"));
        if let Level::Normalised(lufs, turns_up) = self.level {
            let word = TURNS_UP.iter().find(|(_, it)| *it == turns_up).map_or("", |(word, _)| word);
            lines.push(format!("target_lufs = {lufs}\nturns_up = \"{word}\""));
        }
        lines.push(format!("by_album = {}", self.by_album));
        lines.push(format!("lossless = {}\n", self.settings.is_on(Setting::Lossless)));
        lines.join("\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RADIO: &str = "codec = 'opus'\ncodec_kbps = 48\n[service]\ntarget_lufs = -18.5\n\
        turns_up = 'into-limiter'\nby_album = true";

    #[test]
    fn a_damaged_preset_is_refused_in_one_line_or_read_as_what_can_be_saved_again() {
        let (mut random, mut read) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..3000 {
            let mut bytes = RADIO.as_bytes().to_vec();
            bytes[random.usize(..RADIO.len())] = random.u8(..128);
            match Service::from_preset("radio", str::from_utf8(&bytes).unwrap()) {
                Ok(service) => {
                    assert_eq!(
                        Service::from_preset("radio", &service.to_preset()).unwrap(),
                        service
                    );
                    read += 1;
                }
                Err(error) => assert_eq!(format!("{error:#}").lines().count(), 1, "{error:#}"),
            }
        }
        assert!(read > 20);
    }

    #[test]
    fn a_number_may_be_quoted_as_in_any_settings_file() {
        let read = |text: &str| Service::from_preset("radio", text).unwrap();
        assert_eq!(read(&RADIO.replace("-18.5", "\"-18.5\"")), read(RADIO));
    }

    #[test]
    fn a_refusal_names_the_way_out() {
        for (from, to, words) in [
            ("-18.5", "18.5", "-40 to -5"),
            ("into-limiter", "always", "never, to-headroom, into-limiter"),
            ("by_album", "album", KEYS),
            ("[service]", "", "no [service] table"),
        ] {
            let error = Service::from_preset("radio", &RADIO.replace(from, to)).unwrap_err();
            assert!(error.to_string().contains(words), "{error}");
        }
    }
}
