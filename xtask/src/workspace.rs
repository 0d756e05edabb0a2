//! The checkout, and Cargo at work in it.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use cargo_metadata::MetadataCommand;

use crate::packages;
use crate::programs::run;

pub const PLUGIN_NAME: &str = "PlusV Preview";
pub const PRODUCTS: [&str; 2] = ["--package=plusv-plugin", "--package=plusv-cli"];

/// The codecs that a build may leave out, for their licences.
#[derive(Clone, Copy)]
pub struct Codecs {
    pub mp3: bool,
    pub aac: bool,
}

pub struct Workspace {
    pub target: PathBuf,
    pub codecs: Codecs,
}

impl Workspace {
    /// Makes the workspace's root the current folder, which the bundler expects.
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
        cargo.arg(subcommand);
        let Codecs { mp3, aac } = self.codecs;
        if !(mp3 && aac) {
            cargo.arg("--no-default-features");
            cargo.args(mp3.then_some("--features=mp3")).args(aac.then_some("--features=aac"));
        }
        cargo
    }

    /// Builds the bundles and the command. `also_needed` is installed in the same go.
    pub fn bundle(&self, also_needed: &[&str]) -> Result<()> {
        packages::require(&[packages::BUILD, also_needed])?;
        run(self.cargo("build").arg("--release").args(PRODUCTS))?;
        nice_plug_xtask::bundle(&self.target, "plusv-plugin", &["--release".to_owned()], false)
    }

    pub fn test(&self) -> Command {
        let mut cargo = self.cargo("test");
        cargo.args(["--release", "--config=xtask/checked.toml"]);
        cargo.args(["--workspace", "--exclude=plusv-fuzz", "--features=plusv-plugin/standalone"]);
        cargo
    }

    /// The bundle for `clap` or `vst3`.
    pub fn bundle_path(&self, format: &str) -> PathBuf {
        self.target.join("bundled").join(format!("{PLUGIN_NAME}.{format}"))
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
