//! Finds the audio in a folder and its subfolders, and names what is made of it.

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, ensure};
use walkdir::{DirEntry, WalkDir};

use crate::{Origin, extension};

/// A file with such a name is meant as audio, so it is an error if it cannot be read.
const AUDIO_EXTENSIONS: &[&str] = &[
    "aac", "ac3", "aif", "aifc", "aiff", "alac", "ape", "au", "bwf", "caf", "dff", "dsf", "dts",
    "eac3", "flac", "m4a", "m4b", "mka", "mp2", "mp3", "mpc", "oga", "ogg", "opus", "rf64", "sd2",
    "spx", "tak", "tta", "w64", "wav", "wave", "wma", "wv",
];

/// What a folder holds, in order.
pub struct Album {
    /// One at least.
    pub tracks: Vec<PathBuf>,
    /// What we made of those tracks before.
    pub earlier_outputs: Vec<PathBuf>,
}

/// The audio files that are not hidden, and that we did not make from others among them.
pub fn audio_files(folder: &Path) -> Result<Vec<PathBuf>> {
    Ok(Album::find(folder, None)?.tracks)
}

struct Found {
    path: PathBuf,
    is_ours: bool,
    modified: Option<SystemTime>,
}

impl Album {
    /// `output` is left out if it is a subfolder.
    pub fn find(folder: &Path, output: Option<&Path>) -> Result<Self> {
        Ok(Survey::of(folder, output)?.album)
    }
}

/// An album, and the files beside it that are passed over.
#[doc(hidden)]
pub struct Survey {
    pub album: Album,
    /// Those that are named as audio.
    pub hidden: Vec<PathBuf>,
    /// Covers, cue sheets and the like.
    pub other_files: usize,
}

impl Survey {
    pub fn of(folder: &Path, output: Option<&Path>) -> Result<Self> {
        folder.read_dir().with_context(|| folder.display().to_string())?;
        let is_output = |entry: &DirEntry| {
            let is_same = |output| same_file::is_same_file(entry.path(), output).unwrap_or(false);
            entry.file_type().is_dir() && output.is_some_and(is_same)
        };
        let walk = WalkDir::new(folder).follow_links(true).min_depth(1).sort_by_file_name();
        let (mut found, mut hidden, mut other_files) = (Vec::new(), Vec::new(), 0);
        let mut entries = walk.into_iter().filter_entry(|entry| !is_output(entry));
        while let Some(entry) = entries.next() {
            match entry {
                Ok(entry) if is_hidden(entry.path()) => {
                    if entry.file_type().is_dir() {
                        entries.skip_current_dir();
                    }
                    hidden.extend(hidden_audio(entry.path()));
                }
                Ok(entry) if entry.file_type().is_dir() => {}
                Ok(entry) => match Found::if_audio(entry.into_path()) {
                    Some(file) => found.push(file),
                    None => other_files += 1,
                },
                Err(error) if error.loop_ancestor().is_some() => {}
                // A locked folder or a broken link is reported by whoever tries to read it.
                Err(error) => {
                    let path = error.path().filter(|path| !is_hidden(path));
                    let path = path.filter(|path| path.is_dir() || is_named_as_audio(path));
                    found.extend(path.map(|path| Found::new(path.to_owned(), Origin::Foreign)));
                }
            }
        }
        let mut by_name: HashMap<_, Vec<_>> = HashMap::new();
        for file in &found {
            by_name.entry(file.path.with_extension("")).or_default().push(file);
            by_name.entry(file.path.clone()).or_default().push(file);
        }
        let (earlier, tracks): (Vec<_>, Vec<_>) =
            found.iter().partition(|file| file.is_ours && file.has_source(folder, &by_name));
        ensure!(!tracks.is_empty(), "{}: the folder has no files with audio", folder.display());
        let paths = |files: Vec<&Found>| files.into_iter().map(|file| file.path.clone()).collect();
        let album = Album { tracks: paths(tracks), earlier_outputs: paths(earlier) };
        Ok(Self { album, hidden, other_files })
    }
}

impl Found {
    fn new(path: PathBuf, origin: Origin) -> Self {
        let modified = path.metadata().and_then(|metadata| metadata.modified()).ok();
        Self { path, is_ours: origin == Origin::Ours, modified }
    }

    /// `None` for a cover, a cue sheet, a log and the like. A named pipe is taken on trust.
    fn if_audio(path: PathBuf) -> Option<Self> {
        let origin = Origin::of(&path);
        let is_audio = origin != Origin::NoAudio || is_named_as_audio(&path) || !path.is_file();
        is_audio.then(|| Self::new(path, origin))
    }

    /// `out/cd1/song.wav` may have been made from `song.flac` in `out/cd1`, `cd1` or the top folder,
    /// and `song.flac.wav` likewise. `by_name` has each file with and without its extension.
    fn has_source(&self, folder: &Path, by_name: &HashMap<PathBuf, Vec<&Self>>) -> bool {
        let name = self.path.with_extension("");
        let parts: Vec<_> = name.strip_prefix(folder).unwrap_or(&name).components().collect();
        // An output folder may lie anywhere, so any run of the folders on the way may be its name.
        let runs =
            (0..parts.len()).flat_map(|start| (start..parts.len()).map(move |end| (start, end)));
        let candidates = runs.map(|(start, end)| {
            folder.join(PathBuf::from_iter([&parts[..start], &parts[end..]].concat()))
        });
        let mut sources = candidates.filter_map(|name| by_name.get(&name)).flatten();
        sources.any(|source| {
            let is_beside = source.path.parent() == self.path.parent();
            let is_older = source.modified < self.modified || source.path == name;
            !source.is_ours || (is_beside && is_older)
        })
    }
}

pub fn is_named_as_audio(path: &Path) -> bool {
    extension(path, AUDIO_EXTENSIONS).is_some()
}

/// Programs hide things as `.git` or `._song.wav`. "...And Last" and ".38 Special" are titles.
pub fn is_hidden(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    matches!(name, [b'.', b'_' | b'@' | b'a'..=b'z' | b'A'..=b'Z', ..])
}

/// A `._` file only holds what macOS knows about its namesake.
fn hidden_audio(path: &Path) -> impl Iterator<Item = PathBuf> {
    let is_audio = |entry: &DirEntry| {
        is_named_as_audio(entry.path()) && !entry.file_name().as_encoded_bytes().starts_with(b"._")
    };
    WalkDir::new(path)
        .sort_by_file_name()
        .into_iter()
        .flatten()
        .filter(is_audio)
        .map(DirEntry::into_path)
}

pub fn make_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)
        .with_context(|| format!("{}: cannot make the folder", folder.display()))
}

/// `song.flac` becomes `song.wav`, or `song.flac.wav` if another file has a claim to that name.
pub fn destinations(
    files: &[PathBuf],
    input: &Path,
    output: &Path,
    extension: &str,
) -> Result<Vec<PathBuf>> {
    // One folder may lie within the other, and some file systems ignore letter case.
    let (real_input, real_output) = (input.canonicalize()?, output.canonicalize()?);
    let key = |folder: &Path, name: &Path| folder.join(name).to_string_lossy().to_lowercase();
    let names = files.iter().map(|file| file.strip_prefix(input).unwrap_or(file));
    let mut taken: HashSet<_> = names.clone().map(|name| key(&real_input, name)).collect();
    let destination = |name: &Path| {
        let (mut destination, mut longer) = (name.with_extension(extension), name.to_owned());
        while !taken.insert(key(&real_output, &destination)) {
            longer.add_extension(extension);
            destination.clone_from(&longer);
        }
        output.join(destination)
    };
    Ok(names.map(destination).collect())
}
