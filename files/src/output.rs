//! Output files that appear whole or not at all, and standard output.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};
use same_file::Handle;
use tempfile::TempPath;

use crate::Input;
use crate::standard_streams::{is_on_disk, is_standard_stream, standard_input, standard_output};

/// A larger write goes straight to the file.
const BUFFER_BYTES: usize = 1 << 16;
/// The most room that is taken on the disk ahead of need, since an expected length may be wrong.
const RESERVE_BYTES: u64 = 8 << 20;

/// The temporary files that are being written, for a program that may have to exit at once.
#[derive(Clone, Default)]
pub struct Unfinished(Arc<Mutex<Vec<TempPath>>>);

impl Unfinished {
    /// No other thread can start or finish a file in between.
    pub fn remove_and_exit(&self, code: i32) -> ! {
        let mut files = self.lock();
        files.clear();
        std::process::exit(code)
    }

    /// Dropping an entry removes the file.
    fn lock(&self) -> MutexGuard<'_, Vec<TempPath>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub struct OutputFile {
    file: BufWriter<File>,
    way: Way,
    name: String,
    bytes: u64,
    reserved: u64,
}

enum Way {
    /// Written beside its destination, and moved there at the end.
    Moved {
        temporary: Temporary,
        destination: PathBuf,
    },
    /// Written to a file with no name, and copied to standard output at the end.
    Copied {
        standard_output: File,
    },
    Piped,
}

/// An entry of [`Unfinished`].
struct Temporary {
    path: PathBuf,
    unfinished: Unfinished,
}

impl OutputFile {
    /// `-` is standard output, which gets nothing before [`Self::finish`].
    pub fn create(
        path: &Path,
        inputs: &[impl AsRef<Path>],
        unfinished: &Unfinished,
    ) -> Result<Self> {
        let name = path.display().to_string();
        let opened = match is_standard_stream(path) {
            true => open_copy(inputs),
            false => open_beside(path, inputs, unfinished),
        };
        let (file, way) = opened.with_context(|| name.clone())?;
        Ok(Self::new(file, way, name))
    }

    /// The same, but a pipe gets the bytes as they come. Then none can be rewritten.
    pub fn stream(
        path: &Path,
        inputs: &[impl AsRef<Path>],
        unfinished: &Unfinished,
    ) -> Result<Self> {
        if is_standard_stream(path) {
            let pipe = open_standard_output().context("-")?;
            if !is_on_disk(&pipe) {
                return Ok(Self::new(pipe, Way::Piped, "-".into()));
            }
        }
        Self::create(path, inputs, unfinished)
    }

    fn new(file: File, way: Way, name: String) -> Self {
        Self {
            file: BufWriter::with_capacity(BUFFER_BYTES, file),
            way,
            name,
            bytes: 0,
            reserved: 0,
        }
    }

    pub fn is_pipe(&self) -> bool {
        matches!(self.way, Way::Piped)
    }

    /// Appends.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes += bytes.len() as u64;
        self.file.write_all(bytes).with_context(|| self.cannot_write())
    }

    /// Takes room towards a length of `bytes`. The kernel then need not find it page by page.
    pub(crate) fn expect(&mut self, bytes: u64) {
        let end = bytes.min(self.bytes + RESERVE_BYTES);
        if !self.is_pipe() && self.reserved <= self.bytes && self.bytes < end {
            reserve(self.file.get_ref(), self.bytes, end - self.bytes);
            self.reserved = end;
        }
    }

    pub fn bytes_written(&self) -> u64 {
        self.bytes
    }

    /// For a writer that goes back and forth by itself. It starts at the end, and must finish there.
    pub fn cursor(&mut self) -> impl Write + Seek {
        Cursor { position: self.bytes, output: self }
    }

    /// Replaces bytes that were already written, such as a header that needed the length.
    pub fn rewrite(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        let mut rewrite = || {
            self.file.seek(SeekFrom::Start(offset))?;
            self.file.write_all(bytes)?;
            self.file.seek(SeekFrom::Start(self.bytes))
        };
        rewrite().map(drop).with_context(|| self.cannot_write())
    }

    /// Replaces the first `old_bytes`, and moves the rest if the new ones are more or fewer.
    pub fn replace_start(&mut self, old_bytes: u64, new: &[u8]) -> Result<()> {
        if old_bytes != new.len() as u64 {
            self.move_rest(old_bytes, new.len() as u64).with_context(|| self.cannot_write())?;
        }
        self.rewrite(0, new)
    }

    fn move_rest(&mut self, from: u64, to: u64) -> io::Result<()> {
        const PIECE_BYTES: u64 = 1 << 20;
        self.file.flush()?;
        let (file, length) = (self.file.get_mut(), self.bytes - from);
        let pieces = length.div_ceil(PIECE_BYTES);
        for step in 0..pieces {
            // In the order that overwrites nothing that has yet to move.
            let offset = PIECE_BYTES * if to > from { pieces - 1 - step } else { step };
            let mut piece = vec![0; PIECE_BYTES.min(length - offset) as usize];
            file.seek(SeekFrom::Start(from + offset))?;
            file.read_exact(&mut piece)?;
            file.seek(SeekFrom::Start(to + offset))?;
            file.write_all(&piece)?;
        }
        self.bytes = to + length;
        file.set_len(self.bytes)
    }

    /// What has been written. Nothing may be written after this.
    pub fn read_back(&mut self) -> Result<Input> {
        self.file.flush().with_context(|| self.cannot_write())?;
        let file = self.file.get_ref().try_clone();
        Ok(Input::of_file(file.with_context(|| self.cannot_write())?, self.bytes))
    }

    pub fn finish(mut self) -> Result<()> {
        let mut finish = || {
            self.file.flush()?;
            let file = self.file.get_mut();
            if self.reserved > self.bytes {
                file.set_len(self.bytes)?;
            }
            match &mut self.way {
                Way::Moved { temporary, destination } => {
                    file.sync_all()?;
                    temporary.move_to(destination)
                }
                Way::Copied { standard_output } => {
                    file.rewind()?;
                    io::copy(file, standard_output).map(drop)
                }
                Way::Piped => Ok(()),
            }
        };
        finish().with_context(|| self.cannot_write())
    }

    /// Makes a hole, which stands for silence that takes no room.
    #[cfg(test)]
    pub(crate) fn skip(&mut self, bytes: u64) -> Result<()> {
        self.bytes += bytes;
        self.rewrite(0, &[])
    }

    fn cannot_write(&self) -> String {
        format!("{}: cannot write", self.name)
    }
}

struct Cursor<'a> {
    output: &'a mut OutputFile,
    position: u64,
}

impl Write for Cursor<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.output.file.write(bytes)?;
        self.position += written as u64;
        self.output.bytes = self.output.bytes.max(self.position);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.file.flush()
    }
}

impl Seek for Cursor<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.output.file.seek(to)?;
        Ok(self.position)
    }
}

/// A failure does no harm: if the disk is full, the write will say so.
#[cfg(target_os = "linux")]
fn reserve(file: &File, offset: u64, bytes: u64) {
    let _ = rustix::fs::fallocate(file, rustix::fs::FallocateFlags::KEEP_SIZE, offset, bytes);
}

#[cfg(not(target_os = "linux"))]
fn reserve(_file: &File, _offset: u64, _bytes: u64) {}

fn open_standard_output() -> Result<File> {
    let output = standard_output()?;
    ensure!(!output.is_terminal(), "standard output is a terminal; name a file, or pipe it on");
    Ok(output)
}

fn open_copy(inputs: &[impl AsRef<Path>]) -> Result<(File, Way)> {
    let standard_output = open_standard_output()?;
    if is_on_disk(&standard_output) {
        expect_no_input(Handle::stdout(), inputs)?;
    }
    let folder = std::env::temp_dir();
    let file =
        tempfile::tempfile().with_context(|| format!("cannot write in {}", folder.display()))?;
    Ok((file, Way::Copied { standard_output }))
}

fn open_beside(
    path: &Path,
    inputs: &[impl AsRef<Path>],
    unfinished: &Unfinished,
) -> Result<(File, Way)> {
    let existing = fs::metadata(path).ok();
    if let Some(existing) = &existing {
        ensure!(!existing.is_dir(), "is a folder; name a file to write");
        ensure!(existing.is_file(), "is not an ordinary file");
        ensure!(!existing.permissions().readonly(), "is read-only");
        expect_no_input(Handle::from_path(path), inputs)?;
    }
    // A link is written through, not replaced.
    let destination = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = destination.parent().filter(|folder| !folder.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));

    let mut listed = unfinished.lock();
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    let created =
        tempfile::Builder::new().prefix(".plusv-").suffix(".part").make_in(folder, create);
    let (file, path) =
        created.with_context(|| format!("cannot write in {}", folder.display()))?.into_parts();
    if let Some(existing) = existing {
        file.set_permissions(existing.permissions())?;
    }
    let temporary = Temporary { path: path.to_path_buf(), unfinished: unfinished.clone() };
    listed.push(path);
    Ok((file, Way::Moved { temporary, destination }))
}

fn expect_no_input(output: io::Result<Handle>, inputs: &[impl AsRef<Path>]) -> Result<()> {
    let handle = |input: &Path| match is_standard_stream(input) {
        true => standard_input().ok().filter(is_on_disk).map(Handle::from_file),
        // Opening a named pipe would wait for its writer.
        false => input.is_file().then(|| Handle::from_path(input)),
    };
    let mut inputs = inputs.iter().filter_map(|input| handle(input.as_ref())?.ok());
    let is_input = output.is_ok_and(|output| inputs.any(|input| input == output));
    ensure!(!is_input, "is also the input, which is never replaced");
    Ok(())
}

impl Temporary {
    fn move_to(&self, destination: &Path) -> io::Result<()> {
        // Held until the file is in place, so that Ctrl-C finds it either listed or finished.
        let mut listed = self.unfinished.lock();
        let path = self.take(&mut listed).ok_or(io::ErrorKind::Interrupted)?;
        path.persist(destination).map_err(|failure| failure.error)
    }

    fn take(&self, listed: &mut Vec<TempPath>) -> Option<TempPath> {
        let index = listed.iter().position(|path| **path == self.path)?;
        Some(listed.swap_remove(index))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        drop(self.take(&mut self.unfinished.lock()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_start_of_another_length_moves_the_rest_whole() -> Result<()> {
        let folder = tempfile::tempdir()?;
        let rest: Vec<u8> = (0..2_500_000u32).map(|index| (index % 251) as u8).collect();
        for new in [&b"longer start"[..], b"s"] {
            let path = folder.path().join("file");
            let mut file = OutputFile::create(&path, &[""], &Unfinished::default())?;
            file.write(b"start")?;
            file.write(&rest)?;
            file.replace_start(5, new)?;
            file.write(b"end")?;
            file.finish()?;
            assert!(fs::read(path)? == [new, &rest, b"end"].concat());
        }
        Ok(())
    }
}
