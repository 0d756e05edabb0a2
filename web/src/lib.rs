//! Fills the pages that play PlusV in a browser or report on a master, and reads what listeners
//! send back.
//!
//! Their markup and style are in `pages/`, and their scripts in `script/`, bundled into `built/`.
//! Only the command and the editor use this crate, so nothing in it is a promise.

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod album;
mod page;
#[doc(hidden)]
pub mod report;
#[doc(hidden)]
pub mod share;
#[doc(hidden)]
pub mod verdict;

use std::path::Path;

use plusv_files::{AudioReader, is_standard_stream};

/// The player and the decoder, for the user's own site.
#[doc(hidden)]
pub const PLUSV_JS: &str = include_str!("../built/plusv.js");

/// What a page calls a piece: the title in its tags, or else its file's name.
#[doc(hidden)]
pub fn title_of(reader: &mut AudioReader, path: &Path) -> String {
    let stem = path.file_stem().filter(|_| !is_standard_stream(path));
    let stem = stem.map_or("Untitled".into(), |stem| stem.to_string_lossy());
    reader.tags().first("TITLE").unwrap_or(&stem).to_owned()
}
