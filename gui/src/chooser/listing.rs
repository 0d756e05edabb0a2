//! What the dialog asks of the disk. None of it may run within a frame.

use std::fs;
use std::path::{Path, PathBuf};

use plusv_files::is_hidden;

use crate::files::about;

/// Which files are shown.
pub type Filter = fn(&Path) -> bool;

#[derive(Clone)]
pub struct Entry {
    pub path: PathBuf,
    pub name: String,
    pub is_folder: bool,
}

pub enum Found {
    /// What the dialog's own folder holds.
    Entries(Vec<Entry>),
    /// A folder to go to.
    Folder(PathBuf),
    File(PathBuf),
}

pub fn list(folder: &Path, is_listed: Filter) -> Result<Found, String> {
    let entry = |entry: fs::DirEntry| Entry {
        name: entry.file_name().to_string_lossy().into_owned(),
        is_folder: entry.path().is_dir(),
        path: entry.path(),
    };
    let mut entries: Vec<_> =
        fs::read_dir(folder).map_err(about(folder))?.flatten().map(entry).collect();
    entries.retain(|entry| !is_hidden(&entry.path) && (entry.is_folder || is_listed(&entry.path)));
    entries.sort_by_cached_key(|entry| (!entry.is_folder, entry.name.to_lowercase()));
    if cfg!(windows) && folder.parent().is_none() {
        entries.splice(..0, drives().filter(|drive| drive.path != folder));
    }
    Ok(Found::Entries(entries))
}

/// A folder that is gone gives way to the nearest above it.
pub fn list_nearest(folder: &Path, is_listed: Filter) -> Result<Found, String> {
    match folder.ancestors().find(|folder| folder.is_dir()) {
        Some(above) if above != folder => Ok(Found::Folder(above.to_owned())),
        _ => list(folder, is_listed),
    }
}

/// The name of a folder opens that folder.
pub fn look_up(path: PathBuf, must_exist: bool) -> Result<Found, String> {
    if path.is_dir() {
        Ok(Found::Folder(path))
    } else if must_exist && !path.is_file() {
        // Opening a pipe would wait for its writer.
        Err(about(&path)("there is no such file"))
    } else {
        Ok(Found::File(path))
    }
}

pub fn make_folder(path: PathBuf) -> Result<Found, String> {
    fs::create_dir(&path).map_err(about(&path))?;
    Ok(Found::Folder(path))
}

fn drives() -> impl Iterator<Item = Entry> {
    let drive = |name: String| Entry { path: PathBuf::from(&name), name, is_folder: true };
    ('A'..='Z').map(|letter| format!(r"{letter}:\")).map(drive).filter(|drive| drive.path.is_dir())
}
