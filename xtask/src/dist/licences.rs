//! What the licences of everything in an archive ask for: their notices, and for LAME the source.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use cargo_metadata::{CargoOpt, MetadataCommand, Package};

use crate::programs::{output, run};
use crate::system::System;
use crate::workspace::{PRODUCTS, Workspace, cargo};
use crate::{cross, install};

const WEBASSEMBLY: &str = "wasm32-unknown-unknown";
const LAME_CRATE: &str = "mp3lame-sys";
/// nice-plug continues nih-plug, whose notice this is. Its crates ship none.
const NIH_PLUG_NOTICE: &str = "Copyright (c) 2022-2024 Robbert van der Helm";
const BESIDE_THE_CRATES: &[&str] = &[
    ".cargo",
    "CHANGELOG.md",
    "Cargo.lock",
    "Cargo.toml",
    "LICENSE-APACHE",
    "LICENSE-MIT",
    "README.md",
    "bundler.toml",
    "docs",
];
const RELINKING: &str =
    "PlusV Preview and plusv contain LAME (lame.sourceforge.io), under the GNU Library
General Public License 2 or later, through the crate mp3lame-sys, under the GNU Lesser
General Public License 3. The texts are in ../licences.

You may change LAME and build the programs again with it:

1. Unpack plusv-preview.tar.gz into a new folder here, called plusv-preview.
2. Change what you like in mp3lame-sys. LAME is the folder lame-3.100 in it.
3. Add to the end of plusv-preview/Cargo.toml:
       [patch.crates-io]
       mp3lame-sys = { path = \"../mp3lame-sys\" }
4. In plusv-preview, run: cargo xtask bundle
";

pub fn write(
    workspace: &Workspace,
    system: System,
    targets: &[String],
    folder: &Path,
) -> Result<()> {
    let crates = linked_crates(workspace, system, targets)?;
    // Rust comes with the standard texts.
    let rust = cross::sysroot()?.join("share/doc/rust");
    fs::write(folder.join("THIRD-PARTY-LICENCES.txt"), notices(&crates, &rust.join("licenses"))?)?;

    let mut texts = vec![(rust.join("COPYRIGHT-library.html"), "Rust-standard-library.html")];
    let standard = |name: &'static str| (rust.join("licenses").join(name), name);
    match system {
        // C++'s library is built in: LLVM's on Linux, and GCC's on Windows.
        System::Linux => texts.push(standard("LLVM-exception.txt")),
        System::Windows => texts.extend([
            standard("GCC-exception-3.1.txt"),
            ("/usr/share/doc/mingw-w64-common/copyright".into(), "MinGW-w64.txt"),
        ]),
        System::Macos => {}
    }
    texts.push(standard("GPL-3.0-or-later.txt"));
    if let Some(lame) = crates.iter().find(|package| *package.name == LAME_CRATE) {
        let source = source_of(lame)?;
        texts.push((source.join("LICENSE"), "LGPL-3.0.txt"));
        texts.push((source.join("lame-3.100/COPYING"), "LGPL-2.0.txt"));
        write_source(source, &folder.join("source"))?;
    }
    fs::create_dir(folder.join("licences"))?;
    for (text, name) in texts {
        fs::copy(&text, folder.join("licences").join(name))
            .with_context(|| text.display().to_string())?;
    }
    Ok(())
}

fn write_source(lame: &Path, folder: &Path) -> Result<()> {
    install::copy(lame, &folder.join(LAME_CRATE))?;
    fs::write(folder.join("RELINKING.txt"), RELINKING)?;
    let members = MetadataCommand::new().no_deps().exec()?.packages;
    let folders = members.iter().map(source_of).collect::<Result<Vec<_>>>()?;
    let is_outermost = |folder: &&&Path| !folder.parent().is_some_and(|it| folders.contains(&it));
    let mut tar = Command::new("tar");
    tar.arg("-czf").arg(folder.join("plusv-preview.tar.gz")).arg("--exclude=node_modules");
    tar.args(BESIDE_THE_CRATES);
    run(tar.args(folders.iter().filter(is_outermost).filter_map(|folder| folder.file_name())))
}

fn linked_crates(
    workspace: &Workspace,
    system: System,
    targets: &[String],
) -> Result<Vec<Package>> {
    let mut tree = workspace.cargo("tree");
    tree.args(PRODUCTS).args(targets.iter().map(|target| format!("--target={target}")));
    tree.args(super::products::extra_features(system));
    let mut linked = titles_in(&mut tree)?;
    // The decoder in plusv.js, which the programs hold too.
    linked.extend(titles_in(cargo().args([
        "tree",
        "--package=plusv-wasm",
        "--target",
        WEBASSEMBLY,
    ]))?);

    let platforms = targets.iter().map(String::as_str).chain([WEBASSEMBLY]);
    let mut crates = MetadataCommand::new()
        .features(CargoOpt::AllFeatures)
        .other_options(Vec::from_iter(platforms.map(|it| format!("--filter-platform={it}"))))
        .exec()?
        .packages;
    crates.retain(|package| package.source.is_some() && linked.contains(&title(package)));
    let has_fdk = crates.iter().any(|package| package.name.contains("fdk"));
    ensure!(workspace.codecs.aac || !has_fdk, "FDK has got into a build that must not have it");
    Ok(crates)
}

fn titles_in(tree: &mut Command) -> Result<BTreeSet<String>> {
    let tree = output(tree.args(["--edges=normal,no-proc-macro", "--prefix=none"]))?;
    Ok(tree.lines().map(|line| line.split(" (").next().unwrap_or(line).to_owned()).collect())
}

fn title(package: &Package) -> String {
    format!("{} v{}", package.name, package.version)
}

fn source_of(package: &Package) -> Result<&Path> {
    Ok(package.manifest_path.parent().context("a manifest lies in a folder")?.as_std_path())
}

/// A list of the crates, then each text that they ship, for the C code and fonts in them too.
fn notices(crates: &[Package], standard_texts: &Path) -> Result<String> {
    let mut list = String::from(
        "PlusV Preview, plusv and plusv.js contain these crates. Their source is on crates.io.\n\n",
    );
    let mut texts = BTreeMap::<String, BTreeSet<String>>::new();
    for package in crates {
        let (name, folder) = (title(package), source_of(package)?);
        writeln!(list, "{name}: {}", package.license.as_deref().unwrap_or("see below"))?;
        let files = licence_files(folder)?;
        if files.is_empty() {
            texts
                .entry(standard_notice(package, standard_texts)?)
                .or_default()
                .insert(name.clone());
        }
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

/// For a crate that only names its licence.
fn standard_notice(package: &Package, standard_texts: &Path) -> Result<String> {
    let named = package
        .license
        .as_deref()
        .with_context(|| format!("{} states no licence", package.name))?;
    let Some(licence) =
        ["Apache-2.0", "MIT", "ISC"].into_iter().find(|known| named.contains(known))
    else {
        return Ok(format!("{named}, by {}", package.authors.join(", ")));
    };
    let text = fs::read_to_string(standard_texts.join(format!("{licence}.txt")))?;
    let holders = match &package.authors[..] {
        [] => format!("the authors of {}", package.name),
        authors => authors.join(", "),
    };
    let inherited = if package.name.starts_with("nice-") { NIH_PLUG_NOTICE } else { "" };
    let notice = format!("{inherited}\nCopyright (c) {holders}");
    let with_notice = |line| match line {
        "<copyright notice>" | "Copyright (c) <year> <copyright holders>" => notice.trim(),
        line => line,
    };
    Ok(text.lines().map(with_notice).collect::<Vec<_>>().join("\n"))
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
        let is_text = ![".rs", ".c", ".h", ".py", ".sh", ".toml", ".a"]
            .iter()
            .any(|code| name.ends_with(code));
        let is_beside_fonts = lower_case(folder) == "fonts" && name.ends_with(".txt");
        if path.is_dir() {
            files.extend(licence_files(&path)?);
        } else if (is_licence && is_text) || is_beside_fonts {
            files.push(path);
        }
    }
    Ok(files)
}
