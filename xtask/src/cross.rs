//! Cargo, set up to build for another system than this one.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use anyhow::{Context, Result};

use crate::programs::{output, run};
use crate::workspace::{Workspace, cargo};
use crate::{packages, python};

pub const WINDOWS: &str = "x86_64-pc-windows-gnu";
pub const MINGW_GCC: &str = "x86_64-w64-mingw32-gcc";
const APPLE_ARM: &str = "aarch64-apple-darwin";
const LINUX_ARM: &str = "aarch64-unknown-linux-gnu";
/// Zig's C compiler brings the headers of every system, and can link against an old glibc.
const ZIG: &str = "ziglang==0.15.2\ncargo-zigbuild==0.24.1\n";

/// Adds Rust's library for a target, unless it is there or the caller has named one.
pub fn add_target(target: &str) -> Result<()> {
    let flags = env::var(variable(target, "RUSTFLAGS")).unwrap_or_default();
    if flags.contains("--sysroot") || sysroot()?.join("lib/rustlib").join(target).is_dir() {
        return Ok(());
    }
    run(Command::new("rustup").args(["target", "add", target]))
        .with_context(|| format!("Rust's library for {target} is missing"))
}

pub fn sysroot() -> Result<std::path::PathBuf> {
    Ok(output(Command::new("rustc").arg("--print=sysroot"))?.trim().into())
}

pub fn variable(target: &str, key: &str) -> String {
    format!("CARGO_TARGET_{}_{key}", target.to_uppercase().replace('-', "_"))
}

pub fn for_windows(workspace: &Workspace, subcommand: &str) -> Result<Command> {
    packages::require(&[packages::BUILD, packages::MINGW])?;
    add_target(WINDOWS)?;
    let headers = output(Command::new(MINGW_GCC).arg("-print-file-name=include"))?;
    let mut cargo = workspace.cargo(subcommand);
    cargo.args(["--target", WINDOWS]);
    // libclang does not know where MinGW has `stdbool.h`.
    cargo.env(
        "BINDGEN_EXTRA_CLANG_ARGS_x86_64_pc_windows_gnu",
        format!("-isystem {}", headers.trim()),
    );
    // Windows has no libstdc++ of its own.
    cargo.env("CXXSTDLIB_x86_64_pc_windows_gnu", "static:-bundle=stdc++");
    Ok(cargo)
}

/// `subcommand` is one of cargo-zigbuild's.
pub fn with_zig(workspace: &Workspace, subcommand: &str) -> Result<Command> {
    packages::require(&[packages::BUILD, packages::PYTHON])?;
    let folder = workspace.target.join("zig");
    python::environment(&folder, ZIG)?;
    let mut zigbuild = Command::new(folder.join("bin/cargo-zigbuild"));
    for (name, _) in cargo().get_envs() {
        zigbuild.env_remove(name);
    }
    zigbuild.env("CARGO_ZIGBUILD_PYTHON_PATH", folder.join("bin/python"));
    // Zig names its headers by relative paths if they lie below, and build scripts run elsewhere.
    zigbuild.current_dir("xtask");
    zigbuild.arg(subcommand).args(workspace.codecs.flags());
    Ok(zigbuild)
}

/// Linking needs Apple's frameworks, so this is as far as another system can go.
pub fn lint_for_macos(workspace: &Workspace) -> Result<()> {
    add_target(APPLE_ARM)?;
    let mut clippy = with_zig(workspace, "clippy")?;
    clippy.args(["--release", "--target", APPLE_ARM, "--workspace", "--exclude=plusv-fuzz"]);
    run(clippy.args(["--all-targets", "--", "--deny", "warnings"]))
}

/// The only way, without such a machine, to run the NEON code that every new Mac uses.
pub fn test_on_arm(filters: &[String]) -> Result<()> {
    const LIBRARIES: &str = "/usr/aarch64-linux-gnu";
    packages::require(&[packages::BUILD, packages::ARM, packages::PEERS])?;
    add_target(LINUX_ARM)?;
    fs::metadata(Path::new(LIBRARIES)).context("this needs Debian's cross compiler")?;
    let packages = [("plusv-codec", &[][..]), ("plusv-dsp", &[]), ("plusv-cores", &["mp3_sound"])];
    for (package, usual_filters) in packages {
        let mut test = cargo();
        test.env(variable(LINUX_ARM, "LINKER"), "aarch64-linux-gnu-gcc");
        test.env(variable(LINUX_ARM, "RUNNER"), format!("qemu-aarch64 -L {LIBRARIES}"));
        test.env(
            "BINDGEN_EXTRA_CLANG_ARGS_aarch64_unknown_linux_gnu",
            format!("-I{LIBRARIES}/include"),
        );
        test.args(["test", "--release", "--lib", "--target", LINUX_ARM]);
        test.args((package == "plusv-cores").then_some("--no-default-features"));
        test.args(["--package", package, "--"]);
        run(if filters.is_empty() { test.args(usual_filters) } else { test.args(filters) })?;
    }
    Ok(())
}
