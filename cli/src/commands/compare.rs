//! `plusv compare`

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use clap::Args;
use plusv_dsp::codec::CodecKind;
use plusv_dsp::{Setting, Settings};
use plusv_files::{AudioReader, WrongCall};
use plusv_score::{Cutter, DISTANCE_NOTE, Excerpt, Score, Scorer, Tally, setup_name};
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::args::read_settings;
use crate::batch::Folder;
use crate::progress::{self, FractionBar};
use crate::wishes;

const DEFAULT_KBPS: f32 = 64.0;

#[derive(Args)]
pub struct Arguments {
    /// An audio file, or a folder of them, which are scored as one
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// A settings file, or key=value pairs joined by commas. With none, MP3+V and every rival at
    /// 64 kbit/s
    #[arg(value_name = "SETUP")]
    setups: Vec<OsString>,
    /// Print a list with one object for each setup
    #[arg(long)]
    json: bool,
}

struct Setup {
    name: String,
    settings: Settings,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let setups = match &arguments.setups[..] {
        [] => default_setups(),
        typed => typed.iter().map(|typed| parse(Path::new(typed))).collect::<Result<_>>()?,
    };
    let input = &arguments.input;
    let (tallies, all_read) = match input.is_dir() {
        true => judge_folder(input, &setups)?,
        false => (judge_file(input, &setups)?, Ok(())),
    };
    let Some(scores) = tallies.iter().map(Tally::score).collect::<Option<Vec<_>>>() else {
        return all_read
            .and(Err(anyhow::anyhow!("{}: there is no audio to compare", input.display())));
    };
    let text = if arguments.json { as_json(&setups, &scores) } else { as_table(&setups, &scores) };
    writeln!(io::stdout(), "{text}")?;
    all_read
}

fn default_setups() -> Vec<Setup> {
    let with = |core, rival, kbps: Setting| {
        let mut settings = Settings::default();
        settings.set_core(core);
        settings.set_rival(rival);
        settings.set(kbps, DEFAULT_KBPS);
        Setup { name: setup_name(&settings), settings }
    };
    let mp3v = with(Some(CodecKind::Mp3), None, Setting::TotalKbps);
    let rivals = CodecKind::RIVALS.into_iter().map(|it| with(None, Some(it), Setting::CodecKbps));
    let is_built = |setup: &Setup| {
        let fault = setup.settings.rival().and_then(plusv_cores::missing);
        fault
            .inspect(|fault| {
                progress::say(format_args!("{} is left out: {}", setup.name, fault.message()))
            })
            .is_none()
    };
    [mp3v].into_iter().chain(rivals.filter(is_built)).collect()
}

/// A setup is named as it was typed.
fn parse(typed: &Path) -> Result<Setup> {
    let name = typed.display().to_string();
    if typed.is_file() || !name.contains('=') {
        return Ok(Setup { settings: read_settings(typed).with_context(|| name.clone())?, name });
    }
    let (mut settings, mut keys) = (Settings::default(), Vec::new());
    for pair in name.split(',') {
        let refuse = |why: &dyn std::fmt::Display| WrongCall(format!("{name}: {why}"));
        let (key, value) = pair
            .split_once('=')
            .ok_or_else(|| refuse(&"write key=value pairs, joined by commas"))?;
        keys.push(settings.assign(key, value.trim_matches('"')).map_err(|error| refuse(&error))?);
    }
    wishes::warn_of_idle_keys(&name, &keys, &settings);
    Ok(Setup { name, settings })
}

/// A file that fails for any setup counts for none, so all are still judged on the same audio.
/// The second result names those files.
fn judge_folder(folder: &Path, setups: &[Setup]) -> Result<(Vec<Tally>, Result<()>)> {
    let folder = Folder::find(folder, None)?;
    let files = folder.tracks();
    let judge = |file: &PathBuf| judge_file(file, setups).inspect_err(progress::error).ok();
    // Each file keeps a codec for every setup, so only so many are open at a time.
    let groups = files.chunks(rayon::current_num_threads());
    let results: Vec<_> =
        groups.flat_map(|group| group.par_iter().map(judge).collect::<Vec<_>>()).collect();

    let sum = |setup: usize| results.iter().flatten().map(|tallies| tallies[setup]).sum();
    let failed = files.iter().zip(&results).filter(|(_, result)| result.is_none());
    let failures: Vec<_> = failed.map(|(file, _)| file).collect();
    Ok(((0..setups.len()).map(sum).collect(), folder.sum_up(&failures)))
}

fn judge_file(path: &Path, setups: &[Setup]) -> Result<Vec<Tally>> {
    read_and_judge(path, setups).with_context(|| path.display().to_string())
}

fn read_and_judge(path: &Path, setups: &[Setup]) -> Result<Vec<Tally>> {
    let mut reader = AudioReader::open(path)?;
    ensure!(reader.channels() > 0, "it has no channels");
    let (mut cutter, mut bar) =
        (Cutter::new(reader.rate(), reader.channels()), FractionBar::new(path));
    let mut scorers: Vec<Option<Scorer>> = setups.iter().map(|_| None).collect();
    let mut add = |excerpt: Arc<Excerpt>| {
        scorers.par_iter_mut().zip(setups).try_for_each(|(scorer, setup)| {
            let started = scorer.take().map_or_else(|| Scorer::new(&excerpt, &setup.settings), Ok);
            started
                .and_then(|started| scorer.insert(started).add(&excerpt))
                .with_context(|| setup.name.clone())
        })
    };
    let mut buffers = vec![Vec::new(); reader.channels()];
    while reader.read(&mut buffers)? {
        cutter.add(&buffers).into_iter().try_for_each(&mut add)?;
        bar.show(reader.fraction_read());
    }
    cutter.finish().into_iter().try_for_each(&mut add)?;
    reader.warnings().iter().for_each(|warning| progress::warn(path, warning));

    let finish = |(scorer, setup): (Option<Scorer>, &Setup)| {
        scorer.map_or(Ok(Tally::default()), Scorer::finish).with_context(|| setup.name.clone())
    };
    scorers.into_par_iter().zip(setups).map(finish).collect()
}

fn as_json(setups: &[Setup], scores: &[Score]) -> String {
    // Adding zero turns -0 into 0.
    let rounded = |value: f32| (f64::from(value) * 1e4).round() / 1e4 + 0.0;
    let object = |(setup, score): (&Setup, &Score)| {
        json!({
            "name": setup.name,
            "kbps": rounded(score.kbps),
            "distance": rounded(score.distance),
            "loudness_change_db": score.loudness_change_db.map(rounded),
            "true_peak_dbtp": score.true_peak_dbtp.map(rounded),
            "overs": score.overs,
        })
    };
    format!("{:#}", setups.iter().zip(scores).map(object).collect::<Value>())
}

fn as_table(setups: &[Setup], scores: &[Score]) -> String {
    let names: Vec<_> = setups.iter().map(|setup| progress::one_line(&setup.name)).collect();
    let width = names.iter().map(|name| name.chars().count()).fold("setup".len(), usize::max);
    let signed = |value: Option<f32>| {
        value.map_or("-".to_owned(), |value| format!("{:+.1}", (value * 10.0).round() / 10.0 + 0.0))
    };
    let mut table = format!("{:width$}  kbit/s  distance  loudness   dBTP  overs\n", "setup");
    for (name, score) in names.iter().zip(scores) {
        let Score { kbps, distance, overs, .. } = score;
        let (loudness, peak) = (signed(score.loudness_change_db), signed(score.true_peak_dbtp));
        table +=
            &format!("{name:width$}{kbps:8.1}{distance:10.2}{loudness:>10}{peak:>7}{overs:7}\n");
    }
    format!("{table}\n{:.1} s of audio. {DISTANCE_NOTE}", scores[0].seconds)
}
