//! `plusv encode`

use std::path::{Path, PathBuf};
use std::sync::Once;

use anyhow::Result;
use clap::Args;
use plusv_dsp::codec::CodecKind;
use plusv_dsp::{Setting, Settings};
use plusv_files::encode::{Job, TruePeak, encode_replacing, extension_for};
use plusv_files::{Replace, extension};

use crate::args::{ForceArgument, SettingsArguments};
use crate::interruption::UNFINISHED;
use crate::{batch, progress, wishes};

const NO_PLAYER: &str = "these settings make .pv files, which hold the upper band alone and which no \
    player opens; for whole files add --set core=mp3, or a rival such as --set codec=opus";

#[derive(Args)]
pub struct Arguments {
    /// An audio file, a folder of them, or - for standard input
    input: PathBuf,
    /// An .mp3 file for MP3+V, a .pv file for the upper band's blocks, or with another codec its
    /// own .mp3, .ogg, .opus or .m4a. For a folder or - the settings choose: the codec's own file,
    /// MP3+V with core=mp3, and otherwise .pv
    output: PathBuf,
    /// Lower Trim until the decoded file's true peak is under this
    #[arg(long, value_name = "DBTP", allow_hyphen_values = true, value_parser = ceiling)]
    true_peak: Option<f32>,
    #[command(flatten)]
    settings: SettingsArguments,
    #[command(flatten)]
    force: ForceArgument,
}

fn ceiling(text: &str) -> Result<f32, &'static str> {
    let dbtp = text.parse().ok().filter(|dbtp: &f32| dbtp.is_finite());
    dbtp.ok_or("write a level in dBTP, such as -1 or -0.5")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { input, output, force, .. } = arguments;
    let (settings, keys) = arguments.settings.load_with_keys()?;
    let is_named = !input.is_dir() && output.extension().is_some();
    warn_of_idle_keys(&keys, settings, is_named && extension(output, &["mp3"]).is_some());
    let true_peak = arguments.true_peak.map_or(TruePeak::Ignore, TruePeak::Ceiling);
    let first_file = Once::new();
    batch::convert(input, output, extension_for(&settings), |from, to| {
        encode_file(from, to, settings, true_peak, force.replace())?;
        if !is_named && extension_for(&settings) == "pv" {
            first_file.call_once(|| progress::warn(output, NO_PLAYER));
        }
        Ok(())
    })
}

/// An output that is named `.mp3` has the MP3 core, unless a rival is chosen.
fn warn_of_idle_keys(keys: &[Setting], mut settings: Settings, is_named_mp3: bool) {
    if is_named_mp3 && settings.core().or(settings.rival()).is_none() {
        if keys.contains(&Setting::Core) {
            progress::say("warning: --set: core has no effect, since MP3+V always has core=mp3");
        }
        settings.set_core(Some(CodecKind::Mp3));
    }
    wishes::warn_of_idle_keys("--set", keys, &settings);
}

fn encode_file(
    input: &Path,
    output: &Path,
    settings: Settings,
    true_peak: TruePeak,
    replace: Replace,
) -> Result<()> {
    let job = Job { input, output, settings, true_peak, unfinished: &UNFINISHED };
    let mut bar = progress::FractionBar::new(input);
    let encoded = encode_replacing(&job, replace, |progress| {
        bar.show(progress.fraction);
        true
    })?;
    drop(bar);
    for warning in &encoded.warnings {
        progress::say(format_args!("warning: {warning}"));
    }
    let level = encoded.true_peak_dbtp.map_or(String::new(), |dbtp| {
        format!("; true peak {dbtp:.2} dBTP with Trim at {:.1} dB", encoded.trim_db)
    });
    progress::say(format_args!("{}: {}{level}", output.display(), encoded.summary));
    Ok(())
}
