//! `cargo xtask dist --check`: the archive as its user gets it.

use std::process::Command;
use std::{env, fs};

use anyhow::Result;

use super::{Archive, pick_tests};
use crate::bundle::{self, FORMATS};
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
        test.args(pick_tests(&tester, &[filter])?);
        run(test
            .env("PLUSV_PACKAGE", &package)
            .env("PLUSV_PACKAGE_LACKS", workspace.codecs.lacking()))
    };
    ["every_core_at_every_rate", "every_rival_at_every_rate"].into_iter().try_for_each(test)?;
    println!("The unpacked archive works.");

    let checkout = format!("file://{}", env::current_dir()?.display());
    let mut cargo = tester.cargo("install");
    cargo.args(["plusv-cli", "--locked", "--git", &checkout]);
    run(cargo.arg("--root").arg(scratch.path()).arg("--target-dir").arg(&workspace.target))?;
    // That has left its own build as target/release/plusv.
    tester.bundle(&[])?;
    // The C codecs round differently by compiler, so it is held to bundles from the same one.
    for format in FORMATS {
        // macOS kills whatever loads a signed file that was written over.
        install::replace(&tester.bundles().join(bundle::name(format)), &package)?;
    }
    fs::rename(scratch.path().join("bin/plusv"), package.join("plusv"))?;
    test("every_core_at_every_rate")?;
    println!("So does the command from `cargo install --git`.");
    Ok(())
}
