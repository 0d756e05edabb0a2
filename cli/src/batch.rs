//! One file, or every file of a folder on all processor cores.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;

use crate::progress;

/// Converts `input` to `output`. If they are folders, each result gets `extension`.
pub fn convert(
    input: &Path,
    output: &Path,
    extension: &str,
    convert_file: impl Fn(&Path, &Path) -> Result<()> + Sync,
) -> Result<()> {
    if !input.is_dir() {
        return convert_file(input, output);
    }
    let files = plusv_files::audio_files(input)?;
    fs::create_dir_all(output)
        .with_context(|| format!("{}: cannot make the folder", output.display()))?;

    let in_place = same_file::is_same_file(input, output)?;
    let destinations = destinations(&files, output, extension, in_place);
    let failed = |(file, destination): &(&PathBuf, PathBuf)| {
        convert_file(file, destination).inspect_err(progress::error).is_err()
    };
    let failures: Vec<_> = files
        .par_iter()
        .zip(destinations)
        .with_max_len(1)
        .filter(failed)
        .map(|(file, _)| file)
        .collect();
    ensure_none_failed(&failures, files.len())
}

/// Lists the files that failed, whose causes have been reported.
pub fn ensure_none_failed(failures: &[&PathBuf], files: usize) -> Result<()> {
    let names: Vec<_> = failures.iter().map(|file| name(file)).collect();
    ensure!(names.is_empty(), "{} of {files} files failed: {}", names.len(), names.join(", "));
    Ok(())
}

/// `song.flac` becomes `song.wav`, or `song.flac.wav` if another file has a claim to that name.
fn destinations(files: &[PathBuf], folder: &Path, extension: &str, in_place: bool) -> Vec<PathBuf> {
    // Some file systems ignore letter case.
    let key = |path: &Path| name(path).to_lowercase();
    let mut taken: HashSet<_> = files.iter().filter(|_| in_place).map(|file| key(file)).collect();
    let destination = |file: &PathBuf| {
        let whole_name = folder.join(file.file_name().unwrap_or_default());
        let mut destination = whole_name.with_extension(extension);
        let mut longer = whole_name;
        while !taken.insert(key(&destination)) {
            longer.add_extension(extension);
            destination.clone_from(&longer);
        }
        destination
    };
    files.iter().map(destination).collect()
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().display().to_string()
}
