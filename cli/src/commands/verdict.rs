//! `plusv verdict`

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use clap::Args;
use plusv_files::{Input, is_hidden};
use plusv_web::verdict::{LeftOut, Post, Rated, SIGNIFICANT, Scores, Told, Verdict};

use crate::progress::one_line;
use crate::table::Align::{Left, Right};
use crate::table::table;
use plusv_score::figures::DASH;

/// A reply may have the page itself attached.
const MAX_BYTES: u64 = 200_000_000;

#[derive(Args)]
pub struct Arguments {
    /// A saved result, a text or mail with any number pasted into it, or a folder of those; - for
    /// standard input
    #[arg(value_name = "RESULT", required = true)]
    results: Vec<PathBuf>,
    /// Print one object
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut post = Post::default();
    for path in &arguments.results {
        for file in files_of(path).with_context(|| path.display().to_string())? {
            let name = file.display().to_string();
            post.add(&name, &read(&file).with_context(|| name.clone())?)?;
        }
    }
    let verdict = post.verdict()?;
    let text = match arguments.json {
        true => serde_json::to_string_pretty(&verdict)?,
        false => as_text(&verdict),
    };
    Ok(writeln!(io::stdout(), "{text}")?)
}

fn files_of(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = path.read_dir()?.map(|it| Ok(it?.path())).collect::<io::Result<Vec<_>>>()?;
    files.retain(|file| file.is_file() && !is_hidden(file));
    files.sort();
    ensure!(!files.is_empty(), "the folder has no files");
    Ok(files)
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    Input::open(path)?.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(bytes.len() as u64 <= MAX_BYTES, "too large for a result or a mail");
    Ok(bytes)
}

fn as_text(Verdict { title, scores, listeners, left_out, .. }: &Verdict) -> String {
    let (test, table, note) = match scores {
        Scores::Abx { setups } => (
            "ABX",
            table(&[("setup", Left), ("right", Right), ("probability", Right), ("heard by", Right)], setups.iter().map(told_row)),
            format!(
                "Probability is that of doing this well or better if everyone guessed. Under \
                 {SIGNIFICANT} is evidence that someone hears a difference; over it is no proof that \
                 nobody does. Heard by counts those under {SIGNIFICANT} on their own."
            ),
        ),
        Scores::Rating { setups, hidden_original, anchors } => (
            "rating",
            table(
                &[("setup", Left), ("mean", Right), ("95 % interval", Right)],
                setups.iter().chain([hidden_original]).chain(anchors).map(rated_row),
            ),
            "From 0 to 100: bad, poor, fair, good and excellent take 20 each. An interval needs two \
             listeners. The test is modelled on MUSHRA, but the rooms and listeners were not checked."
                .to_owned(),
        ),
    };
    let names: Vec<_> = listeners.iter().map(|listener| one_line(&listener.name)).collect();
    let counted = match names.len() {
        0 => "nobody counts".to_owned(),
        1 => format!("1 listener: {}", names[0]),
        count => format!("{count} listeners: {}", names.join(", ")),
    };
    let describe = |LeftOut { name, file, reason }: &LeftOut| {
        let who = name.as_ref().map_or(file.clone(), |name| format!("{name}, in {file}"));
        one_line(format_args!("Left out: {who}: {reason}")) + "\n"
    };
    let mut left_out: String = left_out.iter().map(describe).collect();
    left_out.extend((!left_out.is_empty()).then_some('\n'));
    format!("{}, {test} test, {counted}\n\n{table}\n\n{left_out}{note}", one_line(title))
}

fn told_row(Told { name, right, trials, probability, listeners, heard_by }: &Told) -> Vec<String> {
    let Some(probability) = probability else {
        return [&name[..], DASH, DASH, DASH].map(String::from).into();
    };
    let probability = match probability {
        ..0.0001 => "< 0.0001".to_owned(),
        _ => format!("{probability:.4}"),
    };
    let heard_by = format!("{} of {listeners}", heard_by.len());
    vec![name.clone(), format!("{right} of {trials}"), probability, heard_by]
}

fn rated_row(Rated { name, mean, interval, .. }: &Rated) -> Vec<String> {
    vec![
        name.clone(),
        mean.map_or(DASH.into(), |mean| format!("{mean:.1}")),
        interval.map_or(DASH.into(), |[low, high]| format!("{low:.1} to {high:.1}")),
    ]
}
