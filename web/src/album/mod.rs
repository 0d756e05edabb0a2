//! The page that plays finished files.

mod track;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use plusv_files::OutputFile;
use serde_json::{Value, json};

use crate::page::{PageWriter, Template};
pub use track::Track;

const TEMPLATE: Template = Template {
    markup: include_str!("../../pages/album.html"),
    style: include_str!("../../pages/album.css"),
    script: include_str!("../../built/album.js"),
};
/// A page is at most 1.4 times its tracks, plus 300 KB. Base64 takes a third, and all else 150 KB.
const COVER_BYTES_PER_TRACK_BYTE: f64 = 0.045;
const COVER_BYTES_ANYWAY: f64 = 100_000.0;
const COVER_NAMES: [&str; 3] = ["cover", "folder", "front"];

pub struct Album {
    tracks: Vec<Track>,
    cover: Option<Cover>,
    /// The title, unless the tags agree on one.
    name: String,
    pub warnings: Vec<String>,
}

enum Cover {
    /// It is in that track's tag, and so takes no room.
    InTrack(usize),
    Apart(Vec<u8>),
}

impl Album {
    /// There must be a track.
    pub fn new(tracks: Vec<Track>, name: String) -> Self {
        let mut album = Self { tracks, cover: None, name, warnings: Vec::new() };
        let in_track = album.tracks.iter().position(|track| track.cover_place.is_some());
        album.cover = in_track.map(Cover::InTrack).or_else(|| album.cover_apart());
        album
    }

    pub fn seconds(&self) -> f64 {
        self.tracks.iter().map(|track| track.seconds).sum()
    }

    /// Returns the page's size in bytes.
    pub fn write(&self, output: OutputFile) -> Result<u64> {
        let mut page = PageWriter::start(output, &TEMPLATE, self.title(), &self.data())?;
        for Track { input, path, .. } in &self.tracks {
            let bytes = input.bytes_at(0, u64::MAX).with_context(|| path.display().to_string())?;
            page.add_file(&bytes)?;
        }
        if let Some(Cover::Apart(bytes)) = &self.cover {
            page.add_file(bytes)?;
        }
        page.finish()
    }

    /// The value of a tag, if every track has the same.
    fn common(&self, name: &str) -> Option<&str> {
        let first = self.tracks[0].tags.first(name)?;
        self.tracks.iter().all(|track| track.tags.first(name) == Some(first)).then_some(first)
    }

    fn title(&self) -> &str {
        match &self.tracks[..] {
            [only] => &only.title,
            _ => self.common("ALBUM").unwrap_or(&self.name),
        }
    }

    /// `Album` in `script/album/main.js`.
    fn data(&self) -> Value {
        let artist = self.common("ALBUMARTIST").or_else(|| self.common("ARTIST")).unwrap_or("");
        let describe = |track: &Track| {
            json!({
                "title": track.title,
                "artist": track.tags.first("ARTIST").filter(|&own| own != artist).unwrap_or(""),
                "fileName": track.file_name(),
                "seconds": track.seconds,
            })
        };
        let place = self.cover.as_ref().and_then(|cover| match cover {
            Cover::InTrack(index) => Some((*index, self.tracks[*index].cover_place.clone()?)),
            Cover::Apart(bytes) => Some((self.tracks.len(), 0..bytes.len())),
        });
        json!({
            "artist": artist,
            "tracks": self.tracks.iter().map(describe).collect::<Value>(),
            "cover": place.map(|(file, at)| json!({"file": file, "start": at.start, "end": at.end})),
        })
    }

    /// One that a tag holds in another coding, or else a picture beside the first track.
    fn cover_apart(&mut self) -> Option<Cover> {
        let tagged = self.tracks.iter().find_map(|it| Some((it.path.clone(), it.tags.cover()?)));
        let (path, bytes) = match tagged {
            Some((path, bytes)) => (path, bytes.to_vec()),
            None => picture_beside(&self.tracks[0].path)
                .and_then(|path| fs::read(&path).ok().map(|bytes| (path, bytes)))?,
        };
        let track_bytes: u64 = self.tracks.iter().filter_map(|track| track.input.length()).sum();
        let room = COVER_BYTES_ANYWAY + COVER_BYTES_PER_TRACK_BYTE * track_bytes as f64;
        if bytes.len() as f64 > room {
            self.warnings.push(format!(
                "the cover in {} is left out, to keep the page small; make it under {:.0} kB",
                path.display(),
                (room / 1e3).floor()
            ));
            return None;
        }
        Some(Cover::Apart(bytes))
    }
}

fn picture_beside(track: &Path) -> Option<PathBuf> {
    let is_cover = |path: &PathBuf| {
        let stem = path.file_stem().unwrap_or_default();
        COVER_NAMES.iter().any(|name| stem.eq_ignore_ascii_case(name))
            && plusv_files::extension(path, &["jpg", "jpeg", "png", "webp"]).is_some()
            && path.is_file()
    };
    let folder = track.parent().filter(|folder| !folder.as_os_str().is_empty());
    let entries = fs::read_dir(folder.unwrap_or(Path::new("."))).ok()?;
    entries.flatten().map(|entry| entry.path()).filter(is_cover).min()
}
