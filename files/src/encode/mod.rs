//! Encodes one audio file: what `plusv encode` and the editor's button both run.

mod ceiling;
mod feed;
mod format;
mod plusv;
mod rival;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use plusv_dsp::{Setting, Settings};

use crate::notices::Notices;
use crate::player::peak_of;
use crate::{AudioReader, Destination, Input, OutputFile, Replace, TruePeakMeter, Unfinished};
use feed::Feed;
use format::Format;
pub use format::extension_for;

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

/// `progress` returns whether to go on. After any error, [`Cancelled`] too, no file has changed.
pub fn encode(job: &Job, progress: impl FnMut(Progress) -> bool) -> Result<Encoded> {
    encode_replacing(job, Replace::Anything, progress)
}

#[doc(hidden)]
pub fn encode_replacing(
    job: &Job,
    replace: Replace,
    mut progress: impl FnMut(Progress) -> bool,
) -> Result<Encoded> {
    let format = Format::choose(job.output, &job.settings)?;
    let input = open_input(job).with_context(|| job.input.display().to_string())?;
    let mut passes = 0;
    let attempt = |trim_db: f32| {
        passes += 1;
        let mut pass =
            Pass { job, replace, number: passes, settings: job.settings, progress: &mut progress };
        pass.settings.set(Setting::Trim, trim_db);
        pass.run(&input, format)
    };
    let ceiling_dbtp = match job.true_peak {
        TruePeak::Ceiling(dbtp) => Some(dbtp),
        TruePeak::Ignore | TruePeak::Measure => None,
    };
    let Attempt { mut file, encoded } = ceiling::meet(job, ceiling_dbtp, attempt)?;
    // A slow disk leaves time to cancel.
    file.sync()?;
    ensure!(progress(Progress { pass: passes, fraction: Some(1.0) }), Cancelled);
    file.finish()?;
    Ok(encoded)
}

fn open_input(job: &Job) -> Result<Input> {
    let input = Input::open(job.input)?;
    if matches!(job.true_peak, TruePeak::Ceiling(_)) {
        AudioReader::keep_for_rereading(&input)?;
    }
    Ok(input)
}

/// A whole file that is not yet in its place. Dropping it removes it.
struct Attempt {
    file: OutputFile,
    encoded: Encoded,
}

/// One run through the input, at one Trim.
struct Pass<'a> {
    job: &'a Job<'a>,
    replace: Replace,
    number: u32,
    settings: Settings,
    progress: &'a mut dyn FnMut(Progress) -> bool,
}

struct Peaks {
    sample_peak: f32,
    /// `None` unless the job asks for it.
    true_peak_dbtp: Option<f32>,
}

impl Pass<'_> {
    fn run(&mut self, input: &Input, format: Format) -> Result<Attempt> {
        let Job { input: input_name, output, true_peak, unfinished, .. } = *self.job;
        let reader = AudioReader::new(input).with_context(|| input_name.display().to_string())?;
        // The other formats state their length at their start.
        let is_final = format == Format::Pv && !matches!(true_peak, TruePeak::Ceiling(_));
        let (kind, replace) = (Some(format.kind()), self.replace);
        let destination = Destination {
            path: output,
            inputs: vec![input_name.into()],
            kind,
            replace,
            unfinished,
        };
        let mut file = if is_final { destination.stream()? } else { destination.create()? };
        let mut encoded = match format {
            Format::Pv => plusv::write_pv(self, reader, &mut file)?,
            Format::Mp3v => plusv::write_mp3v(self, reader, &mut file)?,
            Format::Rival(container) => rival::write(self, reader, container, &mut file)?,
        };
        encoded.trim_db = self.settings.get(Setting::Trim);
        encoded.bytes = file.bytes_written();
        Ok(Attempt { file, encoded })
    }

    fn feed(&self, reader: AudioReader, coded_rate: f64) -> Result<Feed> {
        Feed::new(reader, coded_rate, &self.settings)
            .with_context(|| self.job.input.display().to_string())
    }

    /// As [`Feed::read`], with progress.
    fn read(&mut self, feed: &mut Feed, buffers: &mut Vec<Vec<f32>>) -> Result<bool> {
        let more = feed.read(buffers).with_context(|| self.job.input.display().to_string())?;
        self.report(feed.reader.fraction_read())?;
        Ok(more)
    }

    /// The warnings about an input that has been read to its end.
    fn about_input(&self, feed: &Feed, mut notices: Notices) -> Vec<String> {
        (notices.coded_rate, notices.input_peak) = (Some(feed.rate()), feed.input_peak);
        let warnings = notices.messages(&feed.reader, &self.settings);
        warnings.iter().map(|text| format!("{}: {text}", self.job.input.display())).collect()
    }

    fn report(&mut self, fraction: Option<f32>) -> Result<()> {
        ensure!((self.progress)(Progress { pass: self.number, fraction }), Cancelled);
        Ok(())
    }

    fn measure(&mut self, mut decoded: AudioReader) -> Result<Peaks> {
        let new_meter = || TruePeakMeter::new(decoded.rate(), decoded.channels());
        let mut meter = self.measures_true_peak().then(new_meter).transpose()?;
        let (mut buffers, mut sample_peak) = (Vec::new(), 0.0f32);
        while decoded.read(&mut buffers)? {
            self.report(Some(1.0))?;
            sample_peak = sample_peak.max(peak_of(&buffers));
            meter.iter_mut().try_for_each(|meter| meter.add(&buffers))?;
        }
        Ok(Peaks { sample_peak, true_peak_dbtp: meter.map(TruePeakMeter::finish).transpose()? })
    }

    fn measures_true_peak(&self) -> bool {
        self.job.true_peak != TruePeak::Ignore
    }

    fn clipping_warning(&self, peak: f32) -> Option<String> {
        let over_db = (200.0 * peak.log10()).ceil() / 10.0;
        (peak > 1.0).then(|| {
            self.about_output(&format!(
                "its peak is {over_db:.1} dB over full scale, which a player would clip; \
                 lower Trim (trim_db) by at least that, or set a ceiling (--true-peak)"
            ))
        })
    }

    fn about_output(&self, warning: &str) -> String {
        format!("{}: {warning}", self.job.output.display())
    }
}
