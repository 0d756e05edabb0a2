//! `cargo xtask dist --check`: the archive as its user gets it.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use anyhow::Result;

use super::Archive;
use crate::bundle::{self, AUDIO_UNIT, AUDIO_UNIT_CODES};
use crate::programs::run;
use crate::system::System;
use crate::workspace::{Codecs, Workspace};
use crate::{install, wine};

/// Tests the archive as it unpacks outside the checkout, and the last commit as `cargo install` builds it.
pub fn check(workspace: &Workspace, archive: &Archive) -> Result<()> {
    let tester = workspace.with(Codecs::ALL);
    let scratch = tempfile::tempdir()?;
    if archive.system == System::Windows {
        return wine::test(&tester, archive, &[]);
    }
    let package = archive.unpack(scratch.path())?;
    run(Command::new("shasum").args(["--check", "--quiet", "SHA256SUMS"]).current_dir(&package))?;
    // Both bundles, in their hosts, against the command beside them.
    let test = |filter| {
        let mut test = tester.test();
        test.args(["--test=end_to_end", "--", filter]);
        run(test
            .env("PLUSV_PACKAGE", &package)
            .env("PLUSV_PACKAGE_LACKS", workspace.codecs.lacking()))
    };
    ["every_core_at_every_rate", "every_rival_at_every_rate"].into_iter().try_for_each(test)?;
    if archive.system == System::Macos {
        validate_audio_unit(&package)?;
    }
    println!("The unpacked archive works.");

    let checkout = format!("file://{}", env::current_dir()?.display());
    let mut cargo = tester.cargo("install");
    cargo.args(["plusv-cli", "--locked", "--git", &checkout]);
    run(cargo.arg("--root").arg(scratch.path()).arg("--target-dir").arg(&workspace.target))?;
    // That has left its own build as target/release/plusv.
    tester.bundle(&[])?;
    // The C codecs round differently by compiler, so it is held to bundles from the same one.
    install::copy(&tester.bundles(), &package)?;
    fs::rename(scratch.path().join("bin/plusv"), package.join("plusv"))?;
    test("every_core_at_every_rate")?;
    println!("So does the command from `cargo install --git`.");
    Ok(())
}

/// macOS finds an Audio Unit only once it is installed.
fn validate_audio_unit(package: &Path) -> Result<()> {
    let folder = env::home_dir().unwrap_or_default().join(System::Macos.plugin_folder(AUDIO_UNIT));
    install::replace(&package.join(bundle::name(AUDIO_UNIT)), &folder)?;
    // The registrar keeps its list until it ends. It may not be running.
    let _ = Command::new("killall").args(["-9", "AudioComponentRegistrar"]).status();
    run(Command::new("auval").args(["-strict", "-v"]).args(AUDIO_UNIT_CODES))
}
