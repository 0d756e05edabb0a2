//! One run through one input, at one level.

use anyhow::{Context, Result, ensure};
use plusv_dsp::Settings;

use super::feed::Feed;
use super::format::Format;
use super::{Cancelled, Encoded, Job, plusv, rival};
use crate::notices::Notices;
use crate::player::peak_of;
use crate::{AudioReader, Input, Loudness, LoudnessMeter, OutputFile, Tags, TruePeakMeter};

/// A whole file that is not yet in its place. Dropping it removes it.
pub struct Attempt {
    pub file: OutputFile,
    pub encoded: Encoded,
    /// Empty unless it was measured.
    pub loudness: Loudness,
}

pub struct Pass<'a> {
    pub job: &'a Job<'a>,
    pub format: Format,
    pub settings: Settings,
    /// It takes Trim's place, and may lie outside its range.
    pub level_db: f32,
    /// Whether the decoded file's true peak and loudness are wanted.
    pub is_measured: bool,
    /// Is told how much is done, if that is known, and returns whether to go on.
    pub progress: &'a mut dyn FnMut(Option<f32>) -> bool,
}

/// Of a decoded file.
#[derive(Default)]
pub struct Levels {
    pub sample_peak: f32,
    pub true_peak_dbtp: Option<f32>,
    pub loudness: Loudness,
}

impl Pass<'_> {
    pub fn run(
        mut self,
        input: &Input,
        create: impl FnOnce() -> Result<OutputFile>,
    ) -> Result<Attempt> {
        let reader =
            AudioReader::new(input).with_context(|| self.job.input.display().to_string())?;
        let mut file = create()?;
        let (mut encoded, Levels { true_peak_dbtp, loudness, .. }) = match self.format {
            Format::Pv => plusv::write_pv(&mut self, reader, &mut file)?,
            Format::Mp3v => plusv::write_mp3v(&mut self, reader, &mut file)?,
            Format::Rival(container) => rival::write(&mut self, reader, container, &mut file)?,
        };
        (encoded.trim_db, encoded.true_peak_dbtp) = (self.level_db, true_peak_dbtp);
        encoded.bytes = file.bytes_written();
        Ok(Attempt { file, encoded, loudness })
    }

    pub fn feed(&self, reader: AudioReader, coded_rate: f64) -> Result<Feed> {
        Feed::new(reader, coded_rate, &self.settings, self.level_db)
            .with_context(|| self.job.input.display().to_string())
    }

    /// As [`Feed::read`], with progress.
    pub fn read(&mut self, feed: &mut Feed, buffers: &mut Vec<Vec<f32>>) -> Result<bool> {
        let more = feed.read(buffers).with_context(|| self.job.input.display().to_string())?;
        self.report(feed.reader.fraction_read())?;
        Ok(more)
    }

    /// The input's tags for this kind of file, and a warning if it has no place for some.
    pub fn tags(&self, feed: &mut Feed) -> (Tags, Option<String>) {
        let mut tags = feed.reader.tags();
        let left_out = tags.fit_into(self.format.kind());
        (tags, left_out.map(|text| format!("{}: {text}", self.job.input.display())))
    }

    /// The warnings about an input that has been read to its end.
    pub fn about_input(&self, feed: &mut Feed, mut notices: Notices) -> Vec<String> {
        (notices.coded_rate, notices.input_peak) = (Some(feed.rate()), feed.peak);
        notices.cancellation = feed.cancellation.take();
        let warnings = notices.messages(&feed.reader, &self.settings);
        warnings.iter().map(|text| format!("{}: {text}", self.job.input.display())).collect()
    }

    fn report(&mut self, fraction: Option<f32>) -> Result<()> {
        ensure!((self.progress)(fraction), Cancelled);
        Ok(())
    }

    pub fn measure(&mut self, mut decoded: AudioReader) -> Result<Levels> {
        let (rate, channels) = (decoded.rate(), decoded.channels());
        let mut peaks = TruePeakMeter::new(rate, channels)?;
        let mut loudness = LoudnessMeter::new(rate, channels, decoded.speakers())?;
        let (mut buffers, mut sample_peak) = (Vec::new(), 0.0f32);
        while decoded.read(&mut buffers)? {
            self.report(Some(1.0))?;
            sample_peak = sample_peak.max(peak_of(&buffers));
            if self.is_measured {
                peaks.add(&buffers)?;
                loudness.add(&buffers)?;
            }
        }
        let true_peak_dbtp = Some(peaks.finish()?).filter(|_| self.is_measured);
        Ok(Levels { sample_peak, true_peak_dbtp, loudness: loudness.loudness })
    }

    pub fn clipping_warning(&self, peak: f32) -> Option<String> {
        let over_db = (200.0 * peak.log10()).ceil() / 10.0;
        (peak > 1.0).then(|| {
            self.about_output(&format!(
                "its peak is {over_db:.1} dB over full scale, which a player would clip; \
                 lower Trim (trim_db) by at least that, or set a ceiling (--true-peak)"
            ))
        })
    }

    pub fn about_output(&self, warning: &str) -> String {
        format!("{}: {warning}", self.job.output.display())
    }
}
