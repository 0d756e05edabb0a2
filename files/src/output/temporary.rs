//! The file that an output is written to until it is whole.
//!
//! It is locked while it is in use. So one that can be locked was left by a run that was killed.

use std::collections::HashSet;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

const PREFIX: &str = ".plusv-";
const RANDOM_LETTERS: usize = 6;
const SUFFIX: &str = ".part";

/// The temporary files that are being written, for a program that may have to exit at once.
#[derive(Clone, Default)]
pub struct Unfinished(Arc<Mutex<Listed>>);

#[derive(Default)]
struct Listed {
    /// Dropping an entry removes the file.
    files: Vec<TempPath>,
    cleared_folders: HashSet<PathBuf>,
}

impl Unfinished {
    /// No other thread can start or finish a file in between.
    pub fn remove_and_exit(&self, code: i32) -> ! {
        let mut listed = self.lock();
        listed.files.clear();
        std::process::exit(code)
    }

    fn lock(&self) -> MutexGuard<'_, Listed> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// An entry of [`Unfinished`].
pub struct Temporary {
    path: PathBuf,
    unfinished: Unfinished,
}

impl Temporary {
    pub fn create(folder: &Path, unfinished: &Unfinished) -> io::Result<(File, Self)> {
        let mut listed = unfinished.lock();
        if listed.cleared_folders.insert(folder.to_owned()) {
            clear_leftovers(folder);
        }
        let mut names = tempfile::Builder::new();
        names.prefix(PREFIX).rand_bytes(RANDOM_LETTERS).suffix(SUFFIX);
        let (file, path) = names.make_in(folder, create_locked)?.into_parts();
        let temporary = Self { path: path.to_path_buf(), unfinished: unfinished.clone() };
        listed.files.push(path);
        Ok((file, temporary))
    }

    /// Unless it `may_replace`, a file that is there gives [`io::ErrorKind::AlreadyExists`].
    pub fn move_to(&self, destination: &Path, may_replace: bool) -> io::Result<()> {
        // Held until the file is in place, so that Ctrl-C finds it either listed or finished.
        let mut listed = self.unfinished.lock();
        let path = self.take(&mut listed).ok_or(io::ErrorKind::Interrupted)?;
        let moved = match may_replace {
            true => path.persist(destination),
            // Some file systems have only the plain rename.
            false => path.persist_noclobber(destination).or_else(|failure| {
                let is_taken = failure.error.kind() == io::ErrorKind::AlreadyExists;
                if is_taken { Err(failure) } else { failure.path.persist(destination) }
            }),
        };
        moved.map_err(|failure| {
            listed.files.push(failure.path);
            failure.error
        })
    }

    fn take(&self, listed: &mut Listed) -> Option<TempPath> {
        let index = listed.files.iter().position(|path| **path == self.path)?;
        Some(listed.files.swap_remove(index))
    }
}

impl Drop for Temporary {
    fn drop(&mut self) {
        drop(self.take(&mut self.unfinished.lock()));
    }
}

/// Unlike the crate's own files, this one gets the user's usual permissions.
fn create_locked(path: &Path) -> io::Result<File> {
    let file = File::options().read(true).write(true).create_new(true).open(path)?;
    // Another run may have taken it for a leftover just now. This error has another name tried.
    let is_taken = matches!(file.try_lock(), Err(TryLockError::WouldBlock)) || !path.exists();
    if is_taken { Err(io::ErrorKind::AlreadyExists.into()) } else { Ok(file) }
}

fn is_named_as_temporary(path: &Path) -> bool {
    let random =
        path.file_name().and_then(|name| name.to_str()?.strip_prefix(PREFIX)?.strip_suffix(SUFFIX));
    random.is_some_and(|random| {
        random.len() == RANDOM_LETTERS
            && random.bytes().all(|letter| letter.is_ascii_alphanumeric())
    })
}

/// What cannot be cleared does no harm. Where nothing can be locked, nothing is removed.
fn clear_leftovers(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let path = entry.path();
        if is_named_as_temporary(&path)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = File::options().write(true).open(&path)
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(path);
        }
    }
}
