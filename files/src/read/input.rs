//! A file or a pipe, which several readers can each look at from a place of their own.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};

use super::limit_other_bytes;
use crate::standard_streams::{is_on_disk, is_standard_stream, standard_input};

/// A clone reads the same bytes, and moves on its own.
#[derive(Clone)]
pub struct Input {
    shared: Arc<Mutex<Shared>>,
    /// Bytes at the start that this view leaves out.
    origin: u64,
    position: u64,
}

struct Shared {
    bytes: Bytes,
    last_read_end: u64,
}

enum Bytes {
    File {
        file: File,
        length: u64,
        path: Option<PathBuf>,
    },
    /// A pipe cannot seek, so its start is kept until the audio begins.
    Pipe {
        pipe: File,
        start: Vec<u8>,
        is_keeping: bool,
        taken: u64,
    },
    Memory(Vec<u8>),
}

impl Input {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        let name = Some(path).filter(|path| !is_standard_stream(path));
        ensure!(!name.is_some_and(is_open_folder), "is a folder; name one file");
        let mut file = name.map_or_else(standard_input, File::open)?;
        ensure!(!file.is_terminal(), "is a terminal; name a file, or pipe one in");
        let length = is_on_disk(&file).then(|| file.metadata()).transpose()?.map(|file| file.len());
        Ok(Self::new(match length {
            Some(length) if file.stream_position().is_ok_and(|position| position == 0) => {
                // A name such as /dev/stdin would mean another file to another program.
                let path = name.and_then(|name| name.canonicalize().ok());
                Bytes::File { file, length, path: path.filter(|path| !path.starts_with("/dev/fd")) }
            }
            _ => Bytes::Pipe { pipe: file, start: Vec::new(), is_keeping: true, taken: 0 },
        }))
    }

    #[doc(hidden)]
    pub fn of_file(file: File, length: u64) -> Self {
        Self::new(Bytes::File { file, length, path: None })
    }

    pub fn of_bytes(bytes: Vec<u8>) -> Self {
        Self::new(Bytes::Memory(bytes))
    }

    fn new(bytes: Bytes) -> Self {
        let shared = Arc::new(Mutex::new(Shared { bytes, last_read_end: 0 }));
        Self { shared, origin: 0, position: 0 }
    }

    fn lock(&self) -> MutexGuard<'_, Shared> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `None` for a pipe.
    pub fn length(&self) -> Option<u64> {
        match &self.lock().bytes {
            Bytes::File { length, .. } => Some(length.saturating_sub(self.origin)),
            Bytes::Memory(bytes) => Some((bytes.len() as u64).saturating_sub(self.origin)),
            Bytes::Pipe { .. } => None,
        }
    }

    /// An absolute path by which another program can open the same bytes.
    pub fn path(&self) -> Option<PathBuf> {
        match &self.lock().bytes {
            Bytes::File { path, .. } => path.clone(),
            _ => None,
        }
    }

    /// How far through the file the latest read was, from 0 to 1.
    pub fn fraction_read(&self) -> Option<f32> {
        let length = self.origin + self.length()?;
        Some((self.lock().last_read_end as f32 / length.max(1) as f32).min(1.0))
    }

    pub fn at(&self, position: u64) -> Self {
        Self { position, ..self.clone() }
    }

    /// As if the file began so many bytes later.
    pub fn without_first(&self, bytes: u64) -> Self {
        Self { origin: self.origin + bytes, ..self.at(0) }
    }

    /// Fewer than `count` only at the end.
    pub fn bytes_at(&self, position: u64, count: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::with_capacity(count.min(1 << 16) as usize);
        self.at(position).take(count).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// From now on a pipe is read once, in order, by one reader.
    pub fn stop_keeping(&self) {
        if let Bytes::Pipe { is_keeping, .. } = &mut self.lock().bytes {
            *is_keeping = false;
        }
    }

    /// All of a file, or what has been kept of a pipe.
    pub fn seekable_part(&self) -> Self {
        match &self.lock().bytes {
            Bytes::Pipe { start, .. } => Self::of_bytes(start.clone()).without_first(self.origin),
            _ => self.at(0),
        }
    }

    /// Copies a pipe to a temporary file, which has no name and so cannot be left behind.
    pub fn make_seekable(&self) -> Result<()> {
        let mut shared = self.lock();
        let Bytes::Pipe { pipe, start, .. } = &mut shared.bytes else { return Ok(()) };
        let mut copy = || {
            let mut file = tempfile::tempfile()?;
            file.write_all(start)?;
            let length = start.len() as u64 + io::copy(pipe, &mut file)?;
            io::Result::Ok(Bytes::File { file, length, path: None })
        };
        shared.bytes = copy().with_context(|| {
            format!("cannot keep a copy of the pipe in {}", std::env::temp_dir().display())
        })?;
        Ok(())
    }
}

/// A folder that cannot be opened has a better error of its own.
fn is_open_folder(path: &Path) -> bool {
    path.is_dir() && path.read_dir().is_ok()
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let position = self.origin.saturating_add(self.position);
        let mut shared = self.lock();
        let from_memory = |bytes: &[u8], buffer: &mut [u8]| {
            (&bytes[position.min(bytes.len() as u64) as usize..]).read(buffer)
        };
        let count = match &mut shared.bytes {
            // No system can seek as far as a damaged header may say.
            Bytes::File { length, .. } if position > *length => 0,
            Bytes::File { file, .. } => {
                file.seek(SeekFrom::Start(position))?;
                file.read(buffer)?
            }
            Bytes::Memory(bytes) => from_memory(bytes, buffer)?,
            Bytes::Pipe { start, .. } if position < start.len() as u64 => {
                from_memory(start, buffer)?
            }
            Bytes::Pipe { pipe, start, is_keeping: true, taken } => {
                limit_other_bytes(position)?;
                pipe.take(position - start.len() as u64).read_to_end(start)?;
                let count = pipe.read(buffer)?;
                start.extend(&buffer[..count]);
                *taken = start.len() as u64;
                count
            }
            Bytes::Pipe { pipe, taken, .. } if position == *taken => {
                let count = pipe.read(buffer)?;
                *taken += count as u64;
                count
            }
            Bytes::Pipe { .. } => return Err(io::ErrorKind::NotSeekable.into()),
        };
        shared.last_read_end = position.saturating_add(count as u64);
        drop(shared);
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(step) => self.position.checked_add_signed(step),
            SeekFrom::End(step) => self.length().and_then(|end| end.checked_add_signed(step)),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
