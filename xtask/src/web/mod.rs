//! `cargo xtask web`, and the tools of the scripts. What it builds is committed, so that users need
//! neither Node nor Rust's target for WebAssembly.

mod sources;

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::programs::{output, run};
use crate::workspace::{Workspace, cargo};
use crate::{cross, packages, python};

const TARGET: &str = "wasm32-unknown-unknown";
const PACKAGE: &str = "--package=plusv-wasm";
/// Every browser that has SIMD has the others.
const FEATURES: [&str; 4] = ["simd", "bulk-memory", "nontrapping-float-to-int", "sign-ext"];

/// The browser's tests run only on Linux.
pub fn set_up_tests() -> Result<()> {
    if cfg!(target_os = "linux") {
        packages::require_program(packages::BROWSER)?;
        install_tools()?;
    }
    Ok(())
}

pub fn lint() -> Result<()> {
    install_tools()?;
    run(npm().args(["run", "--silent", "lint"]))
}

pub fn build(workspace: &Workspace) -> Result<()> {
    install_tools()?;
    cross::add_target(TARGET)?;
    let mut compile = cargo();
    compile.args(["build", "--profile=web", PACKAGE, "--target", TARGET]);
    run(compile.env(cross::variable(TARGET, "RUSTFLAGS"), compiler_flags()?))?;

    let compiled = workspace.target.join(TARGET).join("web/plusv_wasm.wasm");
    let optimised = compiled.with_extension("small.wasm");
    let mut optimise = Command::new("node");
    optimise.args(["web/node_modules/binaryen/bin/wasm-opt", "-O3", "--strip-debug"]);
    optimise.arg("--strip-producers").args(FEATURES.map(|name| format!("--enable-{name}")));
    run(optimise.arg(&compiled).arg("-o").arg(&optimised))?;
    blank_out_registries(&optimised)?;

    let crates = linked_crates()?;
    let credits: Vec<_> =
        crates.iter().map(|(name, licence)| format!("{name} ({licence})")).collect();
    let scripts =
        output(Command::new("node").arg("web/build.js").arg(optimised).arg(credits.join(", ")))?;
    let scripts = scripts.lines().map(|script| Path::new("web").join(script));
    let files = rust_sources(&compiled)?.into_iter().chain(scripts);
    sources::record(files, crates.iter().map(|(name, _)| &name[..]))?;
    println!("Built web/built. Commit it with its sources.");
    Ok(())
}

pub fn install_tools() -> Result<()> {
    packages::require_program(packages::NODE)?;
    let pinned = fs::read_to_string("web/package-lock.json")?;
    python::make_once(Path::new("web/node_modules"), &pinned, || {
        run(npm().args(["ci", "--ignore-scripts", "--no-audit", "--no-fund"]))
    })
}

fn npm() -> Command {
    let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
    npm.current_dir("web");
    npm
}

/// Messages of panics name their files, which must not tell of the builder's folders.
fn compiler_flags() -> Result<String> {
    let given = env::var(cross::variable(TARGET, "RUSTFLAGS")).unwrap_or_default();
    let remaps = registries()?.into_iter().map(|folder| format!(" --remap-path-prefix={folder}="));
    Ok(format!("{given} -Ctarget-feature=+simd128{}", remaps.collect::<String>()))
}

/// A standard library that the builder has compiled names them whatever the flags say.
fn blank_out_registries(module: &Path) -> Result<()> {
    let mut bytes = fs::read(module)?;
    for folder in registries()? {
        while let Some(at) = bytes.windows(folder.len()).position(|it| it == folder.as_bytes()) {
            bytes[at..at + folder.len()].fill(b'_');
        }
    }
    Ok(fs::write(module, bytes)?)
}

fn registries() -> Result<Vec<String>> {
    let home = env::var_os("CARGO_HOME").map(PathBuf::from);
    let home = home.or_else(|| Some(env::home_dir()?.join(".cargo"))).context("no home folder")?;
    let folders = fs::read_dir(home.join("registry/src"))?;
    folders.map(|folder| Ok(folder?.path().display().to_string())).collect()
}

/// Other people's, each as its name with its version, and its licence.
fn linked_crates() -> Result<Vec<(String, String)>> {
    let mut tree = cargo();
    tree.args(["tree", PACKAGE, "--target", TARGET, "--edges=normal,no-proc-macro"]);
    let listing = output(tree.args(["--prefix=none", "--no-dedupe", "--format={p}|{l}"]))?;
    let lines = listing.lines().filter(|line| !line.starts_with("plusv-"));
    let mut crates: Vec<_> = lines
        .filter_map(|line| line.split_once('|'))
        .map(|(name, licence)| (name.replace(" v", " "), licence.to_owned()))
        .collect();
    crates.sort();
    crates.dedup();
    Ok(crates)
}

/// Cargo lists them beside what it has built, as for `make`.
fn rust_sources(compiled: &Path) -> Result<Vec<PathBuf>> {
    let rule = fs::read_to_string(compiled.with_extension("d"))?.replace("\\ ", "\0");
    let (_, sources) = rule.split_once(": ").context("Cargo's list of sources is empty")?;
    let root = env::current_dir()?;
    let within_root =
        |source: &str| Ok(Path::new(&source.replace('\0', " ")).strip_prefix(&root)?.into());
    sources.split_whitespace().map(within_root).collect()
}
