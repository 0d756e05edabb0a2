//! The setups that `compare` and `share` take.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use plusv_dsp::codec::CodecKind;
use plusv_dsp::{Setting, Settings};
use plusv_files::{WrongCall, is_named_as_audio};
use plusv_score::{Entry, Sound, setup_name};

use crate::args::read_settings;
use crate::{progress, wishes};

const DEFAULT_KBPS: f32 = 64.0;

#[derive(Args)]
pub struct SetupArguments {
    /// A settings file, or key=value pairs joined by commas. `compare` also takes an audio file
    /// that was encoded elsewhere. With none, MP3+V and every rival at 64 kbit/s
    #[arg(value_name = "SETUP")]
    setups: Vec<OsString>,
}

impl SetupArguments {
    pub fn load(&self) -> Result<Vec<Entry>> {
        match &self.setups[..] {
            [] => Ok(default_setups()),
            typed => typed.iter().map(|typed| parse(Path::new(typed))).collect(),
        }
    }

    /// Those that name a file.
    pub fn files(&self) -> impl Iterator<Item = PathBuf> {
        self.setups.iter().map(PathBuf::from).filter(|typed| typed.is_file())
    }
}

fn default_setups() -> Vec<Entry> {
    let with = |core, rival, kbps: Setting| {
        let mut settings = Settings::default();
        settings.set_core(core);
        settings.set_rival(rival);
        settings.set(kbps, DEFAULT_KBPS);
        settings
    };
    let mp3v = with(Some(CodecKind::Mp3), None, Setting::TotalKbps);
    let rivals = CodecKind::RIVALS.into_iter().map(|it| with(None, Some(it), Setting::CodecKbps));
    let is_built = |settings: &Settings| {
        let Some(fault) = settings.rival().and_then(plusv_cores::missing) else { return true };
        progress::say(format_args!("{} is left out: {}", setup_name(settings), fault.message()));
        false
    };
    [mp3v].into_iter().chain(rivals.filter(is_built)).map(Sound::Coded).map(Entry::of).collect()
}

/// A setup is named as it was typed.
fn parse(typed: &Path) -> Result<Entry> {
    let name = typed.display().to_string();
    let sound = if !typed.is_file() && name.contains('=') && !is_named_as_audio(typed) {
        Sound::Coded(parse_pairs(&name)?)
    } else if is_named_as_audio(typed) {
        typed.metadata().with_context(|| name.clone())?;
        Sound::File(typed.to_owned())
    } else {
        Sound::Coded(read_settings(typed).with_context(|| name.clone())?)
    };
    Ok(Entry { name, sound })
}

fn parse_pairs(pairs: &str) -> Result<Settings> {
    let (mut settings, mut keys) = (Settings::default(), Vec::new());
    for pair in pairs.split(',') {
        let refuse = |why: &dyn std::fmt::Display| WrongCall(format!("{pairs}: {why}"));
        let (key, value) = pair
            .split_once('=')
            .ok_or_else(|| refuse(&"write key=value pairs, joined by commas"))?;
        keys.push(
            settings
                .assign_in_snapshot(key, value.trim_matches('"'))
                .map_err(|error| refuse(&error))?,
        );
    }
    wishes::warn_of_idle_keys(pairs, &keys, &settings);
    Ok(settings)
}
