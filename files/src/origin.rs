//! Tells the files that we wrote, and can write again, from those that may be the user's work.

use std::fmt;
use std::path::Path;

use anyhow::Result;
use plusv_cores::mp3v::{Demuxer, Probe};
use plusv_dsp::Settings;

use crate::read::{Kind, PvFile};
use crate::tags::ENCODER;
use crate::{AudioReader, Input, wav_writer};

/// How every release has begun a plot.
const PLOT_START: &[u8] = br#"<svg font-family="sans-serif" font-size="12" viewBox="0 0 1100 620""#;
/// Every page has this in its first lines, and `plusv.js` starts with the other.
const PAGE_MARK: &[u8] = br#"<meta name="generator" content="PlusV Preview">"#;
const SCRIPT_START: &[u8] = b"/*! plusv.js, from PlusV Preview.";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Ours,
    /// Also a file that cannot be looked into.
    Foreign,
    /// No ordinary file is there, or it holds something else.
    NoAudio,
}

impl Origin {
    pub fn of(path: &Path) -> Self {
        let look = |input: Input| match Kind::of(&input)? {
            None => Ok(Self::NoAudio),
            Some((kind, _)) => Ok(our_audio(&input, kind)?.map_or(Self::Foreign, |_| Self::Ours)),
        };
        open(path).map_or(Self::NoAudio, |input| input.and_then(look).unwrap_or(Self::Foreign))
    }
}

/// The kinds of file that we write.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OutputKind {
    Wav,
    Pv,
    Mp3,
    Ogg,
    Mp4,
    Settings,
    Plot,
    Page,
    Script,
}

impl OutputKind {
    /// `None` unless a release of ours wrote this file.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        open(path)?.and_then(|input| Self::look_into(&input)).ok()?
    }

    fn look_into(input: &Input) -> Result<Option<Self>> {
        let start = input.bytes_at(0, Settings::MAX_FILE_BYTES as u64)?;
        Ok(if start.starts_with(PLOT_START) {
            Some(Self::Plot)
        } else if start.split(|&byte| byte == b'\n').take(8).any(|line| line == PAGE_MARK) {
            Some(Self::Page)
        } else if start.starts_with(SCRIPT_START) {
            Some(Self::Script)
        } else if str::from_utf8(&start).is_ok_and(Settings::is_as_written) {
            Some(Self::Settings)
        } else if PvFile::is_whole(input, usize::MAX)? {
            Some(Self::Pv)
        } else {
            Kind::of(input)?.map_or(Ok(None), |(kind, _)| our_audio(input, kind))?
        })
    }
}

impl fmt::Display for OutputKind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Wav => "a WAV file",
            Self::Pv => "a .pv file",
            Self::Mp3 => "an MP3 file",
            Self::Ogg => "an Ogg file",
            Self::Mp4 => "an M4A file",
            Self::Settings => "a settings file",
            Self::Plot => "a plot",
            Self::Page => "a page",
            Self::Script => "a script",
        })
    }
}

/// `None` unless it is an ordinary file: looking into a pipe would take its bytes away.
fn open(path: &Path) -> Option<Result<Input>> {
    // A file may be named `-`.
    path.is_file().then(|| Input::open(&Path::new(".").join(path)))
}

fn our_audio(input: &Input, kind: Kind) -> Result<Option<OutputKind>> {
    let names_us = || -> Result<bool> {
        Ok(AudioReader::without_ffmpeg(input)?.tags().first("ENCODER") == Some(ENCODER))
    };
    Ok(match kind {
        Kind::Chunked(_) => is_our_wav(input)?.then_some(OutputKind::Wav),
        Kind::Mpeg => match Demuxer::open(input.at(0))? {
            Probe::PlusV(demuxer) => demuxer.is_ours().then_some(OutputKind::Mp3),
            Probe::OrdinaryMp3 | Probe::NoMp3 => names_us()?.then_some(OutputKind::Mp3),
        },
        Kind::Ogg => names_us()?.then_some(OutputKind::Ogg),
        Kind::Mp4 => names_us()?.then_some(OutputKind::Mp4),
        _ => None,
    })
}

fn is_our_wav(input: &Input) -> Result<bool> {
    let (length, mark) = (input.length().unwrap_or(0), wav_writer::last_bytes());
    let is_marked = input.bytes_at(length.saturating_sub(mark.len() as u64), length)? == mark;
    Ok(is_marked || is_from_version_0_1(&input.bytes_at(0, 128)?, length))
}

/// It left no mark, but its four chunks and their sizes are telling.
fn is_from_version_0_1(header: &[u8], length: u64) -> bool {
    let has =
        |at: usize, bytes: &[u8]| header.get(at..).is_some_and(|rest| rest.starts_with(bytes));
    let has_format = |format_bytes: u8| {
        let fact = 56 + usize::from(format_bytes);
        let data_bytes = (length.saturating_sub(fact as u64 + 20)) as u32;
        let ends_the_file = [data_bytes, data_bytes.wrapping_sub(1)].map(u32::to_le_bytes);
        has(48, &[b'f', b'm', b't', b' ', format_bytes, 0, 0, 0])
            && has(fact, b"fact\x04\0\0\0")
            && has(fact + 12, b"data")
            && ends_the_file.iter().any(|size| has(fact + 16, size))
    };
    has(12, b"JUNK\x1c\0\0\0") && has(20, &[0; 28]) && (has_format(18) || has_format(40))
}
