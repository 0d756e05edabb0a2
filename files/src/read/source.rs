//! What every kind of file gives the reader.

use std::ops::Range;

use anyhow::Result;

use super::Speakers;
use super::mp3v_watch::Mp3vWatch;
use crate::Tags;

pub trait Source: Send {
    /// Replaces `audio` with the next samples, which may be none. Returns false at the end, and
    /// by then has given `audio` a rate and channels even if the file is empty.
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool>;
}

/// The error for audio that is not damaged, but that only ffmpeg may be able to read.
#[derive(Debug, thiserror::Error)]
#[error("{0} is not supported")]
pub struct Unsupported(pub String);

#[derive(Default)]
pub struct Audio {
    pub rate: u32,
    pub speakers: Speakers,
    /// Frames of silence ahead of the samples. They stand for what was lost.
    pub silence: u64,
    pub channels: Vec<Vec<f32>>,
}

impl Audio {
    pub fn frames(&self) -> usize {
        self.channels.first().map_or(0, Vec::len)
    }

    pub fn frames_with_silence(&self) -> u64 {
        self.silence + self.frames() as u64
    }

    pub fn clear(&mut self) {
        self.silence = 0;
        self.channels.iter_mut().for_each(Vec::clear);
    }

    /// Leaves every channel empty.
    pub fn reshape(&mut self, rate: u32, channels: usize, speakers: Speakers) {
        self.channels.resize(channels, Vec::new());
        self.channels.iter_mut().for_each(Vec::clear);
        (self.rate, self.speakers) = (rate, speakers);
    }

    pub fn extend_interleaved(&mut self, samples: &[f32]) {
        let count = self.channels.len();
        for (index, channel) in self.channels.iter_mut().enumerate() {
            channel.extend(samples.chunks_exact(count).map(|frame| frame[index]));
        }
    }

    pub fn truncate(&mut self, frames: usize) {
        self.channels.iter_mut().for_each(|channel| channel.truncate(frames));
    }
}

/// Keeps the music, and drops what an encoder or an edit has left on either side.
pub struct Cut {
    pub music: Range<u64>,
    /// The frames that have been decoded.
    pub position: u64,
}

impl Cut {
    pub fn new(music: Range<u64>) -> Self {
        Self { music, position: 0 }
    }

    pub fn apply(&mut self, audio: &mut Audio) {
        let silence = self.pass(audio.silence);
        audio.silence = silence.end - silence.start;
        self.apply_to(&mut audio.channels);
    }

    pub fn apply_to(&mut self, channels: &mut [Vec<f32>]) {
        let samples = self.pass(channels.first().map_or(0, Vec::len) as u64);
        for channel in channels {
            channel.truncate(samples.end as usize);
            channel.drain(..samples.start as usize);
        }
    }

    /// Which of the next frames are music.
    fn pass(&mut self, frames: u64) -> Range<u64> {
        let within = |frame: u64| frame.saturating_sub(self.position).min(frames);
        let music = within(self.music.start.min(self.music.end))..within(self.music.end);
        self.position += frames;
        music
    }
}

/// What has been learnt about a file besides its samples.
#[derive(Default)]
pub struct Findings {
    pub announced_frames: Option<u64>,
    /// By how much the announced length may be off, because it is in coarser units.
    pub slack_frames: u64,
    /// The file will give no more than it announces.
    pub is_length_a_limit: bool,
    pub is_cut_short: bool,
    /// Its end was not wanted, so its length cannot be checked.
    pub is_left_early: bool,
    /// Sound that was not wanted has been handed on as silence.
    pub has_passed_sound: bool,
    pub damaged_packets: u64,
    /// The tags that lie within the stream.
    pub tags: Tags,
    pub mp3v: Mp3vWatch,
    joined_files: u64,
    notes: Vec<String>,
}

impl Findings {
    /// Less than this after the audio is padding, or a tag of some rare kind.
    const MIN_TAIL_BYTES: u64 = 4096;
    const MAX_NOTES: usize = 8;

    /// For the first of the files that may be joined end to end, and for each that follows.
    pub fn announce_file(&mut self, frames: Option<u64>) {
        let earlier = if self.joined_files == 0 { Some(0) } else { self.announced_frames };
        self.announced_frames = earlier.zip(frames).map(|(a, b)| a.saturating_add(b));
        self.joined_files += 1;
    }

    pub fn note(&mut self, text: impl Into<String>) {
        let text = text.into();
        if self.notes.len() < Self::MAX_NOTES && !self.notes.contains(&text) {
            self.notes.push(text);
        }
    }

    /// For bytes after the last audio that are no tag.
    pub fn note_tail(&mut self, bytes: u64) {
        if bytes >= Self::MIN_TAIL_BYTES {
            self.note(format!(
                "its last {bytes} bytes are damaged or of another kind, and were not read"
            ));
        }
    }

    pub fn note_joined_file(&mut self) {
        self.note("another file is joined to its end, and was not read");
    }

    pub fn note_other_tracks(&mut self, audio_tracks: usize) {
        if audio_tracks > 1 {
            self.note(format!("it has {audio_tracks} audio tracks, and only one was read"));
        }
    }

    /// Whether a file that gave no audio should have given some.
    pub fn misses_audio(&self) -> bool {
        self.is_cut_short
            || self.damaged_packets > 0
            || self.announced_frames > Some(self.slack_frames)
    }

    pub fn warnings(&self, frames: u64) -> Vec<String> {
        let cut_short = "the file is cut short or damaged: it holds";
        let missed =
            |announced: &u64| !self.is_left_early && announced.abs_diff(frames) > self.slack_frames;
        let length = match self.announced_frames.filter(missed) {
            Some(announced) if announced > frames => {
                Some(format!("{cut_short} {frames} of {announced} samples"))
            }
            Some(announced) => {
                Some(format!("its header states {announced} samples, but {frames} were read"))
            }
            None => self.is_cut_short.then(|| format!("{cut_short} {frames} samples")),
        };
        let damaged = (self.damaged_packets > 0)
            .then(|| format!("{} damaged packets were read as silence", self.damaged_packets));
        length.into_iter().chain(damaged).chain(self.notes.iter().cloned()).collect()
    }
}
