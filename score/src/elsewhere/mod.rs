//! Scores a file that another encoder has made of the original.

mod alignment;
mod conformed;

use std::path::Path;

use anyhow::{Result, ensure};
use plusv_dsp::NoiseImage;
use plusv_files::{AudioReader, CodedFile, DEFAULT_PV_RATE, Input};

use crate::judge::Judge;
use crate::{Excerpt, Measurement};
use alignment::{Alignment, Likeness};
use conformed::Conformed;

/// A codec at its worst stays well above this correlation, and other music well below.
const SAME_MUSIC: f64 = 0.5;
/// Encoders may drop a frame or two at either end. More would count as damage.
const MAX_MISSING_SECONDS: f64 = 0.2;

pub struct EncodedElsewhere {
    sound: Conformed,
    alignment: Alignment,
    judge: Judge,
    /// Without its tags.
    bytes: u64,
    likeness: Likeness,
    /// Of the original's sound, which the file does not have.
    missing_seconds: f64,
}

impl EncodedElsewhere {
    pub fn new(original: &Input, path: &Path, first: &Excerpt) -> Result<Self> {
        let (file, rate, channels) = (Input::open(path)?, first.rate, first.channels.len());
        let conformed = |reader| Conformed::new(reader, rate, channels);
        let alignment = Alignment::find(
            conformed(AudioReader::new(&original.at(0))?)?,
            conformed(open(&file, path)?)?,
        )?;
        ensure!(alignment.correlation > SAME_MUSIC, "it is other music than the original");

        let mut reader = open(&file, path)?;
        let bytes = file.length().unwrap_or(0).saturating_sub(reader.tags().bytes());
        let mut sound = conformed(reader)?;
        sound.advance_by(alignment.delay_samples)?;
        let judge = Judge::new(first, alignment.level_db)?;
        Ok(Self {
            sound,
            alignment,
            judge,
            bytes,
            likeness: Likeness::default(),
            missing_seconds: 0.0,
        })
    }

    pub fn add(&mut self, excerpt: &Excerpt) -> Result<()> {
        let (mut coded, present) = self.sound.read(excerpt.samples())?;
        let is_missed = |index: &usize| {
            !present.contains(index)
                && excerpt.channels.iter().any(|all| all[*index].abs() > alignment::AUDIBLE)
        };
        let missed = (0..excerpt.samples()).filter(is_missed).count();
        self.missing_seconds += missed as f64 / f64::from(excerpt.rate);
        let mono = alignment::mono;
        self.likeness.add(&mono(&excerpt.channels), &mono(&coded));
        Ok(self.judge.add(excerpt, &mut coded)?)
    }

    /// Also says what was found out about the file.
    pub fn finish(self) -> Result<(Measurement, Vec<String>)> {
        let Self { sound, alignment, judge, missing_seconds, .. } = self;
        ensure!(
            missing_seconds < MAX_MISSING_SECONDS,
            "it lacks {missing_seconds:.1} s of the original"
        );
        ensure!(
            self.likeness.correlation() > SAME_MUSIC,
            "it starts as the original does, but then is other music or another edit"
        );
        let (delay, level_db) = (alignment.delay_samples, alignment.level_db);
        let (file_rate, file_seconds, mut notes) = sound.finish()?;
        let timing = match delay {
            0 => "in time".to_owned(),
            _ => format!("{} samples {}", delay.abs(), if delay > 0 { "late" } else { "early" }),
        };
        notes.push(format!(
            "at {file_rate} Hz, {timing}, level {:+.1} dB",
            (level_db * 10.0).round() / 10.0 + 0.0
        ));
        let kbps = 8.0 * self.bytes as f64 / file_seconds / 1000.0;
        Ok((judge.measurement(kbps * judge.seconds), notes))
    }
}

/// An MP3+V file plays with both its bands.
fn open(file: &Input, path: &Path) -> Result<AudioReader> {
    let as_plusv = match CodedFile::new(&file.at(0), path) {
        Ok(coded @ CodedFile::Mp3(_)) => coded.decode(DEFAULT_PV_RATE, NoiseImage::default()).ok(),
        _ => None,
    };
    as_plusv.map_or_else(|| AudioReader::new(&file.at(0)), Ok)
}
