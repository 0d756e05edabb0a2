//! The Python environment in which the tests run pedalboard.

use std::fs;
use std::process::Command;

use anyhow::Result;

use crate::programs::run;
use crate::workspace::Workspace;

const FOLDER: &str = "tests/pedalboard";

/// Makes `target/venv`, unless it already has the pinned versions.
pub fn set_up(workspace: &Workspace) -> Result<()> {
    let venv = workspace.target.join("venv");
    let (requirements, installed) =
        (format!("{FOLDER}/requirements.txt"), venv.join("installed.txt"));
    if fs::read(&installed).ok() == Some(fs::read(&requirements)?) {
        return Ok(());
    }
    let system_python = if cfg!(windows) { "python" } else { "python3" };
    run(Command::new(system_python).args(["-m", "venv", "--clear"]).arg(&venv))?;
    let pip = ["pip", "install", "--quiet", "--disable-pip-version-check", "--requirement"];
    run(module(workspace).args(pip).arg(&requirements))?;
    fs::copy(requirements, installed)?;
    Ok(())
}

pub fn lint(workspace: &Workspace) -> Result<()> {
    run(module(workspace).args(["ruff", "check", "--quiet", "--no-cache", FOLDER]))?;
    run(module(workspace).args(["ruff", "format", "--check", "--quiet", "--no-cache", FOLDER]))
}

fn module(workspace: &Workspace) -> Command {
    let python = if cfg!(windows) { "venv/Scripts/python.exe" } else { "venv/bin/python" };
    let mut command = Command::new(workspace.target.join(python));
    command.arg("-m");
    command
}
