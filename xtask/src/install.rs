//! `cargo xtask install`: the bundles go where this user's hosts look for them.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use anyhow::{Context, Result};

use crate::bundle::{self, FORMATS};
use crate::system::System;
use crate::workspace::Workspace;

pub fn install(workspace: &Workspace) -> Result<()> {
    let base = match System::THIS {
        System::Windows => env::var_os("LOCALAPPDATA").map(PathBuf::from),
        _ => env::home_dir(),
    };
    let base = base.context("your home folder is unknown")?;
    for format in FORMATS {
        let folder = base.join(System::THIS.plugin_folder(format));
        let installed = replace(&workspace.bundles().join(bundle::name(format)), &folder)
            .with_context(|| format!("cannot install in {}", folder.display()))?;
        println!("Installed {}", installed.display());
    }
    println!("Have your host scan for new plugins.");
    Ok(())
}

/// Moves the old bundle away rather than writing over it, which would crash a host that has it loaded.
pub fn replace(bundle: &Path, folder: &Path) -> io::Result<PathBuf> {
    fs::create_dir_all(folder)?;
    let scratch = tempfile::Builder::new().prefix(".plusv-").tempdir_in(folder)?;
    let [new, old] = ["new", "old"].map(|name| scratch.path().join(name));
    let installed = folder.join(bundle.file_name().unwrap_or_default());
    copy(bundle, &new)?;
    if installed.symlink_metadata().is_ok() {
        fs::rename(&installed, old)?;
    }
    fs::rename(new, &installed)?;
    Ok(installed)
}

/// Copies a file, or a folder with all that is in it.
pub fn copy(from: &Path, to: &Path) -> io::Result<()> {
    if !from.is_dir() {
        return fs::copy(from, to).map(drop);
    }
    fs::create_dir_all(to)?;
    fs::read_dir(from)?.try_for_each(|entry| {
        let name = entry?.file_name();
        copy(&from.join(&name), &to.join(&name))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_new_bundle_replaces_the_old_one_whole_and_a_failed_one_leaves_it() -> io::Result<()> {
        let scratch = tempfile::tempdir()?;
        let [bundle, folder] = ["a.vst3", "plugins"].map(|name| scratch.path().join(name));
        for version in ["old", "new"] {
            fs::create_dir_all(bundle.join("Contents"))?;
            fs::write(bundle.join("Contents").join(version), version)?;
            replace(&bundle, &folder)?;
            fs::remove_dir_all(&bundle)?;
        }
        assert!(replace(&bundle, &folder).is_err());
        assert_eq!(fs::read(folder.join("a.vst3/Contents/new"))?, b"new");
        assert!(!folder.join("a.vst3/Contents/old").exists());
        assert_eq!(fs::read_dir(folder)?.count(), 1);
        Ok(())
    }
}
