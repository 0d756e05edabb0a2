//! The sound of a `.pv` file, or of MP3+V and ordinary MP3 files that may be joined end to end.

use std::io::{BufRead, BufReader, Read};
use std::ops::Range;

use anyhow::Result;
use plusv_codec::decoder::Choices;
use plusv_codec::{Condition, Decoder, Error};

use super::coded::{Mp3Files, Probed};
use super::container::mpeg::MpegFile;
use super::source::{Audio, Findings, Source};
use super::{Input, Speakers};

/// This much more is decoded on either side of a part, for a resampler after a joint.
const MARGIN_SECONDS: f64 = 0.1;

pub struct CodedSound {
    /// `None` for a `.pv` file.
    files: Option<Mp3Files>,
    playing: Option<Playing>,
    choices: Choices,
    /// Ahead of these, silence may stand for the sound. After them, it ends.
    wanted_seconds: Range<f64>,
    played_seconds: f64,
    /// Of the files that have ended.
    condition: Condition,
}

enum Playing {
    PlusV(Box<PlusVFile>),
    Ordinary(Box<MpegFile<Probed>>),
}

struct PlusVFile {
    bytes: BufReader<Box<dyn Read + Send>>,
    decoder: Decoder,
    rate: u32,
    /// What has been handed out, silence too.
    samples: u64,
}

impl CodedSound {
    pub fn of_pv(input: Input, rate: u32, seconds: Range<f64>) -> Self {
        let mut sound = Self::new(None, Choices::default(), seconds);
        sound.start_plusv(Box::new(input), Decoder::upper_band(rate), rate);
        sound
    }

    pub fn of_mp3(files: Mp3Files, choices: Choices, seconds: Range<f64>) -> Self {
        Self::new(Some(files), choices, seconds)
    }

    fn new(files: Option<Mp3Files>, choices: Choices, seconds: Range<f64>) -> Self {
        Self {
            files,
            playing: None,
            choices,
            wanted_seconds: seconds.start - MARGIN_SECONDS..seconds.end + MARGIN_SECONDS,
            played_seconds: 0.0,
            condition: Condition::default(),
        }
    }

    fn start_plusv(&mut self, bytes: Box<dyn Read + Send>, mut decoder: Decoder, rate: u32) {
        decoder.set_noise_image(self.choices.noise_image);
        decoder.set_gap_fill(self.choices.gap_fill);
        decoder.seek(((self.wanted_seconds.start - self.played_seconds) * f64::from(rate)) as u64);
        let file = PlusVFile { bytes: BufReader::new(bytes), decoder, rate, samples: 0 };
        self.playing = Some(Playing::PlusV(Box::new(file)));
    }

    /// Returns whether there was one.
    fn start_next_file(&mut self, findings: &mut Findings) -> Result<bool> {
        let Some(files) = &mut self.files else { return Ok(false) };
        let Some((file, _, start)) = files.probe_next_file()? else { return Ok(false) };
        let mark = files.mark.take();
        if let Some(start) = start {
            findings.announce_file(start.announced_samples);
            self.start_plusv(Box::new(file), Decoder::new(), start.rate);
        } else {
            findings.note("an ordinary MP3 with no PlusV in it, decoded as it is");
            self.playing = Some(Playing::Ordinary(Box::new(MpegFile::new(file, mark))));
        }
        Ok(true)
    }

    fn end_file(&mut self) {
        if let Some(Playing::PlusV(file)) = self.playing.take() {
            self.condition.append(file.decoder.condition());
        }
    }

    fn end(&mut self, findings: &mut Findings) -> Result<bool> {
        self.end_file();
        self.condition.expect_sound()?;
        self.condition.warnings().for_each(|warning| findings.note(warning));
        Ok(false)
    }
}

impl Source for CodedSound {
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        if self.played_seconds >= self.wanted_seconds.end {
            findings.is_left_early = true;
            return self.end(findings);
        }
        let goes_on = match &mut self.playing {
            Some(Playing::PlusV(file)) => file.read(audio, findings)?,
            Some(Playing::Ordinary(file)) => {
                self.condition.played += 1;
                file.read(audio, findings)?
            }
            None => return Ok(self.start_next_file(findings)? || self.end(findings)?),
        };
        self.played_seconds += audio.frames_with_silence() as f64 / f64::from(audio.rate.max(1));
        if !goes_on {
            self.end_file();
        }
        Ok(true)
    }
}

impl PlusVFile {
    /// Returns false with the last of it.
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        let end = loop {
            let mut bytes = self.bytes.fill_buf()?;
            let offered = bytes.len();
            let decoded =
                if offered == 0 { self.decoder.finish() } else { self.decoder.push(&mut bytes) };
            let taken = offered - bytes.len();
            self.bytes.consume(taken);
            match decoded {
                Ok(Some(decoded)) => {
                    audio.reshape(decoded.rate, decoded.channels.len(), Speakers::UNKNOWN);
                    std::mem::swap(&mut audio.channels, &mut decoded.channels);
                    audio.silence = decoded.position - self.samples;
                    self.samples += audio.frames_with_silence();
                    return Ok(true);
                }
                Ok(None) if offered > 0 => {}
                Ok(None) => break None,
                Err(error) => break Some(error),
            }
        };
        // A cut and damage are judged over all the joined files, once those have ended.
        let is_judged_later = |error: &Error| {
            *error == Error::CutShort || self.decoder.condition().expect_sound().is_err()
        };
        if let Some(error) = end.filter(|error| !is_judged_later(error)) {
            return Err(error.into());
        }
        let (_, channels, length) = self.decoder.reached();
        if channels == 0 {
            findings.note("the file is empty");
        }
        audio.reshape(self.rate, channels.max(1), Speakers::UNKNOWN);
        audio.silence = length - self.samples;
        findings.has_passed_sound |= audio.silence > 0 && self.decoder.condition().played > 0;
        Ok(false)
    }
}
