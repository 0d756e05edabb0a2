//! `plusv fit`

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{ArgGroup, Args};
use plusv_dsp::codec::CodecKind;
use plusv_dsp::{Setting, Settings};
use plusv_files::{AudioReader, Input, OutputKind, WrongCall, is_standard_stream};
use plusv_score::fit::{Fit, Fitted, Job, Target, fit};
use plusv_score::{DISTANCE_NOTE, clock, codec_word, setup_pairs};
use serde_json::{Value, json};

use crate::args::{ForceArgument, SettingsArguments, all_cores, expect_extension};
use crate::progress;
use crate::table::Align::{Left, Right};
use crate::table::{passage_json, rounded, table};

const SEARCHED: [Setting; 5] =
    [Setting::Codec, Setting::CodecKbps, Setting::Core, Setting::TotalKbps, Setting::SampleRate];

#[derive(Args)]
#[command(group = ArgGroup::new("target").required(true))]
pub struct Arguments {
    /// An audio file, or - for standard input
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Find the smallest file with at most this distance, such as 0.5
    #[arg(long, value_name = "D", group = "target", value_parser = positive)]
    distance: Option<f32>,
    /// Find the best sound with at most this real bit rate
    #[arg(long, value_name = "N", group = "target", value_parser = positive)]
    kbps: Option<f32>,
    /// Find the best sound with at most this size, such as 3000000 or 3MB
    #[arg(long, value_name = "BYTES", group = "target", value_parser = size)]
    size: Option<u64>,
    /// Try only this one: plusv, which is MP3+V here, mp3, vorbis, opus, aac or he-aac
    #[arg(long, value_name = "NAME", value_parser = codec)]
    codec: Vec<Codec>,
    /// Print a list with one object for each codec
    #[arg(long)]
    json: bool,
    /// Write the winner as a settings file
    #[arg(long, value_name = "S.toml")]
    out: Option<PathBuf>,
    #[command(flatten)]
    settings: SettingsArguments,
    #[command(flatten)]
    force: ForceArgument,
}

/// `None` is MP3+V.
#[derive(Clone, Copy, PartialEq)]
struct Codec(Option<CodecKind>);

fn codec(text: &str) -> Result<Codec, String> {
    let (mut settings, is_mp3v) = (Settings::default(), text.eq_ignore_ascii_case("mp3+v"));
    settings.assign("codec", if is_mp3v { "plusv" } else { text }).map_err(|it| it.to_string())?;
    Ok(Codec(settings.rival()))
}

fn positive(text: &str) -> Result<f32, &'static str> {
    let number = text.parse().ok().filter(|number: &f32| number.is_finite() && *number > 0.0);
    number.ok_or("write a number above 0")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let text = text.to_ascii_lowercase();
    let digits = text.trim_end_matches(|letter: char| letter.is_ascii_alphabetic());
    let unit =
        ["", "k", "m", "g"].iter().position(|it| *it == text[digits.len()..].trim_end_matches('b'));
    let bytes =
        unit.zip(digits.trim().parse::<f64>().ok()).map(|(unit, it)| it * 1e3f64.powi(unit as i32));
    bytes
        .filter(|bytes| *bytes >= 1.0)
        .map(|bytes| bytes as u64)
        .ok_or("write bytes, such as 3000000 or 3MB")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { input: name, distance, kbps, size, force, .. } = arguments;
    let target =
        distance.map(Target::Distance).or(kbps.map(Target::Kbps)).or(size.map(Target::Bytes));
    let target = target.expect("clap asks for one");
    let (settings, keys) = arguments.settings.load_with_keys()?;
    for key in keys.iter().filter(|key| SEARCHED.contains(key)) {
        progress::say(format_args!(
            "warning: --set: {} has no effect, since fit searches it",
            key.key()
        ));
    }
    let create = |path: &PathBuf| {
        let no_pipe =
            || WrongCall("--out: name a file, since the table goes to standard output".into());
        ensure!(!is_standard_stream(path), no_pipe());
        expect_extension(path, "toml")?;
        force.destination(path, OutputKind::Settings, std::slice::from_ref(name)).create()
    };
    let out = arguments.out.as_ref().map(create).transpose()?;
    let is_wanted =
        |codec: &_| arguments.codec.is_empty() || arguments.codec.contains(&Codec(*codec));
    let codecs: Vec<_> = Job::ALL_CODECS.into_iter().filter(is_wanted).collect();

    let search = || {
        let input = Input::open(name)?;
        AudioReader::keep_for_rereading(&input)?;
        let job =
            Job { input: &input, name, target, codecs: &codecs, settings, threads: all_cores() };
        let bar = progress::PassBar::new(name);
        fit(&job, &|pass, done| bar.show(pass + 1, done))
    };
    let found = search().with_context(|| name.display().to_string())?;
    found.warnings.iter().for_each(|warning| progress::warn(name, warning));
    let winner = &found.setups[0];
    if !target.is_met_by(&winner.figures) {
        progress::warn(
            name,
            format!("nothing meets the target; the nearest is {}", winner.cells()[0]),
        );
    }
    if let Some((mut file, path)) = out.zip(arguments.out.as_ref()) {
        file.write(winner.settings.to_toml().as_bytes())?;
        file.finish()?;
        progress::say(format_args!("{}: {}", path.display(), winner.cells()[0]));
    }
    let text = if arguments.json { as_json(&found, target) } else { as_table(&found, target) };
    Ok(writeln!(io::stdout(), "{text}")?)
}

fn as_json(found: &Fit, target: Target) -> String {
    let object = |Fitted { settings, figures, worst, highest_hz }: &Fitted| {
        json!({
            "codec": codec_word(settings),
            "setup": setup_pairs(settings),
            "kbps": rounded(figures.kbps),
            "bytes": figures.bytes,
            "distance": rounded(figures.distance),
            "meets_target": target.is_met_by(figures),
            "worst_passage": worst.map(passage_json),
            "highest_hz": highest_hz.map(|hz| hz.round() as u32),
        })
    };
    format!("{:#}", found.setups.iter().map(object).collect::<Value>())
}

fn as_table(found: &Fit, target: Target) -> String {
    let titles = Fitted::CELLS.into_iter().chain(["target"]);
    let columns: Vec<_> = titles.zip([Left, Right, Right, Right, Left, Right, Left]).collect();
    let line = |fitted: &Fitted| {
        let outcome = if target.is_met_by(&fitted.figures) { "met" } else { "missed" };
        fitted.cells().into_iter().chain([outcome.to_owned()]).collect()
    };
    format!(
        "{}\n\nChecked on all {}. {DISTANCE_NOTE} It hardly counts a lost top end.",
        table(&columns, found.setups.iter().map(line)),
        clock(found.seconds, 0)
    )
}
