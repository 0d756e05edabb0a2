//! `cargo xtask dist`: one archive with all that a user needs, and may pass on.

mod check;
mod instructions;
mod licences;
mod needs;
mod picked_tests;
mod products;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

use crate::install;
use crate::programs::{output, run};
use crate::system::System;
use crate::workspace::{Codecs, Workspace};
pub use check::check;
pub use picked_tests::pick_tests;

/// Each shell, and the name under which it looks for completions.
const COMPLETIONS: [(&str, &str); 4] = [
    ("bash", "plusv.bash"),
    ("zsh", "_plusv"),
    ("fish", "plusv.fish"),
    ("powershell", "_plusv.ps1"),
];

const MANUAL: [&str; 5] = ["README.md", "CHANGELOG.md", "docs", "LICENSE-MIT", "LICENSE-APACHE"];
/// TypeScript looks for the types beside the script.
const SCRIPT: [(&str, &str); 2] =
    [("web/built/plusv.js", "web/plusv.js"), ("web/plusv.d.ts", "web/plusv.d.ts")];

pub struct Archive {
    pub path: PathBuf,
    /// The one folder in it.
    name: String,
    system: System,
}

pub fn pack(workspace: &Workspace, system: System) -> Result<Archive> {
    let Codecs { mp3, aac } = workspace.codecs;
    let name = format!(
        "plusv-preview-{}-{}-{}{}{}",
        env!("CARGO_PKG_VERSION"),
        system.name(),
        system.processor(),
        if mp3 { "" } else { "-without-mp3" },
        if aac { "-with-aac" } else { "" },
    );
    let dist = workspace.target.join("dist");
    fs::create_dir_all(&dist)?;
    let scratch = tempfile::tempdir_in(&dist)?;
    let folder = scratch.path().join(&name);
    fs::create_dir(&folder)?;

    fs::create_dir(folder.join("web"))?;
    for (from, to) in MANUAL.map(|path| (path, path)).into_iter().chain(SCRIPT) {
        install::copy(Path::new(from), &folder.join(to)).context(from)?;
    }
    let targets = products::build(workspace, system, &folder)?;
    write_completions(workspace, system, &folder)?;
    licences::write(workspace, system, &targets, &folder)?;
    fs::write(folder.join("INSTALL.txt"), instructions::text(system))?;
    fs::write(folder.join("SHA256SUMS"), checksums(&folder, Path::new(""))?)?;

    let file = format!("{name}.{}", if system == System::Linux { "tar.gz" } else { "zip" });
    run(archiver(system).args([&file, &name]).current_dir(&scratch))?;
    fs::rename(scratch.path().join(&file), dist.join(&file))?;
    fs::write(dist.join(format!("{file}.sha256")), checksums(&dist, Path::new(&file))?)?;
    Ok(Archive { path: dist.join(file), name, system })
}

impl Archive {
    /// Returns the folder that it becomes.
    pub fn unpack(&self, into: &Path) -> Result<PathBuf> {
        let is_beyond_tar = self.system == System::Windows && System::THIS == System::Linux;
        let (mut program, option) =
            if is_beyond_tar { (Command::new("unzip"), "-q") } else { (tar(), "-xf") };
        run(program.arg(option).arg(&self.path).current_dir(into))?;
        Ok(into.join(&self.name))
    }
}

fn write_completions(workspace: &Workspace, system: System, folder: &Path) -> Result<()> {
    let mut programs = folder.to_owned();
    // Another system's command cannot be run here. Ours has the same options, whatever its codecs.
    if system != System::THIS {
        workspace.with(Codecs::ALL).bundle(&[])?;
        programs = workspace.target.join("release");
    }
    fs::create_dir(folder.join("completions"))?;
    for (shell, file) in COMPLETIONS {
        let mut command = Command::new(programs.join(System::THIS.program("plusv")));
        fs::write(
            folder.join("completions").join(file),
            output(command.args(["completions", shell]))?,
        )?;
    }
    Ok(())
}

/// For a file within `folder`, or for all below a subfolder, as `sha256sum --check` takes them.
fn checksums(folder: &Path, name: &Path) -> Result<String> {
    let path = folder.join(name);
    if !path.is_dir() {
        let name = name.display().to_string().replace('\\', "/");
        return Ok(format!("{:x}  {name}\n", Sha256::digest(fs::read(path)?)));
    }
    let entries = fs::read_dir(path)?.map(|entry| Ok(name.join(entry?.file_name())));
    let mut names = entries.collect::<Result<Vec<_>>>()?;
    names.sort();
    names.iter().map(|name| checksums(folder, name)).collect()
}

fn archiver(system: System) -> Command {
    let needs_zip = system == System::Windows && System::THIS == System::Linux;
    let (mut program, options) =
        if needs_zip { (Command::new("zip"), "-qr") } else { (tar(), "-caf") };
    program.arg(options);
    program
}

fn tar() -> Command {
    // Windows' own tar writes zip. The one that comes with Git does not.
    let system = env::var_os("SystemRoot").filter(|_| cfg!(windows));
    Command::new(system.map_or("tar".into(), |system| Path::new(&system).join(r"System32\tar.exe")))
}
