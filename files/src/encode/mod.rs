//! Encodes an audio file or an album: what `plusv encode` and the editor's button both run.

mod album;
mod feed;
mod format;
mod level;
mod pass;
mod plusv;
mod rival;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use plusv_dsp::{Setting, Settings};

use crate::{
    AudioReader, Destination, Input, OutputFile, Replace, Unfinished, WrongCall, size_text,
};
#[doc(hidden)]
pub use album::encode_album;
use format::Format;
pub use format::extension_for;
use level::{Aim, Round};
use pass::{Attempt, Pass};

/// EBU R 128's. It holds where a level is to be found and no ceiling is named.
#[doc(hidden)]
pub const USUAL_CEILING_DBTP: f32 = -1.0;

pub struct Job<'a> {
    /// `-` is standard input, and as the output it is standard output.
    pub input: &'a Path,
    /// Its extension chooses the format. With none, the settings do, as in [`extension_for`].
    pub output: &'a Path,
    pub settings: Settings,
    pub true_peak: TruePeak,
    /// `Unfinished::default()` will do for a caller that never exits in the middle of a job.
    pub unfinished: &'a Unfinished,
}

/// What to do about the true peak of the decoded file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TruePeak {
    /// Saves the time that the meter takes.
    Ignore,
    Measure,
    /// Lowers Trim until the peak is under so many dBTP.
    Ceiling(f32),
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    /// Counts from 1. A ceiling may take several.
    pub pass: u32,
    /// Of this pass, from 0 to 1, if the input states its length.
    pub fraction: Option<f32>,
}

/// The error when the progress callback has returned false.
#[derive(Debug, thiserror::Error)]
#[error("cancelled")]
pub struct Cancelled;

#[derive(Clone, Debug, Default)]
pub struct Encoded {
    /// The whole file, with its tags.
    pub bytes: u64,
    /// The audio alone.
    pub kbps: f64,
    /// `None` with [`TruePeak::Ignore`].
    pub true_peak_dbtp: Option<f32>,
    pub trim_db: f32,
    /// The bit rate in words, and how to play the file where that needs saying.
    pub summary: String,
    /// Each starts with the name of the file that it is about.
    pub warnings: Vec<String>,
}

/// What a job may ask beside its own fields.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Wishes {
    pub replace: Replace,
    /// Of the decoded sound. Nothing is limited, so the ceiling may keep it from that.
    pub loudness_lufs: Option<f32>,
}

/// Files that have one level.
#[doc(hidden)]
pub struct Shipped {
    pub files: Vec<ShippedFile>,
    /// Of them all, if the true peak was measured.
    pub loudness_lufs: Option<f32>,
    /// Says how far the loudness is from the wish.
    pub shortfall: Option<String>,
}

#[doc(hidden)]
pub struct ShippedFile {
    pub path: PathBuf,
    pub encoded: Encoded,
    pub loudness_lufs: Option<f32>,
}

impl Shipped {
    pub fn warnings(&self) -> impl Iterator<Item = &String> {
        self.files.iter().flat_map(|file| &file.encoded.warnings).chain(&self.shortfall)
    }
}

impl ShippedFile {
    pub const CELLS: [&str; 6] = ["track", "size", "kbit/s", "gain", "LUFS", "dBTP"];

    /// As every table of an album has them. It is named within `folder`.
    pub fn cells(&self, folder: &Path) -> [String; Self::CELLS.len()] {
        let Encoded { bytes, kbps, true_peak_dbtp, trim_db, .. } = self.encoded;
        let level = |db: Option<f32>| {
            db.filter(|db| db.is_finite()).map_or("-".into(), |db| format!("{db:.1}"))
        };
        [
            self.path.strip_prefix(folder).unwrap_or(&self.path).display().to_string(),
            size_text(bytes),
            format!("{kbps:.1}"),
            format!("{trim_db:+.1}"),
            level(self.loudness_lufs),
            level(true_peak_dbtp),
        ]
    }
}

/// `progress` returns whether to go on. After any error, [`Cancelled`] too, no file has changed.
pub fn encode(job: &Job, progress: impl FnMut(Progress) -> bool) -> Result<Encoded> {
    let wishes = Wishes { replace: Replace::Anything, loudness_lufs: None };
    Ok(encode_with(job, wishes, progress)?.files.remove(0).encoded)
}

#[doc(hidden)]
pub fn encode_with(
    job: &Job,
    wishes: Wishes,
    mut progress: impl FnMut(Progress) -> bool,
) -> Result<Shipped> {
    let (aim, mut pass) = (job.aim(wishes, false), 0);
    let track = Track::open(job, wishes, &aim)?;
    let round = aim.settle(|level_db| {
        pass += 1;
        Ok(vec![track.attempt(level_db, &mut |fraction| progress(Progress { pass, fraction }))?])
    })?;
    ship(&aim, round, [job.output], || progress(Progress { pass, fraction: Some(1.0) }))
}

/// The size of the file that these settings make of `input`, with its tags.
#[doc(hidden)]
pub fn encoded_bytes(
    input: &Input,
    name: &Path,
    settings: Settings,
    progress: &mut dyn FnMut(Option<f32>) -> bool,
) -> Result<u64> {
    let (output, unfinished) = (Path::new("-"), &Unfinished::default());
    let job = &Job { input: name, output, settings, true_peak: TruePeak::Ignore, unfinished };
    let (format, level_db) = (Format::choose(output, &settings)?, settings.get(Setting::Trim));
    let pass = Pass { job, format, settings, level_db, is_measured: false, progress };
    Ok(pass.run(input, OutputFile::to_discard)?.encoded.bytes)
}

impl Job<'_> {
    fn aim(&self, Wishes { loudness_lufs, .. }: Wishes, is_album: bool) -> Aim<'_> {
        let ceiling_dbtp = match self.true_peak {
            TruePeak::Ceiling(dbtp) => Some(dbtp),
            _ => (is_album || loudness_lufs.is_some()).then_some(USUAL_CEILING_DBTP),
        };
        let start_db = self.settings.get(Setting::Trim);
        Aim { input: self.input, start_db, ceiling_dbtp, loudness_lufs }
    }
}

/// One input, which can be encoded as often as its level needs.
struct Track<'a> {
    job: &'a Job<'a>,
    input: Input,
    format: Format,
    replace: Replace,
    has_ceiling: bool,
}

impl<'a> Track<'a> {
    fn open(job: &'a Job, wishes: Wishes, aim: &Aim) -> Result<Self> {
        let format = Format::choose(job.output, &job.settings.exported())?;
        let no_sound = || {
            let output = job.output.display();
            WrongCall(format!("{output}: the upper band alone has no loudness; add --set core=mp3"))
        };
        ensure!(format != Format::Pv || wishes.loudness_lufs.is_none(), no_sound());
        let (name, has_ceiling) = (|| job.input.display().to_string(), aim.ceiling_dbtp.is_some());
        let input = Input::open(job.input).with_context(name)?;
        if has_ceiling {
            AudioReader::keep_for_rereading(&input).with_context(name)?;
        }
        Ok(Self { job, input, format, replace: wishes.replace, has_ceiling })
    }

    fn attempt(
        &self,
        level_db: f32,
        progress: &mut dyn FnMut(Option<f32>) -> bool,
    ) -> Result<Attempt> {
        let Self { job, format, replace, has_ceiling, .. } = *self;
        let (path, inputs, kind) = (job.output, vec![job.input.into()], Some(format.kind()));
        let destination = Destination { path, inputs, kind, replace, unfinished: job.unfinished };
        // The other formats state their length at their start.
        let is_final = format == Format::Pv && !has_ceiling;
        let is_measured = has_ceiling || job.true_peak == TruePeak::Measure;
        let settings = job.settings.exported();
        Pass { job, format, settings, level_db, is_measured, progress }
            .run(&self.input, || if is_final { destination.stream() } else { destination.create() })
    }
}

/// Puts the files in their places.
fn ship<'a>(
    aim: &Aim,
    mut round: Round,
    paths: impl IntoIterator<Item = &'a Path>,
    goes_on: impl FnOnce() -> bool,
) -> Result<Shipped> {
    const NOTABLE_LU: f32 = 0.15;
    // A slow disk leaves time to cancel.
    round.attempts.iter_mut().try_for_each(|attempt| attempt.file.sync())?;
    ensure!(goes_on(), Cancelled);
    let loudness_lufs = round.loudness_lufs();
    let missed = aim.loudness_lufs.zip(loudness_lufs).filter(|(aim, lufs)| aim - lufs > NOTABLE_LU);
    let shortfall = missed.zip(aim.ceiling_dbtp).map(|((wanted, lufs), ceiling)| {
        format!(
            "{}: it stops at {lufs:.1} LUFS, {:.1} LU short of {wanted}, since the ceiling of \
             {ceiling} dBTP is in the way and nothing is limited",
            aim.input.display(),
            wanted - lufs
        )
    });
    let finish = |(Attempt { file, encoded, loudness }, path): (Attempt, &Path)| {
        file.finish()?;
        Ok(ShippedFile {
            path: path.to_owned(),
            encoded,
            loudness_lufs: loudness.integrated_lufs(),
        })
    };
    let files = round.attempts.into_iter().zip(paths).map(finish).collect::<Result<_>>()?;
    Ok(Shipped { files, loudness_lufs, shortfall })
}
