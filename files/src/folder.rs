//! Finds the audio in a folder.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

/// The files of a folder that are not hidden, in order: one at least.
pub fn audio_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let list = || fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>();
    let mut files = list().with_context(|| folder.display().to_string())?;
    files.retain(|file| !file.is_dir() && !is_hidden(file));
    ensure!(!files.is_empty(), "{}: the folder has no files", folder.display());
    files.sort();
    Ok(files)
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}
