//! The record of what `web/built` was made from, and the test that the two have not parted.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use sha2::{Digest, Sha256};

const RECORD: &str = "web/built/sources.txt";
const HEADING: &str =
    "# `cargo xtask web` built this folder from these crates, and files by their SHA-256.";
const CRATE: &str = "crate";
/// What the compilers do not list, and what they have made.
const OTHER_FILES: [&str; 7] = [
    "codec/Cargo.toml",
    "web/build.js",
    "web/built/album.js",
    "web/built/comparison.js",
    "web/built/plusv.js",
    "web/decoder/Cargo.toml",
    "xtask/src/web/mod.rs",
];

/// A crate is its name and its version.
pub fn record<'a>(
    files: impl Iterator<Item = PathBuf>,
    crates: impl Iterator<Item = &'a str>,
) -> Result<()> {
    let names = files.map(|file| file.to_string_lossy().replace('\\', "/"));
    let names: BTreeSet<_> = names.chain(OTHER_FILES.map(String::from)).collect();
    let mut lines = vec![HEADING.to_owned()];
    lines.extend(crates.map(|name| format!("{CRATE} {name}")));
    for name in names {
        lines.push(format!("{} {name}", hash(Path::new(&name))?));
    }
    Ok(fs::write(RECORD, lines.join("\n") + "\n")?)
}

/// Git may have changed the ends of its lines.
fn hash(file: &Path) -> Result<String> {
    let text = fs::read_to_string(file).with_context(|| file.display().to_string())?;
    Ok(format!("{:x}", Sha256::digest(text.replace("\r\n", "\n"))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_web_s_built_scripts_are_made_from_today_s_sources() {
        let root = Path::new("..");
        let read = |name: &str| fs::read_to_string(root.join(name)).unwrap().replace("\r\n", "\n");
        let (record, lock) = (read(RECORD), read("Cargo.lock"));
        let entries: Vec<_> =
            record.lines().skip(1).map(|line| line.split_once(' ').unwrap()).collect();
        for source in ["codec/src/decoder/mod.rs", "web/script/plusv.js"] {
            assert!(entries.iter().any(|&(_, name)| name == source), "{RECORD} lacks {source}");
        }
        let has_changed = |&&(key, name): &&(&str, &str)| match key {
            CRATE => {
                !lock.contains(&format!("name = \"{}\"", name.replace(' ', "\"\nversion = \"")))
            }
            _ => hash(&root.join(name)).ok().as_deref() != Some(key),
        };
        let changed: Vec<_> = entries.iter().filter(has_changed).map(|(_, name)| name).collect();
        assert!(changed.is_empty(), "run `cargo xtask web`, since these have changed: {changed:?}");
    }
}
