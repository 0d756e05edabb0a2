//! `plusv encode`

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Once;

use anyhow::Result;
use clap::Args;
use plusv_dsp::codec::CodecKind;
use plusv_dsp::{Setting, Settings};
use plusv_files::encode::{
    Encoded, Job, Shipped, ShippedFile, TruePeak, Wishes, encode_album, encode_with, extension_for,
};
use plusv_files::extension;
use plusv_score::figures::plain;

use crate::args::{ForceArgument, SettingsArguments, all_cores};
use crate::batch::{self, Folder, is_folder};
use crate::interruption::UNFINISHED;
use crate::table::Align::{Left, Right};
use crate::table::table;
use crate::{progress, wishes};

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
    /// Give the tracks of a folder one level: the highest at which all are under the ceiling, which
    /// is -1 dBTP unless --true-peak names another
    #[arg(long)]
    album: bool,
    /// Turn it up or down until the decoded sound has this loudness. Nothing is limited, so it stops
    /// at the ceiling, which is -1 dBTP unless --true-peak names another
    #[arg(long, value_name = "LUFS", allow_hyphen_values = true, value_parser = loudness)]
    loudness: Option<f32>,
    #[command(flatten)]
    settings: SettingsArguments,
    #[command(flatten)]
    force: ForceArgument,
}

fn ceiling(text: &str) -> Result<f32, &'static str> {
    let dbtp = text.parse().ok().filter(|dbtp: &f32| dbtp.is_finite());
    dbtp.ok_or("write a level in dBTP, such as -1 or -0.5")
}

fn loudness(text: &str) -> Result<f32, &'static str> {
    let lufs = text.parse().ok().filter(|lufs: &f32| (-60.0..0.0).contains(lufs));
    lufs.ok_or("write a loudness from -60 to 0 LUFS, such as -16")
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { input, output, force, .. } = arguments;
    let (settings, keys) = arguments.settings.load_with_keys()?;
    let is_named = !input.is_dir() && output.extension().is_some();
    warn_of_idle_keys(&keys, settings, is_named && extension(output, &["mp3"]).is_some());
    let true_peak = arguments.true_peak.map_or(TruePeak::Ignore, TruePeak::Ceiling);
    let wishes = Wishes { replace: force.replace(), loudness_lufs: arguments.loudness };
    let job = Job { input, output, settings, true_peak, unfinished: &UNFINISHED };
    let first_file = Once::new();
    let warn_of_no_player = || {
        if !is_named && extension_for(&settings) == "pv" {
            first_file.call_once(|| progress::warn(output, NO_PLAYER));
        }
    };
    if arguments.album && is_folder(input) {
        return encode_folder(&job, wishes).inspect(|()| warn_of_no_player());
    } else if arguments.album {
        progress::say("warning: --album has no effect on one file; name a folder");
    }
    batch::convert(input, output, extension_for(&settings), |input, output| {
        encode_file(&Job { input, output, ..job }, wishes).inspect(|()| warn_of_no_player())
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

fn encode_file(job: &Job, wishes: Wishes) -> Result<()> {
    let mut bar = progress::FractionBar::new(job.input);
    let shipped = encode_with(job, wishes, |progress| {
        bar.show(progress.fraction);
        true
    })?;
    drop(bar);
    warn_of(&shipped);
    let Encoded { summary, true_peak_dbtp, trim_db, .. } = &shipped.files[0].encoded;
    let level = match (true_peak_dbtp, wishes.loudness_lufs.and(shipped.loudness_lufs)) {
        (Some(dbtp), Some(lufs)) => {
            format!("; {lufs:.1} LUFS and true peak {dbtp:.2} dBTP with a gain of {trim_db:+.1} dB")
        }
        (Some(dbtp), None) => format!("; true peak {dbtp:.2} dBTP with Trim at {trim_db:.1} dB"),
        (None, _) => String::new(),
    };
    progress::say(format_args!("{}: {summary}{level}", job.output.display()));
    Ok(())
}

fn encode_folder(job: &Job, wishes: Wishes) -> Result<()> {
    let (folder, bar) =
        (Folder::to_convert(job.input, job.output)?, progress::PassBar::new(job.input));
    let shipped = encode_album(job, folder.tracks(), wishes, all_cores(), |done| {
        bar.show(done.pass, done.fraction.unwrap_or(0.0))
    })?;
    drop(bar);
    warn_of(&shipped);
    folder.sum_up(&[])?;
    let columns: Vec<_> =
        ShippedFile::CELLS.into_iter().zip([Left, Right, Right, Right, Right, Right]).collect();
    let tracks = table(&columns, shipped.files.iter().map(|file| file.cells(job.output).into()));
    let (level_db, lufs) = (shipped.files[0].encoded.trim_db, plain(shipped.loudness_lufs));
    let mut text =
        format!("{tracks}\n\nEvery track is at {level_db:+.1} dB. The album has {lufs} LUFS.");
    if job.settings.core().is_some() && job.settings.rival().is_none() {
        text += " Ordinary players get the lower half of its spectrum.";
    }
    Ok(writeln!(io::stdout(), "{text}")?)
}

fn warn_of(shipped: &Shipped) {
    shipped.warnings().for_each(|warning| progress::say(format_args!("warning: {warning}")));
}
