//! One file, or every audio file of a folder on all processor cores.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use plusv_files::{Survey, WrongCall, destinations, is_standard_stream, make_folder};
use rayon::prelude::*;

use crate::progress;

/// A folder's audio files, and what is to be said of the others.
pub struct Folder<'a> {
    path: &'a Path,
    survey: Survey,
}

impl<'a> Folder<'a> {
    /// `output` is left out if it is a subfolder.
    pub fn find(path: &'a Path, output: Option<&Path>) -> Result<Self> {
        Ok(Self { path, survey: Survey::of(path, output)? })
    }

    pub fn to_convert(path: &'a Path, output: &Path) -> Result<Self> {
        let no_pipe =
            || WrongCall(format!("{}: is a folder, so name a folder to write to", path.display()));
        ensure!(!is_standard_stream(output), no_pipe());
        Self::find(path, Some(output))
    }

    pub fn tracks(&self) -> &[PathBuf] {
        &self.survey.album.tracks
    }

    /// Says what became of its files. The causes of the `failures` have been reported.
    pub fn sum_up(&self, failures: &[&PathBuf]) -> Result<()> {
        let Survey { album, hidden, other_files } = &self.survey;
        let kinds = [
            (*other_files, "not audio".to_owned()),
            (album.earlier_outputs.len(), "made by plusv from the others".to_owned()),
            (hidden.len(), format!("hidden: {}", self.names(hidden.iter()))),
        ];
        let passed_over: usize = kinds.iter().map(|(count, _)| count).sum();
        let reasons = kinds
            .iter()
            .filter(|(count, _)| *count > 0)
            .map(|(count, why)| format!("{count} {why}"));
        let reasons = reasons.collect::<Vec<_>>().join(", ");
        let reasons = if reasons.is_empty() { reasons } else { format!(" ({reasons})") };
        let (name, files, failed) = (self.path.display(), album.tracks.len(), failures.len());
        let done = files - failed;
        progress::say(format_args!(
            "{name}: {done} done, {passed_over} passed over{reasons}, {failed} failed"
        ));
        ensure!(
            failed == 0,
            "{failed} of {files} files failed: {}",
            self.names(failures.iter().copied())
        );
        Ok(())
    }

    fn names<'b>(&self, files: impl Iterator<Item = &'b PathBuf>) -> String {
        files.map(|file| self.name_of(file)).collect::<Vec<_>>().join(", ")
    }

    pub fn name_of(&self, file: &Path) -> String {
        file.strip_prefix(self.path).unwrap_or(file).display().to_string()
    }
}

pub fn is_folder(input: &Path) -> bool {
    !is_standard_stream(input) && input.is_dir()
}

/// Converts `input` to `output`. If they are folders, the subfolders are mirrored and each result
/// gets `extension`.
pub fn convert(
    input: &Path,
    output: &Path,
    extension: &str,
    convert_file: impl Fn(&Path, &Path) -> Result<()> + Sync,
) -> Result<()> {
    if !is_folder(input) {
        return convert_file(input, output);
    }
    let folder = Folder::to_convert(input, output)?;
    make_folder(output)?;
    let destinations = destinations(folder.tracks(), input, output, extension)?;
    let convert = |file: &Path, destination: &Path| {
        destination.parent().map_or(Ok(()), make_folder)?;
        convert_file(file, destination)
    };
    let failures: Vec<_> = folder
        .tracks()
        .par_iter()
        .zip(destinations)
        .with_max_len(1)
        .filter(|(file, destination)| {
            convert(file, destination).inspect_err(progress::error).is_err()
        })
        .map(|(file, _)| file)
        .collect();
    folder.sum_up(&failures)
}
