//! What several commands take on the command line.

use std::ffi::OsString;
use std::io::Read;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use plusv_codec::decoder::Choices;
use plusv_dsp::{GapFill, NoiseImage, Setting, Settings, SettingsError, TypedChoice};
use plusv_files::{
    Destination, Input, OutputKind, Replace, WrongCall, extension, is_standard_stream,
};
use plusv_score::service::{Service, known};

use crate::interruption::UNFINISHED;
use crate::wishes;

/// Windows leaves patterns such as `*.wav` to the program.
pub fn command_line() -> impl Iterator<Item = OsString> {
    #[cfg(windows)]
    return wild::args_os();
    #[cfg(not(windows))]
    std::env::args_os()
}

#[derive(Args)]
pub struct ForceArgument {
    /// Replace the output even if plusv did not write it
    #[arg(long)]
    force: bool,
}

impl ForceArgument {
    /// A pattern that matches two files makes the second the output. It may be a master.
    pub fn replace(&self) -> Replace {
        if self.force { Replace::Anything } else { Replace::OurOwn }
    }

    pub fn destination<'a>(
        &self,
        path: &'a Path,
        kind: OutputKind,
        inputs: &[PathBuf],
    ) -> Destination<'a> {
        let (inputs, replace) = (inputs.to_vec(), self.replace());
        Destination { path, inputs, kind: Some(kind), replace, unfinished: &UNFINISHED }
    }
}

#[derive(Args)]
pub struct SettingsArguments {
    /// A settings file, as the plugin exports it
    #[arg(long, value_name = "FILE")]
    settings: Option<PathBuf>,
    /// Change one setting; `plusv settings` lists them
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl SettingsArguments {
    pub fn load(&self) -> Result<Settings> {
        let (settings, keys) = self.load_with_keys()?;
        wishes::warn_of_idle_keys("--set", &keys, &settings);
        Ok(settings)
    }

    /// The settings, and which of them `--set` named. The caller warns of those that have no effect.
    pub fn load_with_keys(&self) -> Result<(Settings, Vec<Setting>)> {
        let mut settings = self.read_file()?.unwrap_or_default();
        let keys = self.assign(&mut settings, Settings::assign)?;
        Ok((settings, keys))
    }

    /// The same for what is only played, which takes the playback settings too. `start` stands in
    /// for a missing settings file.
    pub fn load_for_playing(&self, start: Settings) -> Result<(Settings, Vec<Setting>)> {
        let mut settings = self.read_file()?.unwrap_or(start);
        let keys = self.assign(&mut settings, Settings::assign_in_snapshot)?;
        Ok((settings, keys))
    }

    fn read_file(&self) -> Result<Option<Settings>> {
        let read = |path: &PathBuf| read_settings(path).with_context(|| path.display().to_string());
        self.settings.as_ref().map(read).transpose()
    }

    fn assign(
        &self,
        settings: &mut Settings,
        assign: fn(&mut Settings, &str, &str) -> Result<Setting, SettingsError>,
    ) -> Result<Vec<Setting>, WrongCall> {
        let assign = |assignment: &String| {
            let no_value =
                || WrongCall(format!("--set {}: write it as key=value", assignment.escape_debug()));
            let (key, value) = assignment.split_once('=').ok_or_else(no_value)?;
            assign(settings, key, value.trim_matches('"'))
                .map_err(|error| WrongCall(format!("--set: {error}")))
        };
        self.set.iter().map(assign).collect()
    }
}

#[derive(Args)]
pub struct DecoderArguments {
    /// Whether the noise follows the stereo image of the lower band, where there is one
    #[arg(long, value_parser = choice::<NoiseImage>(), ignore_case = true, default_value = "follow")]
    noise_image: NoiseImage,
    /// Whether noise fills the gap that a core leaves under the crossover
    #[arg(long, value_parser = choice::<GapFill>(), ignore_case = true, default_value = "on")]
    gap_fill: GapFill,
}

impl DecoderArguments {
    pub fn choices(&self) -> Choices {
        Choices { noise_image: self.noise_image, gap_fill: self.gap_fill }
    }
}

/// The choices of a setting, as a flag's values.
pub fn choice<T: TypedChoice + Send + Sync>() -> impl TypedValueParser<Value = T> {
    let words = T::ALL.iter().map(|choice| T::SETTING.word(choice.index()));
    PossibleValuesParser::new(words)
        .try_map(|word| T::SETTING.parse(&word).map(|index| T::ALL[index as usize]))
}

#[derive(Args)]
pub struct PartArguments {
    /// Where to start [default: 0]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    from: Option<f64>,
    /// Where to stop [default: the end]
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true)]
    to: Option<f64>,
}

pub fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| (0.0..f64::INFINITY).contains(seconds));
    seconds.ok_or("write the seconds from the start, such as 90 or 12.5")
}

impl PartArguments {
    pub const WHOLE: Range<f64> = 0.0..f64::INFINITY;

    pub fn seconds(&self) -> Result<Range<f64>, WrongCall> {
        let (from, to) =
            (self.from.unwrap_or(Self::WHOLE.start), self.to.unwrap_or(Self::WHOLE.end));
        let refusal = || WrongCall(format!("--to {to} must be later than --from {from}"));
        (from < to).then_some(from..to).ok_or_else(refusal)
    }
}

pub fn read_settings(path: &Path) -> Result<Settings> {
    let mut bytes = Vec::new();
    Input::open(path)?.take(Settings::MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    Ok(Settings::from_toml(&bytes)?)
}

/// A service by its name, or one of the user's own from its file.
pub fn service(typed: &Path) -> Result<Service> {
    let is_named = |service: &&Service| typed.as_os_str().eq_ignore_ascii_case(&service.name);
    if let Some(service) = known().iter().find(is_named) {
        return Ok(service.clone());
    }
    let unknown = || {
        let names: Vec<_> = known().iter().map(|service| &service.name[..]).collect();
        let (typed, names) = (typed.display(), names.join(", "));
        WrongCall(format!("--service {typed} is not known; allowed: {names}, or a preset's file"))
    };
    ensure!(typed.exists() || extension(typed, &["toml"]).is_some(), unknown());
    Service::read(typed)
}

pub fn all_cores() -> NonZeroUsize {
    NonZeroUsize::new(rayon::current_num_threads()).unwrap_or(NonZeroUsize::MIN)
}

/// Refuses any other name: a forgotten one would make the first input the file to replace.
pub fn expect_extension(path: &Path, wanted: &str) -> Result<(), WrongCall> {
    let refusal = || WrongCall(format!("{}: name the output .{wanted}", path.display()));
    let is_fit = is_standard_stream(path) || extension(path, &[wanted]).is_some();
    is_fit.then_some(()).ok_or_else(refusal)
}

/// Refuses a name that would pass a WAV file off as another format.
pub fn expect_wav(path: &Path) -> Result<(), WrongCall> {
    let others = [
        "pv", "mp3", "flac", "ogg", "opus", "m4a", "aac", "aif", "aiff", "aifc", "caf", "w64",
        "toml",
    ];
    match extension(path, &others) {
        Some(_) => Err(WrongCall(format!(
            "{}: this command writes WAV, so name the output .wav",
            path.display()
        ))),
        None => Ok(()),
    }
}
