//! Splits MP3 files that were joined end to end.

use std::io::{self, Read};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use plusv_codec::mpeg::Piece;

use super::frames::Frames;
use crate::read::Input;

pub struct JoinedFiles(Arc<Mutex<Splitter>>);

/// The bytes from a file's first frame up to the next file's.
pub struct JoinedFile(Arc<Mutex<Splitter>>);

struct Splitter {
    frames: Frames<Input>,
    /// What is left of the piece that is being read.
    piece_bytes: u64,
    /// The size of the next file's first frame, once it has been reached.
    next_file: Option<u64>,
}

impl JoinedFiles {
    pub fn new(input: Input) -> Self {
        let splitter = Splitter { frames: Frames::new(input), piece_bytes: 0, next_file: None };
        Self(Arc::new(Mutex::new(splitter)))
    }

    /// With its offset. What was left of the one before is passed over.
    pub fn next_file(&mut self) -> io::Result<Option<(JoinedFile, u64)>> {
        let mut file = JoinedFile(self.0.clone());
        io::copy(&mut file, &mut io::sink())?;
        let mut splitter = lock(&self.0);
        let Some(bytes) = splitter.next_file.take() else { return Ok(None) };
        splitter.piece_bytes = bytes;
        Ok(Some((file, splitter.frames.window.position())))
    }
}

fn lock(splitter: &Mutex<Splitter>) -> MutexGuard<'_, Splitter> {
    splitter.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Read for JoinedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut splitter = lock(&self.0);
        if splitter.piece_bytes == 0 && splitter.next_file.is_none() {
            match splitter.frames.next()? {
                Some(first @ Piece::Frame { starts_file: true, .. }) => {
                    splitter.next_file = Some(first.bytes());
                }
                piece => splitter.piece_bytes = piece.map_or(0, |piece| piece.bytes()),
            }
        }
        let wanted = splitter.piece_bytes.min(buffer.len() as u64) as usize;
        let count = splitter.frames.window.take(wanted)?.read(buffer)?;
        splitter.piece_bytes -= count as u64;
        Ok(count)
    }
}
