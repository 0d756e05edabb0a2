//! One file or the tracks of a folder, each with the loudness that a service goes by.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use plusv_files::Input;
use plusv_score::check::Master;
use rayon::prelude::*;

use crate::batch::Folder;
use crate::progress::{self, FractionBar};

/// `input` is kept, so a pipe can be read again.
pub fn measure_one(path: &Path, name: &str, input: Result<Input>) -> Result<Master> {
    let mut bar = FractionBar::new(path);
    let show = &mut |fraction| {
        bar.show(fraction);
        true
    };
    input
        .and_then(|input| Master::measure(name, input, show))
        .with_context(|| path.display().to_string())
}

/// In the order of its tracks.
pub fn measure_folder<'a>(folder: &'a Folder) -> Vec<(&'a PathBuf, Result<Master>)> {
    let measure =
        |path: &'a PathBuf| (path, measure_one(path, &folder.name_of(path), Input::open(path)));
    folder.tracks().par_iter().map(measure).collect()
}

pub fn warn_of(path: &Path, master: &Master) {
    master.warnings.iter().for_each(|warning| progress::warn(path, warning));
}
