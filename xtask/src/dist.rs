//! `cargo xtask dist`: one archive with all that a user needs.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::Result;

use crate::install::{self, FORMATS};
use crate::licences;
use crate::programs::{output, run};
use crate::workspace::{Codecs, Workspace};

/// Each shell, and the name under which it looks for completions.
const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "plusv.bash"),
    ("zsh", "_plusv"),
    ("fish", "plusv.fish"),
    ("powershell", "_plusv.ps1"),
];

pub struct Archive {
    pub path: PathBuf,
    /// The one folder in it.
    name: String,
}

pub fn pack(workspace: &Workspace) -> Result<Archive> {
    let Codecs { mp3, aac } = workspace.codecs;
    let variant =
        [if mp3 { "" } else { "-without-mp3" }, if aac { "-with-aac" } else { "" }].concat();
    let name = format!(
        "plusv-preview-{}-{}-{}{variant}",
        env!("CARGO_PKG_VERSION"),
        env::consts::OS,
        env::consts::ARCH
    );
    let dist = workspace.target.join("dist");
    fs::create_dir_all(&dist)?;
    let scratch = tempfile::tempdir_in(&dist)?;
    let folder = scratch.path().join(&name);
    fs::create_dir_all(folder.join("completions"))?;

    let command = workspace.target.join("release").join(command_name());
    let mut contents = FORMATS.map(|format| workspace.bundle_path(format)).to_vec();
    contents.push(command.clone());
    contents.extend(["README.md", "docs", "LICENSE-MIT", "LICENSE-APACHE"].map(PathBuf::from));
    for path in contents {
        install::copy(&path, &folder.join(path.file_name().unwrap_or_default()))
            .map_err(|error| anyhow::anyhow!("{}: {error}", path.display()))?;
    }
    for (shell, file) in COMPLETIONS {
        fs::write(
            folder.join("completions").join(file),
            output(Command::new(&command).args(["completions", shell]))?,
        )?;
    }
    fs::write(folder.join("THIRD-PARTY-LICENCES.txt"), licences::third_party(workspace)?)?;
    fs::write(folder.join("INSTALL.txt"), instructions())?;

    let file = format!("{name}.{}", if cfg!(windows) { "zip" } else { "tar.gz" });
    run(tar().args(["-caf", &file, &name]).current_dir(&scratch))?;
    fs::rename(scratch.path().join(&file), dist.join(&file))?;
    Ok(Archive { path: dist.join(file), name })
}

/// Tests the archive as it unpacks outside the checkout, and the last commit as `cargo install` builds it.
pub fn check(workspace: &Workspace, archive: &Archive) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    run(tar().arg("-xf").arg(&archive.path).current_dir(&scratch))?;
    let package = scratch.path().join(&archive.name);
    // Both bundles, in their hosts, against the command beside them.
    let test = || {
        run(workspace
            .test()
            .args(["--test=end_to_end", "--", "every_core_at_every_rate"])
            .env("PLUSV_PACKAGE", &package))
    };
    test()?;
    println!("The unpacked archive works.");

    let checkout = env::current_dir()?.display().to_string().replace('\\', "/");
    let mut cargo = workspace.cargo("install");
    cargo.args([
        "plusv-cli",
        "--locked",
        "--git",
        &format!("file:///{}", checkout.trim_start_matches('/')),
    ]);
    run(cargo.arg("--root").arg(scratch.path()).arg("--target-dir").arg(&workspace.target))?;
    fs::rename(scratch.path().join("bin").join(command_name()), package.join(command_name()))?;
    test()?;
    println!("So does the command from `cargo install --git`.");
    // That has left its own build as target/release/plusv.
    workspace.bundle(&[])
}

fn command_name() -> String {
    format!("plusv{}", env::consts::EXE_SUFFIX)
}

fn tar() -> Command {
    // Windows' own tar writes zip. The one that comes with Git does not.
    let system = env::var_os("SystemRoot").filter(|_| cfg!(windows));
    Command::new(system.map_or("tar".into(), |system| Path::new(&system).join(r"System32\tar.exe")))
}

fn instructions() -> String {
    let home = if cfg!(windows) { r"%LOCALAPPDATA%\" } else { "~/" };
    let [clap, vst3] = FORMATS.map(|format| install::plugin_folder(env::consts::OS, format));
    format!(
        "Copy PlusV Preview.clap to {home}{clap}\n\
         Copy PlusV Preview.vst3 to {home}{vst3}\n\
         Copy {} to a folder on your PATH, and your shell's file from completions/ to where it looks.\n\n\
         Then have your host scan for new plugins. The manual starts at README.md.\n",
        command_name()
    )
}
