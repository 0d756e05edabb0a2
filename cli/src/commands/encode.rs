//! `plusv encode`

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use plusv_dsp::Settings;

use crate::args::{SettingsArguments, WrongCall, extension};
use crate::output::OutputFile;
use crate::player::Player;
use crate::statistics::Statistics;
use crate::{batch, progress};

#[derive(Args)]
pub struct Arguments {
    /// An audio file, or a folder of them
    input: PathBuf,
    /// A .pv file for the upper band's blocks, or a folder
    output: PathBuf,
    #[command(flatten)]
    settings: SettingsArguments,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let settings = arguments.settings.load()?;
    batch::convert(&arguments.input, &arguments.output, "pv", |input, output| {
        match extension(output, &["pv"]) {
            Some(_) => write_pv(input, output, &settings),
            None => Err(WrongCall(format!("{}: name the output .pv", output.display())).into()),
        }
    })
}

fn write_pv(input: &Path, output: &Path, settings: &Settings) -> Result<()> {
    let mut player = Player::open(input)?;
    let (mut file, mut statistics) = (OutputFile::create(output, &[input])?, Statistics::default());
    player.play(settings, |played| {
        played.blocks.iter().try_for_each(|report| {
            statistics.rate = report.rate;
            statistics.add(&report.block, report.cost);
            file.write(report.bytes())
        })
    })?;
    file.finish()?;
    let advice = match statistics.rate {
        0 | super::decode::DEFAULT_RATE => String::new(),
        rate => format!("; decode it with --sample-rate {rate}"),
    };
    progress::say(format_args!("{}: {}{advice}", output.display(), statistics.bit_rate_text()));
    Ok(())
}
