//! Output files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{BufWriter, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::{Context, Result, ensure};
use tempfile::TempPath;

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

/// Written beside its destination, and moved there by [`Self::finish`].
pub struct OutputFile {
    file: BufWriter<File>,
    temporary: PathBuf,
    destination: PathBuf,
    name: String,
    unfinished: Unfinished,
}

impl OutputFile {
    pub fn create(
        path: &Path,
        inputs: &[impl AsRef<Path>],
        unfinished: &Unfinished,
    ) -> Result<Self> {
        let name = path.display().to_string();
        let existing = fs::metadata(path).ok();
        if let Some(existing) = &existing {
            ensure!(!existing.is_dir(), "{name}: is a folder; name a file to write");
            ensure!(existing.is_file(), "{name}: is not an ordinary file");
            ensure!(!existing.permissions().readonly(), "{name}: is read-only");
            let mut files = inputs.iter().filter(|input| input.as_ref().is_file());
            let is_input = files.any(|input| same_file::is_same_file(input, path).unwrap_or(false));
            ensure!(!is_input, "{name}: is also the input, which is never replaced");
        }
        // A link is written through, not replaced.
        let destination = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder = destination
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty())
            .unwrap_or(Path::new("."));

        let mut listed = unfinished.lock();
        let create = |path: &Path| File::options().write(true).create_new(true).open(path);
        let temporary =
            tempfile::Builder::new().prefix(".plusv-").suffix(".part").make_in(folder, create);
        let (file, temporary) = temporary
            .with_context(|| format!("{name}: cannot write in {}", folder.display()))?
            .into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions()).context(name.clone())?;
        }
        let output = Self {
            file: BufWriter::with_capacity(1 << 19, file),
            temporary: temporary.to_path_buf(),
            destination,
            name,
            unfinished: unfinished.clone(),
        };
        listed.push(temporary);
        Ok(output)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).with_context(|| self.cannot_write())
    }

    /// Replaces bytes that were already written, such as a header that needed the length.
    pub fn rewrite(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.file.seek(SeekFrom::Start(offset)).with_context(|| self.cannot_write())?;
        self.write(bytes)
    }

    /// Opens what has been written so far.
    pub fn read_back(&mut self) -> Result<File> {
        self.file.flush().with_context(|| self.cannot_write())?;
        File::open(&self.temporary).with_context(|| format!("{}: cannot read it back", self.name))
    }

    pub fn finish(mut self) -> Result<()> {
        self.file
            .flush()
            .and_then(|()| self.file.get_ref().sync_all())
            .with_context(|| self.cannot_write())?;
        // Held until the file is in place, so that Ctrl-C finds it either listed or finished.
        let mut unfinished = self.unfinished.lock();
        let temporary = self.take_temporary(&mut unfinished).context("interrupted")?;
        temporary
            .persist(&self.destination)
            .map_err(|failure| failure.error)
            .with_context(|| self.cannot_write())
    }

    fn take_temporary(&self, unfinished: &mut Vec<TempPath>) -> Option<TempPath> {
        let index = unfinished.iter().position(|path| **path == self.temporary)?;
        Some(unfinished.swap_remove(index))
    }

    fn cannot_write(&self) -> String {
        format!("{}: cannot write", self.name)
    }
}

impl Drop for OutputFile {
    fn drop(&mut self) {
        drop(self.take_temporary(&mut self.unfinished.lock()));
    }
}
