//! One file, or every audio file of a folder on all processor cores.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use plusv_files::{Album, WrongCall, is_standard_stream};
use rayon::prelude::*;

use crate::progress;

/// Converts `input` to `output`. If they are folders, the subfolders are mirrored and each result
/// gets `extension`.
pub fn convert(
    input: &Path,
    output: &Path,
    extension: &str,
    convert_file: impl Fn(&Path, &Path) -> Result<()> + Sync,
) -> Result<()> {
    if is_standard_stream(input) || !input.is_dir() {
        return convert_file(input, output);
    }
    let no_pipe =
        || WrongCall(format!("{}: is a folder, so name a folder to write to", input.display()));
    ensure!(!is_standard_stream(output), no_pipe());
    let Album { tracks, earlier_outputs } = Album::find(input, Some(output))?;
    make_folder(output)?;
    if !earlier_outputs.is_empty() {
        let (name, count) = (input.display(), earlier_outputs.len());
        progress::say(format_args!(
            "{name}: passed over {count} of its files, which plusv made from the others"
        ));
    }

    let destinations = destinations(&tracks, input, output, extension)?;
    let convert = |file: &Path, destination: &Path| {
        destination.parent().map_or(Ok(()), make_folder)?;
        convert_file(file, destination)
    };
    let failures: Vec<_> = tracks
        .par_iter()
        .zip(destinations)
        .with_max_len(1)
        .filter(|(file, destination)| {
            convert(file, destination).inspect_err(progress::error).is_err()
        })
        .map(|(file, _)| file.strip_prefix(input).unwrap_or(file))
        .collect();
    ensure_empty(failures.into_iter(), tracks.len())
}

/// Lists the files that failed, whose causes have been reported.
pub fn ensure_none_failed(failures: &[&PathBuf], files: usize) -> Result<()> {
    ensure_empty(failures.iter().map(|file| Path::new(file.file_name().unwrap_or_default())), files)
}

fn ensure_empty<'a>(failures: impl Iterator<Item = &'a Path>, files: usize) -> Result<()> {
    let names: Vec<_> = failures.map(|name| name.display().to_string()).collect();
    ensure!(names.is_empty(), "{} of {files} files failed: {}", names.len(), names.join(", "));
    Ok(())
}

fn make_folder(folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)
        .with_context(|| format!("{}: cannot make the folder", folder.display()))
}

/// `song.flac` becomes `song.wav`, or `song.flac.wav` if another file has a claim to that name.
fn destinations(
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
