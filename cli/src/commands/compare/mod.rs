//! `plusv compare`

mod equal_rate;
mod rows;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use plusv_files::{OutputKind, WrongCall, is_standard_stream};
use plusv_score::chart::timeline_chart;
use plusv_score::{Entry, Sound};

use crate::args::{ForceArgument, expect_extension};
use crate::music::Music;
use crate::setups::SetupArguments;
use rows::Row;

#[derive(Args)]
pub struct Arguments {
    /// An audio file, or a folder of them, which are scored as one
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[command(flatten)]
    setups: SetupArguments,
    /// Bring each codec's real bit rate within 5 % of the first setup's
    #[arg(long)]
    equal_rate: bool,
    /// Also list every two seconds' distance, loudness and overs
    #[arg(long)]
    timeline: bool,
    /// Draw that timeline
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// Print a list with one object for each setup
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    force: ForceArgument,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (input, mut entries) = (&arguments.input, arguments.setups.load()?);
    let has_files = entries.iter().any(|entry| matches!(entry.sound, Sound::File(_)));
    for (is_asked, what) in [(has_files, "an encoded file"), (arguments.plot.is_some(), "--plot")] {
        let refusal =
            || WrongCall(format!("{}: is a folder, and {what} needs one piece", input.display()));
        ensure!(!is_asked || !input.is_dir(), refusal());
    }
    let create = |path: &PathBuf| {
        ensure!(
            !is_standard_stream(path),
            WrongCall("--plot: name a file, since the table goes to standard output".into())
        );
        expect_extension(path, "svg")?;
        let inputs: Vec<_> = arguments.setups.files().chain([input.clone()]).collect();
        arguments.force.destination(path, OutputKind::Plot, &inputs).create()
    };
    let plot = arguments.plot.as_ref().map(create).transpose()?;
    if plot.is_some() {
        entries.push(Entry::of(Sound::Original));
    }

    let mut music = Music::open(input, has_files || arguments.equal_rate)?;
    let mut rows = Row::measure(&mut music, entries)?;
    let original = plot.is_some().then(|| rows.pop()).flatten();
    if rows[0].score().is_none() {
        return music
            .sum_up()
            .and(Err(anyhow!("{}: there is no audio to compare", input.display())));
    }
    if arguments.equal_rate {
        equal_rate::match_the_first(&mut music, &mut rows)?;
    }
    if let Some((mut file, original)) = plot.zip(original) {
        let sounds: Vec<_> =
            rows.iter().map(|row| (&row.entry.name[..], row.first_levels())).collect();
        let chart = timeline_chart(&input.display().to_string(), original.first_levels(), &sounds);
        file.write(chart.as_bytes())?;
        file.finish().context("--plot")?;
    }
    let text = match arguments.json {
        true => rows::as_json(&rows, arguments.timeline),
        false => rows::as_table(&rows, arguments.timeline),
    };
    writeln!(io::stdout(), "{text}")?;
    music.sum_up()
}
