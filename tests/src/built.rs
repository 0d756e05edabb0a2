//! What `cargo xtask bundle` has built.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use plusv_dsp::Setting;

pub const CLAP_NAME: &str = "PlusV Preview.clap";

/// Cargo's target folder, which this program runs from.
pub fn target_folder() -> PathBuf {
    let program = env::current_exe().expect("a running program has a path");
    let profile = program.ancestors().find(|folder| folder.join("deps").is_dir());
    profile.and_then(Path::parent).expect("this program runs where Cargo built it").to_owned()
}

pub fn clap_bundle() -> PathBuf {
    product("bundled", CLAP_NAME)
}

pub fn vst3_bundle() -> PathBuf {
    product("bundled", "PlusV Preview.vst3")
}

/// The `plusv` command.
pub fn plusv() -> Command {
    Command::new(product("release", &command_name()))
}

pub fn command_name() -> String {
    format!("plusv{}", env::consts::EXE_SUFFIX)
}

/// The Python that has pedalboard.
pub fn python() -> Command {
    let python = if cfg!(windows) { "venv/Scripts/python.exe" } else { "venv/bin/python" };
    Command::new(existing(target_folder().join(python)))
}

/// One of the scripts in `web/tests/`, told where the command is.
pub fn node(script: &Path) -> Result<Command> {
    let mut node = Command::new("node");
    node.arg(std::path::absolute(script)?).env("PLUSV", plusv().get_program());
    Ok(node)
}

/// The word for each value of `core`, `none` first.
pub fn cores() -> Vec<String> {
    (0..=Setting::Core.range().1 as u8).map(|index| Setting::Core.word(index.into())).collect()
}

/// Runs a program that must succeed, and returns its standard output.
pub fn run(command: &mut Command) -> Result<Vec<u8>> {
    let output = command.output().with_context(|| format!("cannot run {command:?}"))?;
    let complaint = String::from_utf8_lossy(&output.stderr);
    ensure!(
        output.status.success(),
        "{command:?} failed ({}): {}",
        output.status,
        complaint.trim()
    );
    Ok(output.stdout)
}

/// `PLUSV_PACKAGE` names an unpacked archive to be tested instead.
fn product(folder: &str, name: &str) -> PathBuf {
    let package = env::var_os("PLUSV_PACKAGE").map(PathBuf::from);
    existing(package.unwrap_or_else(|| target_folder().join(folder)).join(name))
}

fn existing(path: PathBuf) -> PathBuf {
    assert!(path.exists(), "{} is missing: `cargo xtask test` makes it", path.display());
    path
}
