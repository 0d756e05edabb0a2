//! Builds what an archive runs, so that it runs on other machines than this one.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Result, bail, ensure};

use super::needs;
use crate::bundle::{self, FORMATS};
use crate::cross::{self, WINDOWS};
use crate::programs::run;
use crate::system::System;
use crate::workspace::{PRODUCTS, Workspace};

const APPLE: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];

/// Puts the bundles and the programs in `folder`, and returns Rust's names for their targets.
pub fn build(workspace: &Workspace, system: System, folder: &Path) -> Result<Vec<String>> {
    match (system, System::THIS) {
        (System::Linux, System::Linux) => for_linux(workspace, folder),
        (System::Windows, System::Linux) => for_windows(workspace, folder),
        (System::Macos, System::Macos) => for_macos(workspace, folder),
        (System::Macos, _) => {
            bail!("macOS's archive needs Apple's frameworks, so make it on a Mac")
        }
        _ => bail!("the archives for Linux and Windows are made on Linux, where they are tested"),
    }
}

pub fn extra_features(system: System) -> Option<&'static str> {
    (system == System::Windows).then_some("--features=plusv-plugin/standalone")
}

fn built(workspace: &Workspace, target: &str) -> PathBuf {
    workspace.target.join(target).join("release")
}

fn collect(system: System, built: &Path, programs: &[&str], folder: &Path) -> Result<()> {
    let library = built.join(system.library());
    needs::check(system, &library)?;
    FORMATS.iter().try_for_each(|format| bundle::make(system, format, &library, folder))?;
    for name in programs.iter().map(|name| system.program(name)) {
        needs::check(system, &built.join(&name))?;
        fs::copy(built.join(&name), folder.join(&name))?;
    }
    Ok(())
}

fn for_linux(workspace: &Workspace, folder: &Path) -> Result<Vec<String>> {
    let target = format!("{}-unknown-linux-gnu", env::consts::ARCH);
    let mut cargo = cross::with_zig(workspace, "zigbuild")?;
    cargo.arg(format!("--target={target}.2.{}", needs::NEWEST_GLIBC));
    run(cargo.args(["--release", "--locked"]).args(PRODUCTS))?;
    collect(System::Linux, &built(workspace, &target), &["plusv"], folder)?;
    Ok(vec![target])
}

fn for_windows(workspace: &Workspace, folder: &Path) -> Result<Vec<String>> {
    ensure!(
        !workspace.codecs.aac,
        "FDK does not build with MinGW; for AAC, build on Windows itself"
    );
    let mut cargo = cross::for_windows(workspace, "build")?;
    run(cargo
        .args(["--release", "--locked"])
        .args(extra_features(System::Windows))
        .args(PRODUCTS))?;
    collect(System::Windows, &built(workspace, WINDOWS), &["plusv", "plusv-preview"], folder)?;
    Ok(vec![WINDOWS.to_owned()])
}

fn for_macos(workspace: &Workspace, folder: &Path) -> Result<Vec<String>> {
    for target in APPLE {
        cross::add_target(target)?;
        let mut cargo = workspace.cargo("build");
        // The command needs no more. With 14, the plugin's own check for 14 would be compiled out.
        cargo.env("MACOSX_DEPLOYMENT_TARGET", "11.0").args(["--target", target]);
        run(cargo.args(["--release", "--locked"]).args(PRODUCTS))?;
    }
    let universal = tempfile::tempdir()?;
    for name in [System::Macos.library(), "plusv"] {
        let parts = APPLE.map(|target| built(workspace, target).join(name));
        run(Command::new("lipo")
            .arg("-create")
            .args(parts)
            .arg("-output")
            .arg(universal.path().join(name)))?;
    }
    bundle::sign(&universal.path().join("plusv"))?;
    collect(System::Macos, universal.path(), &["plusv"], folder)?;
    Ok(APPLE.map(String::from).to_vec())
}
