//! The checkout, and Cargo at work in it.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use cargo_metadata::MetadataCommand;

use crate::programs::run;
use crate::system::System;
use crate::{bundle, packages};

pub const PRODUCTS: [&str; 2] = ["--package=plusv-plugin", "--package=plusv-cli"];

/// The codecs that a build may leave out, for their licences.
#[derive(Clone, Copy, PartialEq)]
pub struct Codecs {
    pub mp3: bool,
    pub aac: bool,
}

impl Codecs {
    pub const ALL: Self = Self { mp3: true, aac: true };

    /// The features that are left out, with spaces between.
    pub fn lacking(self) -> String {
        [if self.mp3 { "" } else { "mp3" }, if self.aac { "" } else { "aac" }].join(" ")
    }

    pub fn flags(self) -> Vec<&'static str> {
        let wanted = [(self.mp3, "--features=mp3"), (self.aac, "--features=aac")];
        let features = wanted.into_iter().filter_map(|(is_on, flag)| is_on.then_some(flag));
        match self == Self::ALL {
            true => Vec::new(),
            false => ["--no-default-features"].into_iter().chain(features).collect(),
        }
    }
}

pub struct Workspace {
    pub target: PathBuf,
    pub codecs: Codecs,
}

impl Workspace {
    /// Makes the workspace's root the current folder.
    pub fn enter(codecs: Codecs) -> Result<Self> {
        // Cargo's variable at run time, since a checkout may have moved since this was built.
        let xtask = env::var_os("CARGO_MANIFEST_DIR").context("run this as `cargo xtask`")?;
        let metadata = MetadataCommand::new().current_dir(Path::new(&xtask)).no_deps().exec()?;
        env::set_current_dir(&metadata.workspace_root)?;
        Ok(Self { target: metadata.target_directory.into(), codecs })
    }

    /// A Cargo command that builds with the features asked for.
    pub fn cargo(&self, subcommand: &str) -> Command {
        let mut cargo = cargo();
        cargo.arg(subcommand).args(self.codecs.flags());
        cargo
    }

    /// Builds the bundles and the command. `also_needed` is installed in the same go.
    pub fn bundle(&self, also_needed: &[&str]) -> Result<()> {
        packages::require(&[packages::BUILD, also_needed])?;
        run(self.cargo("build").arg("--release").args(PRODUCTS))?;
        let library = self.target.join("release").join(System::THIS.library());
        for format in bundle::FORMATS {
            bundle::make(System::THIS, format, &library, &self.bundles())?;
        }
        Ok(())
    }

    /// The same checkout, for another choice of codecs.
    pub fn with(&self, codecs: Codecs) -> Self {
        Self { target: self.target.clone(), codecs }
    }

    /// Every crate's tests but xtask's.
    pub fn test(&self) -> Command {
        let mut cargo = self.cargo("test");
        cargo.args(["--release", "--config=xtask/checked.toml"]);
        cargo.args(["--workspace", "--exclude=plusv-fuzz", "--exclude=xtask"]);
        cargo.arg("--features=plusv-plugin/standalone");
        cargo
    }

    pub fn bundles(&self) -> PathBuf {
        self.target.join("bundled")
    }

    /// A task of the program in `tests/` that plays audio through what was built.
    pub fn harness(&self, task: &str) -> Result<Command> {
        // Built by itself, it would need its own build of the codecs, with other features.
        run(self.cargo("build").args(["--release", "--package=plusv-tests"]).args(PRODUCTS))?;
        let mut harness = Command::new(self.target.join("release").join("harness"));
        harness.arg(task);
        Ok(harness)
    }
}

/// They run apart, with the libraries that xtask itself was built from.
pub fn test_xtask() -> Command {
    let mut cargo = cargo();
    cargo.args(["test", "--profile=xtask", "--package=xtask"]);
    cargo
}

pub fn cargo() -> Command {
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    // These describe xtask. Build scripts that watch them would otherwise run again whenever
    // Cargo is called by hand.
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            cargo.env_remove(name);
        }
    }
    cargo
}
