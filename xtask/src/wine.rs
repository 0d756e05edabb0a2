//! `cargo xtask wine`: what is in the Windows archive, under Wine and beside the Linux build.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::cross::MINGW_GCC;
use crate::dist::{Archive, pick_tests};
use crate::programs::run;
use crate::workspace::Workspace;
use crate::{packages, python};

/// No offers to install Mono and Gecko, no debugger's window, and Microsoft's own C and C++ libraries.
///
/// With Wine's `msvcp140`, pedalboard's timer holds its main thread until its next message is due.
/// Windows sends `WM_TIMER` only when no other is waiting, so the editor would never get a frame.
const OVERRIDES: &str = "mscoree,mshtml=;winedbg.exe=d;ucrtbase,msvcp140=n,b";

/// With no filters, every test runs. Those of the command alone need no Python.
pub fn test(workspace: &Workspace, archive: &Archive, filters: &[String]) -> Result<()> {
    packages::require(&[packages::WINE, packages::PEERS])?;
    python::set_up(workspace)?;
    workspace.bundle(&[])?;
    let (folder, scratch) = (workspace.target.join("wine"), tempfile::tempdir()?);
    let prefix = prefix(&folder)?;

    let cargo = workspace.test();
    let mut test = on_a_screen(&prefix);
    for (name, _) in cargo.get_envs() {
        test.env_remove(name);
    }
    let names = match filters {
        [] => vec!["windows::".to_owned()],
        _ => filters.iter().map(|filter| format!("windows::{filter}")).collect(),
    };
    test.arg(cargo.get_program()).args(cargo.get_args()).args(pick_tests(workspace, &names)?);
    if filters != ["command"] {
        test.env("PLUSV_WINDOWS_PYTHON", windows_python(workspace, &folder)?);
    }
    test.env("PLUSV_WINDOWS_PACKAGE", archive.unpack(scratch.path())?);
    run(test.env("PLUSV_PICTURES", &folder))
}

/// The plugin needs a display even with no window.
fn on_a_screen(prefix: &Path) -> Command {
    let mut command = Command::new("xvfb-run");
    command.args(["--auto-servernum", "--server-args=-screen 0 1600x1000x24"]);
    command.env("WINEPREFIX", prefix).env("WINEDLLOVERRIDES", OVERRIDES).env("WINEDEBUG", "-all");
    command.env("LC_ALL", "C.UTF-8");
    command
}

/// A Windows of its own, so that the user's plays no part.
fn prefix(folder: &Path) -> Result<PathBuf> {
    let prefix = folder.join("prefix");
    let stand_in = prefix.join("drive_c/windows/system32/bcryptprimitives.dll");
    if !stand_in.exists() {
        fs::create_dir_all(&prefix)?;
        let set_up = "wine wineboot --init && wine winecfg -v win10 && wineserver --wait";
        run(on_a_screen(&prefix).args(["sh", "-c", set_up]))?;
    }
    if !stand_in.exists() {
        run(Command::new(MINGW_GCC)
            .args(["-shared", "tests/wine/bcryptprimitives.c", "-o"])
            .arg(stand_in))?;
    }
    Ok(prefix)
}

/// Python for Windows, with pedalboard.
fn windows_python(workspace: &Workspace, folder: &Path) -> Result<PathBuf> {
    let environment = folder.join("python");
    python::make_once(&environment, &fs::read_to_string(python::REQUIREMENTS)?, || {
        let mut create = Command::new("micromamba");
        create.env("CONDA_OVERRIDE_WIN", "10").args([
            "create",
            "--yes",
            "--quiet",
            "--platform=win-64",
        ]);
        run(create.args(["--channel=conda-forge", "python=3.11", "--prefix"]).arg(&environment))
            .context("Python for Windows comes from conda-forge, so this needs micromamba")?;
        let mut pip = python::pip_install(&workspace.target.join("venv"));
        pip.args(["--only-binary=:all:", "--platform=win_amd64", "--python-version=3.11"]);
        pip.args(["--requirement", python::REQUIREMENTS, "--target"]);
        run(pip.arg(environment.join("Lib/site-packages")))
    })?;
    Ok(environment.join("python.exe"))
}
