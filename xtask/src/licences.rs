//! The licences of everything that is built into the bundles and the command.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cargo_metadata::MetadataCommand;

use crate::programs::output;
use crate::workspace::{Workspace, cargo};

/// A list of the crates, then each text that they ship, for the C code and fonts in them too.
pub fn third_party(workspace: &Workspace) -> Result<String> {
    let mut tree = workspace.cargo("tree");
    tree.args([
        "--package=plusv-plugin",
        "--package=plusv-cli",
        "--edges=normal,no-proc-macro",
        "--prefix=none",
    ]);
    let tree = output(&mut tree)?;
    let linked: BTreeSet<_> =
        tree.lines().map(|line| line.split(" (").next().unwrap_or(line)).collect();

    let about = output(cargo().arg("-vV"))?;
    let host = about
        .lines()
        .find_map(|line| line.strip_prefix("host: "))
        .context("Cargo names no host")?;
    let packages = MetadataCommand::new()
        .other_options([format!("--filter-platform={host}")])
        .exec()?
        .packages;

    let mut list = String::from(
        "PlusV Preview and plusv contain these crates. Their source is on crates.io.\n\n",
    );
    let mut texts = BTreeMap::<String, BTreeSet<String>>::new();
    for package in packages.iter().filter(|package| package.source.is_some()) {
        let name = format!("{} v{}", package.name, package.version);
        if !linked.contains(name.as_str()) {
            continue;
        }
        let folder =
            package.manifest_path.parent().context("a manifest lies in a folder")?.as_std_path();
        let files = licence_files(folder)?;
        ensure!(package.license.is_some() || !files.is_empty(), "{name} states no licence");
        let licence = package.license.as_deref().unwrap_or("see below");
        // With no text of its own, the crate's manifest is its only notice.
        let authors = if files.is_empty() && !package.authors.is_empty() {
            format!(", by {}", package.authors.join(", "))
        } else {
            String::new()
        };
        writeln!(list, "{name}: {licence}{authors}")?;
        for file in files {
            let text = String::from_utf8_lossy(&fs::read(&file)?).trim().replace("\r\n", "\n");
            texts
                .entry(text)
                .or_default()
                .insert(format!("{name}: {}", file.strip_prefix(folder)?.display()));
        }
    }
    for (text, users) in texts {
        let rule = "=".repeat(80);
        writeln!(list, "\n{rule}\n{}\n{rule}\n\n{text}", Vec::from_iter(users).join("\n"))?;
    }
    Ok(list)
}

fn licence_files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let lower_case =
            |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        let name = lower_case(&path);
        let is_licence =
            ["licen", "copying", "copyright", "notice"].iter().any(|word| name.contains(word));
        let is_text =
            ![".rs", ".c", ".h", ".py", ".sh", ".toml"].iter().any(|code| name.ends_with(code));
        let is_beside_fonts = lower_case(folder) == "fonts" && name.ends_with(".txt");
        if path.is_dir() {
            files.extend(licence_files(&path)?);
        } else if (is_licence && is_text) || is_beside_fonts {
            files.push(path);
        }
    }
    Ok(files)
}
