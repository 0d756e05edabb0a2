//! The system packages that each task needs, by their Debian names.

use std::env;
use std::io::{self, IsTerminal};
use std::process::Command;

use anyhow::{Result, ensure};

use crate::programs::run;

/// The codecs and the score are C and C++, and one has its bindings generated.
pub const BUILD: &[&str] = &["gcc", "g++", "libc6-dev", "make", "libclang-dev"];
pub const STANDALONE: &[&str] = &["pkg-config", "libasound2-dev", "libjack-jackd2-dev"];
/// What the editor loads when its window opens.
pub const EDITOR: &[&str] = &["libegl1", "libgl1", "libx11-xcb1", "libxkbcommon-x11-0"];
pub const PYTHON: &[&str] = &["python3-venv"];
pub const MINGW: &[&str] = &["gcc-mingw-w64-x86-64-win32", "g++-mingw-w64-x86-64-win32", "zip"];
pub const ARM: &[&str] = &["gcc-aarch64-linux-gnu", "libc6-dev-arm64-cross", "qemu-user"];
/// Windows programs on a screen of their own, with a mouse and a camera.
pub const WINE: &[&str] = &[
    "wine",
    "wine64",
    "unzip",
    "xvfb",
    "xauth",
    "libgl1",
    "libgl1-mesa-dri",
    "xdotool",
    "x11-utils",
    "imagemagick",
];
/// What the tests and the benchmark compare us with.
pub const PEERS: &[&str] = &["ffmpeg", "lame", "mpg123"];
pub const TESTS: &[&str] = &[
    // The cores' reference decoders.
    "vorbis-tools",
    "musepack-tools",
    "liblc3-tools",
    // Other programs' audio files.
    "sox",
    "flac",
    "sndfile-programs",
    // The two VST3 hosts.
    "libxcb1-dev",
    "python3-venv",
    "libatomic1",
    // Measures peak memory.
    "time",
    // The editor falls back on it for Chinese, Japanese and Korean.
    "fonts-wqy-microhei",
];
/// For the scripts and their tests: a program, and its packages unless it is there some other way.
pub const NODE: (&str, &[&str]) = ("npm", &["nodejs", "npm"]);
pub const BROWSER: (&str, &[&str]) = ("chromium", &["chromium"]);
/// A DAW on a screen of its own, with a mouse, a keyboard and a camera.
pub const ARDOUR: &[&str] = &[
    "ardour",
    "xvfb",
    "libgl1-mesa-dri",
    "openbox",
    "xdotool",
    "x11-utils",
    "imagemagick",
    "ffmpeg",
    "fonts-wqy-microhei",
];

pub fn require_program((program, packages): (&str, &[&str])) -> Result<()> {
    let path = env::var_os("PATH").unwrap_or_default();
    let is_there = env::split_paths(&path).any(|folder| folder.join(program).is_file());
    if is_there { Ok(()) } else { require(&[packages]) }
}

/// Installs whichever of these are missing: at once as root or in CI, otherwise after asking.
pub fn require(groups: &[&[&str]]) -> Result<()> {
    let wanted = groups.concat();
    let query = Command::new("dpkg-query")
        .args(["--show", "--showformat=${db:Status-Status},${Package},${Provides}\\n"])
        .output();
    let Ok(listing) = query else {
        eprintln!(
            "This is not Debian. If the next step fails, install the likes of: {}",
            wanted.join(" ")
        );
        return Ok(());
    };
    let missing = missing(&wanted, &String::from_utf8_lossy(&listing.stdout));
    if missing.is_empty() {
        return Ok(());
    }

    let names = missing.join(" ");
    let is_root = Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n");
    eprintln!("These Debian packages are needed: {names}");
    let may_install = is_root || env::var_os("CI").is_some() || agrees("Install them with sudo?")?;
    ensure!(may_install, "first run: sudo apt-get install {names}");
    let apt_get = || {
        let mut command = Command::new(if is_root { "env" } else { "sudo" });
        command.args([
            "DEBIAN_FRONTEND=noninteractive",
            "apt-get",
            "-q",
            "-o",
            "DPkg::Lock::Timeout=300",
        ]);
        command
    };
    // One broken source fails the update, though the packages may come from another.
    if let Err(error) = run(apt_get().arg("update")) {
        eprintln!("warning: the package lists could not all be updated: {error}");
    }
    run(apt_get().args(["install", "--yes", "--no-install-recommends"]).args(missing))
}

/// `listing` has a line for each package: its status, its name and the names that it provides.
fn missing<'a>(wanted: &[&'a str], listing: &str) -> Vec<&'a str> {
    let installed = listing.lines().filter_map(|line| line.strip_prefix("installed,"));
    let names = installed.flat_map(|names| names.split(','));
    let mut present: Vec<_> = names.filter_map(|name| name.split_whitespace().next()).collect();
    // Either JACK will do, and installing one removes the other with all that depends on it.
    if present.contains(&"libjack-dev") {
        present.push("libjack-jackd2-dev");
    }
    let for_this_jack = |name| match name {
        "libjack-jackd2-dev" if present.contains(&"libjack0") => "libjack-dev",
        name => name,
    };
    wanted.iter().copied().filter(|name| !present.contains(name)).map(for_this_jack).collect()
}

fn agrees(question: &str) -> Result<bool> {
    if !io::stdin().is_terminal() {
        return Ok(false);
    }
    eprint!("{question} [y/N] ");
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    Ok(["y", "yes"].contains(&answer.trim().to_lowercase().as_str()))
}

#[cfg(test)]
mod tests {
    use super::missing;

    #[test]
    fn a_package_counts_when_it_is_installed_or_provided() {
        let listing =
            "installed,make,\nconfig-files,lame,\ninstalled,pkgconf,other, pkg-config (= 1.8)\n";
        assert_eq!(missing(&["make", "lame", "pkg-config", "gcc"], listing), ["lame", "gcc"]);
    }

    #[test]
    fn jack_1_is_not_replaced() {
        let wanted = ["libjack-jackd2-dev"];
        assert_eq!(missing(&wanted, ""), wanted);
        assert_eq!(missing(&wanted, "installed,libjack0,\n"), ["libjack-dev"]);
        assert!(missing(&wanted, "installed,libjack0,\ninstalled,libjack-dev,\n").is_empty());
    }
}
