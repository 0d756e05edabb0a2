//! Makes sure that a program needs nothing that its users' systems may lack.

use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};

use crate::programs::output;
use crate::system::System;

/// The minor version that RHEL 8 and Debian 10 have.
pub const NEWEST_GLIBC: u32 = 28;
const PARTS_OF_GLIBC: &[&str] =
    &["ld-linux", "libc.", "libdl.", "libm.", "libpthread.", "librt.", "libutil."];
const PARTS_OF_WINDOWS: &[&str] = &[
    "advapi32.",
    "api-ms-win-",
    "bcryptprimitives.",
    "combase.",
    "dbghelp.",
    "dwmapi.",
    "gdi32.",
    "imm32.",
    "kernel32.",
    "mmdevapi.",
    "msvcrt.",
    "ntdll.",
    "ole32.",
    "oleaut32.",
    "opengl32.",
    "propsys.",
    "rpcrt4.",
    "shell32.",
    "shlwapi.",
    "user32.",
    "userenv.",
    "winmm.",
    "ws2_32.",
];

pub fn check(system: System, program: &Path) -> Result<()> {
    let objdump = match system {
        System::Linux => "objdump",
        System::Windows => "x86_64-w64-mingw32-objdump",
        System::Macos => return Ok(()),
    };
    let headers = output(Command::new(objdump).arg("--private-headers").arg(program))?;
    let lacking = may_be_lacking(&headers);
    ensure!(lacking.is_empty(), "{} needs {}", program.display(), lacking.join(", "));
    Ok(())
}

fn may_be_lacking(headers: &str) -> Vec<&str> {
    let is_in =
        |parts: &[&str], name: &str| parts.iter().any(|part| name.to_lowercase().starts_with(part));
    let is_too_new = |name: &str| {
        let minor =
            name.strip_prefix("GLIBC_2.").and_then(|rest| rest.split('.').next()?.parse().ok());
        name.starts_with("GLIBC_") && minor.is_none_or(|minor: u32| minor > NEWEST_GLIBC)
    };
    let lines = headers.lines().map(|line| line.split_whitespace().collect::<Vec<_>>());
    let lacking = lines.filter_map(|words| match words[..] {
        ["NEEDED", name] if !is_in(PARTS_OF_GLIBC, name) => Some(name),
        ["DLL", "Name:", name] if !is_in(PARTS_OF_WINDOWS, name) => Some(name),
        [_, _, _, version] if is_too_new(version) => Some(version),
        _ => None,
    });
    lacking.collect()
}

#[test]
fn a_compiler_s_library_or_a_new_glibc_is_found() {
    let headers = "  NEEDED  libm.so.6\n  NEEDED  libstdc++.so.6\n\
                   0x09691a75 0x00 03 GLIBC_2.2.5\n 0x06969188 0x00 04 GLIBC_2.28\n 0x069691b5 0x00 05 GLIBC_2.35\n\
                   \tDLL Name: KERNEL32.dll\n\tDLL Name: libwinpthread-1.dll\n";
    assert_eq!(may_be_lacking(headers), ["libstdc++.so.6", "GLIBC_2.35", "libwinpthread-1.dll"]);
}
