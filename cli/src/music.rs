//! One file, or the tracks of a folder, to be measured as often as a command needs.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use plusv_files::{AudioReader, Input};
use plusv_score::{Entry, Measured, measure};
use rayon::prelude::*;

use crate::batch::{Folder, is_folder};
use crate::progress::{self, FractionBar};

pub struct Music<'a> {
    source: Source<'a>,
    /// What is wrong with the audio is said once.
    has_warned: bool,
}

enum Source<'a> {
    File(&'a Path, Input),
    Folder { folder: Folder<'a>, failures: Vec<PathBuf> },
}

pub struct Track {
    /// Within its folder. `None` for a file by itself.
    pub name: Option<String>,
    pub measured: Measured,
}

impl<'a> Music<'a> {
    /// A pipe that is to be read again is first copied to a temporary file.
    pub fn open(path: &'a Path, is_read_again: bool) -> Result<Self> {
        let open = || -> Result<Input> {
            let input = Input::open(path)?;
            if is_read_again {
                AudioReader::keep_for_rereading(&input)?;
            }
            Ok(input)
        };
        let source = match is_folder(path) {
            true => Source::Folder { folder: Folder::find(path, None)?, failures: Vec::new() },
            false => Source::File(path, open().with_context(|| path.display().to_string())?),
        };
        Ok(Self { source, has_warned: false })
    }

    /// A track that fails for any entry counts for none, so all are judged on the same audio.
    pub fn measure(&mut self, entries: &[Entry]) -> Result<Vec<Track>> {
        let warns = !std::mem::replace(&mut self.has_warned, true);
        let cores = rayon::current_num_threads();
        let (folder, failures) = match &mut self.source {
            Source::File(path, input) => {
                let measured = measure_file(path, Ok(input.clone()), entries, cores, warns)?;
                return Ok(vec![Track { name: None, measured }]);
            }
            Source::Folder { folder, failures } => (&*folder, failures),
        };
        let files: Vec<_> =
            folder.tracks().iter().filter(|file| !failures.contains(file)).collect();
        let mut tracks = Vec::new();
        // Each file keeps a codec for every entry, so only so many are open at a time.
        for group in files.chunks(cores) {
            let one = |file: &&PathBuf| {
                measure_file(file, Input::open(file), entries, cores / group.len(), warns)
            };
            for (&file, measured) in group.iter().zip(group.par_iter().map(one).collect::<Vec<_>>())
            {
                match measured.inspect_err(progress::error) {
                    Ok(measured) => {
                        tracks.push(Track { name: Some(folder.name_of(file)), measured })
                    }
                    Err(_) => failures.push(file.clone()),
                }
            }
        }
        Ok(tracks)
    }

    /// Says what became of a folder's files, and fails if any did.
    pub fn sum_up(&self) -> Result<()> {
        match &self.source {
            Source::File(..) => Ok(()),
            Source::Folder { folder, failures } => {
                folder.sum_up(&failures.iter().collect::<Vec<_>>())
            }
        }
    }
}

fn measure_file(
    path: &Path,
    input: Result<Input>,
    entries: &[Entry],
    threads: usize,
    warns: bool,
) -> Result<Measured> {
    let (mut bar, threads) = (FractionBar::new(path), NonZeroUsize::new(threads));
    let mut show = |fraction| {
        bar.show(fraction);
        true
    };
    let measured = input
        .and_then(|input| measure(&input, entries, threads.unwrap_or(NonZeroUsize::MIN), &mut show))
        .with_context(|| path.display().to_string())?;
    if warns {
        measured.warnings.iter().for_each(|warning| progress::warn(path, warning));
    }
    measured.notes.iter().for_each(progress::say);
    Ok(measured)
}
