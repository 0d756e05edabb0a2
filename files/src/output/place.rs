//! Where an output goes, and whether what is there may be replaced.

use std::fs::{self, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use same_file::Handle;

use crate::origin::OutputKind;
use crate::standard_streams::{is_on_disk, is_standard_stream, standard_input};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// What an output may take the place of. That is never an input, or a file that is read-only.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Replace {
    Nothing,
    /// An empty file, or one of the same kind that a release of ours wrote.
    OurOwn,
    Anything,
}

/// The file that an output is to become.
pub struct Place {
    /// Past any symbolic links, so that those stay.
    pub path: PathBuf,
    inputs: Vec<PathBuf>,
    /// `None` for a caller that has not said.
    kind: Option<OutputKind>,
    replace: Replace,
}

impl Place {
    pub fn new(
        path: &Path,
        inputs: Vec<PathBuf>,
        kind: Option<OutputKind>,
        replace: Replace,
    ) -> Result<Self> {
        // The link of a device or a pipe, such as /dev/stdout, may lead to no path.
        let is_special = fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir());
        ensure!(!is_special, "is not an ordinary file");
        Ok(Self { path: follow_links(path)?, inputs, kind, replace })
    }

    pub fn folder(&self) -> &Path {
        let folder = self.path.parent().filter(|folder| !folder.as_os_str().is_empty());
        folder.unwrap_or(Path::new("."))
    }

    /// The file that is there now, if it may go.
    pub fn replaced_file(&self) -> Result<Option<Metadata>> {
        let Ok(existing) = fs::symlink_metadata(&self.path) else { return Ok(None) };
        ensure!(!existing.is_dir(), "is a folder; name a file to write");
        ensure!(existing.is_file(), "is not an ordinary file");
        ensure!(!existing.permissions().readonly(), "is read-only");
        expect_no_input(Handle::from_path(&self.path), &self.inputs)?;
        match (self.replace, self.kind) {
            (Replace::Nothing, _) => {
                bail!("another file of this name has appeared, and is left as it is")
            }
            (Replace::OurOwn, Some(kind)) if existing.len() > 0 => ensure!(
                OutputKind::of(&self.path) == Some(kind),
                "is not {kind} that plusv wrote, and is left as it is; name another output, \
                 or add --force to replace it"
            ),
            _ => {}
        }
        Ok(Some(existing))
    }
}

/// Also where the last one leads to no file yet.
fn follow_links(path: &Path) -> Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path = path.parent().unwrap_or(Path::new("")).join(target);
    }
    bail!("is a symbolic link that leads in a circle")
}

pub fn expect_no_input(output: io::Result<Handle>, inputs: &[PathBuf]) -> Result<()> {
    let handle = |input: &Path| match is_standard_stream(input) {
        true => standard_input().ok().filter(is_on_disk).map(Handle::from_file),
        // Opening a named pipe would wait for its writer.
        false => input.is_file().then(|| Handle::from_path(input)),
    };
    let mut inputs = inputs.iter().filter_map(|input| handle(input)?.ok());
    let is_input = output.is_ok_and(|output| inputs.any(|input| input == output));
    ensure!(!is_input, "is also the input, which is never replaced");
    Ok(())
}
