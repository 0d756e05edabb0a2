//! Reads any audio file, by its content and not its name.

use std::fs::File;
use std::io::{BufReader, Chain, Cursor, Read};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use plusv_cores::mp3v::{Demuxer, Probe};

use super::decoded::Decoded;
use super::pcm::{self, Container, PcmReader};
use super::speakers::Speakers;
use crate::tags::Tags;

pub struct AudioReader {
    source: Source,
    /// Set for a WAV file that can be read a second time, for its tags and speakers.
    wav_path: Option<PathBuf>,
    is_mp3v: bool,
    frames: u64,
}

/// A file with the bytes that were taken to recognise it put back, since a pipe cannot seek.
type Rejoined = Chain<Cursor<Vec<u8>>, BufReader<File>>;

enum Source {
    Decoded(Box<Decoded>),
    Pcm(Box<PcmReader<Rejoined>>),
    Empty { rate: u32, channels: usize },
}

impl AudioReader {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path)?;
        let file_bytes =
            Some(file.metadata()?).filter(|file| file.is_file()).map(|file| file.len());
        let (mut file, mut start) = (BufReader::new(file), Vec::new());
        file.by_ref().take(pcm::START_BYTES).read_to_end(&mut start)?;
        ensure!(!start.is_empty(), "not an audio file: it has no bytes");

        let container = Container::of(&start);
        let input = Cursor::new(start.clone()).chain(file);
        let symphonia = || Decoded::open(path).map(Box::new).map(Source::Decoded);
        let own = |input| PcmReader::new(input).map(Box::new).map(Source::Pcm);
        let source = match (container, file_bytes) {
            (None, Some(_)) => symphonia().or_else(|error| {
                let (rate, channels) = pcm::empty_flac(input).ok_or(error)?;
                Ok(Source::Empty { rate, channels })
            }),
            (None, None) => Decoded::from_pipe(input).map(Box::new).map(Source::Decoded),
            (Some(container), Some(bytes)) if container.suits_symphonia(&start, bytes) => {
                symphonia().or_else(|_| own(input))
            }
            // Symphonia has more codecs, such as ADPCM.
            (Some(Container::Wav | Container::Aiff), Some(_)) => {
                own(input).or_else(|error| symphonia().map_err(|_| error))
            }
            (Some(_), _) => own(input),
        }?;
        let is_wav_file = file_bytes.is_some() && container.is_some_and(Container::is_wav);
        let is_mp3v = file_bytes.is_some()
            && matches!(&source, Source::Decoded(decoded) if decoded.is_mp3())
            && matches!(Demuxer::open(File::open(path)?)?, Probe::PlusV(_));
        Ok(Self { source, wav_path: is_wav_file.then(|| path.to_owned()), is_mp3v, frames: 0 })
    }

    pub fn rate(&self) -> u32 {
        match &self.source {
            Source::Decoded(decoded) => decoded.rate(),
            Source::Pcm(pcm) => pcm.rate(),
            Source::Empty { rate, .. } => *rate,
        }
    }

    pub fn channels(&self) -> usize {
        match &self.source {
            Source::Decoded(decoded) => decoded.channels(),
            Source::Pcm(pcm) => pcm.channels(),
            Source::Empty { channels, .. } => *channels,
        }
    }

    pub fn speakers(&self) -> Speakers {
        match (&self.source, self.wav_again()) {
            (Source::Pcm(pcm), _) => pcm.speakers(),
            (_, Some(wav)) => PcmReader::new(wav).map_or(Speakers::UNKNOWN, |pcm| pcm.speakers()),
            (Source::Decoded(decoded), None) => decoded.speakers,
            (Source::Empty { .. }, None) => Speakers::UNKNOWN,
        }
    }

    fn wav_again(&self) -> Option<impl Read> {
        File::open(self.wav_path.as_ref()?).ok().map(BufReader::new)
    }

    /// The length that the header claims, which may be wrong.
    pub fn announced_frames(&self) -> Option<u64> {
        match &self.source {
            Source::Decoded(decoded) => decoded.announced_frames,
            Source::Pcm(pcm) => pcm.announced_frames(),
            Source::Empty { .. } => Some(0),
        }
    }

    pub fn frames_read(&self) -> u64 {
        self.frames
    }

    /// From 0 to 1, if the file states its length.
    pub fn fraction_read(&self) -> Option<f32> {
        Some((self.frames as f32 / self.announced_frames()?.max(1) as f32).min(1.0))
    }

    pub fn tags(&mut self) -> Tags {
        let known = match &self.source {
            Source::Decoded(decoded) => decoded.tags.clone(),
            _ => Tags::default(),
        };
        // Symphonia stops looking at the audio. A damaged list is no reason to refuse the music.
        let info = self.wav_again().and_then(|wav| pcm::info_tags(wav).ok());
        let listed = |wanted| Some(info.iter().flatten().find(|(id, _)| id == wanted)?.1.clone());
        Tags {
            title: listed(b"INAM").or(known.title),
            artist: listed(b"IART").or(known.artist),
            album: listed(b"IPRD").or(known.album),
        }
    }

    /// Replaces `buffers` with the next samples of each channel. Returns false at the end.
    pub fn read(&mut self, buffers: &mut Vec<Vec<f32>>) -> Result<bool> {
        let more = match &mut self.source {
            Source::Decoded(decoded) => decoded.read(buffers),
            Source::Pcm(pcm) => pcm.read(buffers),
            Source::Empty { .. } => Ok(false),
        }?;
        self.frames += if more { buffers[0].len() as u64 } else { 0 };
        Ok(more)
    }

    /// What was wrong with a file that could still be read. Complete once it has ended.
    pub fn warnings(&self) -> Vec<String> {
        let (ended_early, damaged_packets) = match &self.source {
            Source::Decoded(decoded) => (decoded.ended_early, decoded.damaged_packets),
            _ => (false, 0),
        };
        let held = match self.announced_frames() {
            Some(announced) if announced > self.frames => {
                Some(format!("{} of {announced}", self.frames))
            }
            None if ended_early => Some(self.frames.to_string()),
            _ => None,
        };
        let truncated =
            held.map(|held| format!("the file is cut short or damaged: it holds {held} samples"));
        let damaged = (damaged_packets > 0)
            .then(|| format!("{damaged_packets} damaged packets were read as silence"));
        let halved = self.is_mp3v.then(|| {
            "only the lower band of this MP3+V file was read; run plusv decode on it first".into()
        });
        truncated.into_iter().chain(damaged).chain(halved).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;

    #[test]
    #[cfg(debug_assertions)]
    fn a_file_that_makes_symphonia_panic_is_refused_as_damaged() -> Result<()> {
        // A CAF file behind other bytes, whose packet size overflows when it is counted in bits.
        let description = [2, u32::MAX, 1, 2, 16].map(u32::to_be_bytes);
        let header = b"padding caff\0\x01\0\0desc\0\0\0\0\0\0\0\x20";
        let rate = 44_100f64.to_be_bytes();
        let file = tempfile::NamedTempFile::new()?;
        let parts = [&header[..], &rate, b"lpcm", description.as_flattened(), &[0; 64]];
        std::fs::write(&file, parts.concat())?;
        let refusal = AudioReader::open(file.path()).err().map(|error| error.to_string());
        assert_eq!(refusal.as_deref(), Some("the file is damaged (its decoder gave up)"));
        Ok(())
    }

    #[test]
    fn tags_are_found_wherever_a_format_keeps_them() -> Result<()> {
        const TITLE: &str = "Tr\u{e4}umerei, a title that is longer than ID3v1 allows";
        let folder = tempfile::tempdir()?;
        let tags_of = |path: &Path| {
            let Tags { title, artist, album } = AudioReader::open(path).unwrap().tags();
            [title, artist, album].map(Option::unwrap_or_default)
        };
        for output in [
            "a.wav",
            "-rf64 always b.wav",
            "a.flac",
            "a.ogg",
            "a.m4a",
            "-write_id3v1 1 a.mp3",
            "-write_id3v2 1 a.aiff",
        ] {
            let mut ffmpeg = Command::new("ffmpeg");
            ffmpeg.args("-v error -f lavfi -i sine=d=0.2 -metadata artist=Art -metadata album=Album -metadata".split(' '));
            ensure!(
                ffmpeg
                    .arg(format!("title={TITLE}"))
                    .args(output.split(' '))
                    .current_dir(&folder)
                    .status()?
                    .success()
            );
            let path = folder.path().join(output.rsplit(' ').next().unwrap_or_default());
            assert_eq!(tags_of(&path), [TITLE, "Art", "Album"], "{output}");
        }

        let path = folder.path().join("a.wav");
        let mut wav = std::fs::read(&path)?;
        let find = |id: &[u8]| wav.windows(4).position(|window| window == id).unwrap();
        let (list, data) = (find(b"LIST"), find(b"data"));
        wav[list..].rotate_left(data - list);
        std::fs::write(&path, wav)?;
        assert_eq!(tags_of(&path), [TITLE, "Art", "Album"], "after the audio");
        Ok(())
    }
}
