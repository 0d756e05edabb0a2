//! Tells the audio files that we wrote, and can write again, from those that may be masters.

use std::path::Path;

use anyhow::Result;
use plusv_cores::mp3v::{Demuxer, Probe};

use crate::read::Kind;
use crate::tags::ENCODER;
use crate::{AudioReader, Input, wav_writer};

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
        // Looking into a pipe would take its bytes away.
        if !path.is_file() {
            return Self::NoAudio;
        }
        // A file may be named `-`.
        Self::look_into(&Path::new(".").join(path)).unwrap_or(Self::Foreign)
    }

    fn look_into(path: &Path) -> Result<Self> {
        let input = Input::open(path)?;
        let is_ours = match Kind::of(&input)? {
            None => return Ok(Self::NoAudio),
            Some((Kind::Chunked(_), _)) => is_our_wav(&input)?,
            Some((Kind::Mpeg, _)) if matches!(Demuxer::open(input.at(0))?, Probe::PlusV(_)) => true,
            Some((Kind::Mpeg | Kind::Ogg | Kind::Mp4, _)) => {
                AudioReader::without_ffmpeg(&input)?.tags().first("ENCODER") == Some(ENCODER)
            }
            Some(_) => false,
        };
        Ok(if is_ours { Self::Ours } else { Self::Foreign })
    }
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
