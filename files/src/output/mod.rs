//! Output files that appear whole or not at all, and standard output.

mod place;
mod temporary;

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use same_file::Handle;

use crate::standard_streams::{is_on_disk, is_standard_stream, standard_output};
use crate::{Input, OutputKind};
pub use place::Replace;
use place::{Place, expect_no_input};
use temporary::Temporary;
pub use temporary::Unfinished;

/// A larger write goes straight to the file.
const BUFFER_BYTES: usize = 1 << 16;
/// The most room that is taken on the disk ahead of need, since an expected length may be wrong.
const RESERVE_BYTES: u64 = 8 << 20;

/// An output that is yet to be opened. `-` is standard output.
#[doc(hidden)]
pub struct Destination<'a> {
    pub path: &'a Path,
    pub inputs: Vec<PathBuf>,
    /// [`Replace::OurOwn`] goes by this.
    pub kind: Option<OutputKind>,
    pub replace: Replace,
    pub unfinished: &'a Unfinished,
}

impl<'a> Destination<'a> {
    fn unguarded(path: &'a Path, inputs: &[impl AsRef<Path>], unfinished: &'a Unfinished) -> Self {
        let inputs = inputs.iter().map(|input| input.as_ref().to_owned()).collect();
        Self { path, inputs, kind: None, replace: Replace::Anything, unfinished }
    }

    /// Standard output gets nothing before [`OutputFile::finish`].
    pub fn create(self) -> Result<OutputFile> {
        let name = self.path.display().to_string();
        let opened = match is_standard_stream(self.path) {
            true => open_copy(&self.inputs),
            false => self.open_beside(),
        };
        let (file, way) = opened.with_context(|| name.clone())?;
        Ok(OutputFile::new(file, way, name))
    }

    /// A pipe gets the bytes as they come. Then none can be rewritten.
    pub fn stream(self) -> Result<OutputFile> {
        if is_standard_stream(self.path) {
            let pipe = open_standard_output().context("-")?;
            if !is_on_disk(&pipe) {
                return Ok(OutputFile::new(pipe, Way::Piped, "-".into()));
            }
        }
        self.create()
    }

    fn open_beside(self) -> Result<(File, Way)> {
        let place = Place::new(self.path, self.inputs, self.kind, self.replace)?;
        let replaced = place.replaced_file()?;
        let (file, temporary) = Temporary::create(place.folder(), self.unfinished)
            .with_context(|| format!("cannot write in {}", place.folder().display()))?;
        if let Some(replaced) = replaced {
            file.set_permissions(replaced.permissions())?;
        }
        Ok((file, Way::Moved { temporary, place }))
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
        place: Place,
    },
    /// Written to a file with no name, and copied to standard output at the end.
    Copied {
        standard_output: File,
    },
    Piped,
    /// Written to a file with no name, only to learn its size.
    Discarded,
}

impl OutputFile {
    /// `-` is standard output, which gets nothing before [`Self::finish`].
    pub fn create(
        path: &Path,
        inputs: &[impl AsRef<Path>],
        unfinished: &Unfinished,
    ) -> Result<Self> {
        Destination::unguarded(path, inputs, unfinished).create()
    }

    /// The same, but a pipe gets the bytes as they come. Then none can be rewritten.
    pub fn stream(
        path: &Path,
        inputs: &[impl AsRef<Path>],
        unfinished: &Unfinished,
    ) -> Result<Self> {
        Destination::unguarded(path, inputs, unfinished).stream()
    }

    pub(crate) fn to_discard() -> Result<Self> {
        let name = std::env::temp_dir().display().to_string();
        let file = tempfile::tempfile().with_context(|| format!("cannot write in {name}"))?;
        Ok(Self::new(file, Way::Discarded, name))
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

    /// Waits for the disk. [`Self::finish`] then has little left to wait for.
    pub(crate) fn sync(&mut self) -> Result<()> {
        let mut sync = || {
            self.file.flush()?;
            if self.reserved > self.bytes {
                self.file.get_ref().set_len(self.bytes)?;
            }
            let is_moved = matches!(self.way, Way::Moved { .. });
            if is_moved { self.file.get_ref().sync_all() } else { Ok(()) }
        };
        sync().with_context(|| self.cannot_write())
    }

    pub fn finish(mut self) -> Result<()> {
        self.sync()?;
        let file = self.file.get_mut();
        let finished = match &mut self.way {
            Way::Moved { temporary, place } => loop {
                // Another file may have come since the start, and one may come even now.
                let may_replace =
                    place.replaced_file().with_context(|| self.name.clone())?.is_some();
                match temporary.move_to(&place.path, may_replace) {
                    Err(_) if !may_replace && place.path.exists() => {}
                    moved => break moved,
                }
            },
            Way::Copied { standard_output } => {
                file.rewind().and_then(|()| io::copy(file, standard_output)).map(drop)
            }
            Way::Piped | Way::Discarded => Ok(()),
        };
        finished.with_context(|| self.cannot_write())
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

fn open_copy(inputs: &[PathBuf]) -> Result<(File, Way)> {
    let standard_output = open_standard_output()?;
    if is_on_disk(&standard_output) {
        expect_no_input(Handle::stdout(), inputs)?;
    }
    let folder = std::env::temp_dir();
    let file =
        tempfile::tempfile().with_context(|| format!("cannot write in {}", folder.display()))?;
    Ok((file, Way::Copied { standard_output }))
}

#[cfg(test)]
mod tests {
    use std::fs;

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

    #[test]
    fn a_file_that_appears_or_changes_meanwhile_is_judged_again() -> Result<()> {
        let (folder, unfinished) = (tempfile::tempdir()?, &Unfinished::default());
        let path = &folder.path().join("out.wav");
        for (replace, at_first) in
            [(Replace::Nothing, None), (Replace::OurOwn, None), (Replace::OurOwn, Some(""))]
        {
            at_first.iter().try_for_each(|text| fs::write(path, text))?;
            let kind = Some(OutputKind::Wav);
            let file =
                Destination { path, inputs: Vec::new(), kind, replace, unfinished }.create()?;
            fs::write(path, "precious")?;
            assert!(format!("{:#}", file.finish().unwrap_err()).contains("is left as it is"));
            assert!(fs::read(path)? == b"precious" && fs::read_dir(&folder)?.count() == 1);
            fs::remove_file(path)?;
        }
        Ok(())
    }

    #[test]
    fn what_a_killed_run_left_is_cleared_and_what_another_is_writing_is_not() -> Result<()> {
        let folder = tempfile::tempdir()?;
        let path = |name: &str| folder.path().join(name);
        let mut running = OutputFile::create(&path("first"), &[""], &Unfinished::default())?;
        fs::write(path(".plusv-Ab12Cd.part"), "left behind")?;
        fs::write(path(".plusv-my notes.part"), "the user's")?;
        OutputFile::create(&path("second"), &[""], &Unfinished::default())?.finish()?;
        running.write(b"whole")?;
        running.finish()?;
        assert!(!path(".plusv-Ab12Cd.part").exists() && path(".plusv-my notes.part").exists());
        assert_eq!(fs::read(path("first"))?, b"whole");
        Ok(())
    }
}
