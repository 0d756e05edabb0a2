//! Python environments: one in which the tests run pedalboard, and one that brings Zig.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::Result;

use crate::programs::run;
use crate::workspace::Workspace;

const FOLDER: &str = "tests/pedalboard";
pub const REQUIREMENTS: &str = "tests/pedalboard/requirements.txt";

pub fn set_up(workspace: &Workspace) -> Result<()> {
    environment(&workspace.target.join("venv"), &fs::read_to_string(REQUIREMENTS)?)
}

pub fn environment(folder: &Path, requirements: &str) -> Result<()> {
    make_once(folder, requirements, || {
        let system_python = if cfg!(windows) { "python" } else { "python3" };
        run(Command::new(system_python).args(["-m", "venv", "--clear"]).arg(folder))?;
        run(pip_install(folder).args(requirements.lines()))
    })
}

/// Makes an environment, unless it already has just these pinned versions.
pub fn make_once(
    folder: &Path,
    requirements: &str,
    make: impl FnOnce() -> Result<()>,
) -> Result<()> {
    let installed = folder.join("installed.txt");
    if fs::read_to_string(&installed).is_ok_and(|installed| installed == requirements) {
        return Ok(());
    }
    make()?;
    Ok(fs::write(installed, requirements)?)
}

pub fn pip_install(environment: &Path) -> Command {
    let mut pip = module(environment);
    pip.args(["pip", "install", "--quiet", "--disable-pip-version-check"]);
    pip
}

pub fn lint(workspace: &Workspace) -> Result<()> {
    let venv = workspace.target.join("venv");
    run(module(&venv).args(["ruff", "check", "--quiet", "--no-cache", FOLDER]))?;
    run(module(&venv).args(["ruff", "format", "--check", "--quiet", "--no-cache", FOLDER]))
}

fn module(environment: &Path) -> Command {
    let python = if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" };
    let mut command = Command::new(environment.join(python));
    command.arg("-m");
    command
}
