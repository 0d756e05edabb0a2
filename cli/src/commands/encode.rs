//! `plusv encode`

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use plusv_dsp::Settings;
use plusv_files::encode::{Job, TruePeak, encode, extension_for};

use crate::args::{ForceArgument, SettingsArguments};
use crate::interruption::UNFINISHED;
use crate::{batch, progress};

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
    let settings = arguments.settings.load()?;
    let true_peak = arguments.true_peak.map_or(TruePeak::Ignore, TruePeak::Ceiling);
    batch::convert(&arguments.input, &arguments.output, extension_for(&settings), |from, to| {
        arguments.force.protect(from, to)?;
        encode_file(from, to, settings, true_peak)
    })
}

fn encode_file(input: &Path, output: &Path, settings: Settings, true_peak: TruePeak) -> Result<()> {
    let job = Job { input, output, settings, true_peak, unfinished: &UNFINISHED };
    let mut bar = progress::FractionBar::new(input);
    let encoded = encode(&job, |progress| {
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
