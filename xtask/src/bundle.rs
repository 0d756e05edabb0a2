//! Puts the plugin's library in the folders that each format wants.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use anyhow::{Context, Result};
use toml::de::DeTable;

use crate::programs::run;
use crate::system::System;

pub const FORMATS: [&str; 2] = ["clap", "vst3"];
const IDENTIFIER: &str = "plusv-preview.preview";

static PLUGIN_NAME: LazyLock<String> = LazyLock::new(|| {
    name_in(include_str!("../../bundler.toml")).expect("bundler.toml must name plusv-plugin")
});

fn name_in(bundler: &str) -> Option<String> {
    let table = DeTable::parse(bundler).ok()?;
    let name = table.get_ref().get("plusv-plugin")?.get_ref().get("name")?;
    name.get_ref().as_str().map(str::to_owned)
}

pub fn name(format: &str) -> String {
    format!("{}.{format}", *PLUGIN_NAME)
}

/// The library's place in a folder of bundles.
pub fn library_path(system: System, format: &str) -> PathBuf {
    let (bundle, processor) = (PathBuf::from(name(format)), system.processor());
    let plugin = PLUGIN_NAME.as_str();
    match (system, format) {
        (System::Macos, _) => bundle.join("Contents/MacOS").join(plugin),
        (_, "clap") => bundle,
        (System::Linux, _) => bundle.join(format!("Contents/{processor}-linux/{plugin}.so")),
        (System::Windows, _) => bundle.join(format!("Contents/{processor}-win/{plugin}.vst3")),
    }
}

pub fn make(system: System, format: &str, library: &Path, folder: &Path) -> Result<()> {
    let place = folder.join(library_path(system, format));
    fs::create_dir_all(place.parent().unwrap_or(folder))?;
    // Writing over it would crash a host that has it loaded.
    if place.exists() {
        fs::remove_file(&place)?;
    }
    fs::copy(library, &place).with_context(|| format!("cannot copy {}", library.display()))?;
    if system == System::Macos {
        let bundle = folder.join(name(format));
        fs::write(bundle.join("Contents/PkgInfo"), "BNDL????")?;
        fs::write(bundle.join("Contents/Info.plist"), property_list(format))?;
        sign(&bundle)?;
    }
    Ok(())
}

/// Apple's processors run nothing that is unsigned. Without `CODESIGN_IDENTITY` it is signed by nobody.
pub fn sign(path: &Path) -> Result<()> {
    let identity = env::var_os("CODESIGN_IDENTITY").unwrap_or("-".into());
    run(Command::new("codesign").args(["--force", "--sign"]).arg(identity).arg(path))?;
    run(Command::new("codesign").args(["--verify", "--strict"]).arg(path))
}

fn property_list(format: &str) -> String {
    let (plugin, version) = (PLUGIN_NAME.as_str(), env!("CARGO_PKG_VERSION"));
    let mut entries = strings(&[
        ("CFBundleExecutable", plugin),
        ("CFBundleIdentifier", &format!("{IDENTIFIER}.{format}")),
        ("CFBundleName", plugin),
        ("CFBundlePackageType", "BNDL"),
        ("CFBundleShortVersionString", version),
        ("CFBundleVersion", version),
        ("LSMinimumSystemVersion", "14.0"),
    ]);
    entries += "<key>NSHighResolutionCapable</key><true/>\n";
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <plist version=\"1.0\"><dict>\n{entries}</dict></plist>\n"
    )
}

fn strings(entries: &[(&str, &str)]) -> String {
    entries.iter().map(|(key, text)| format!("<key>{key}</key><string>{text}</string>\n")).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::programs::output;

    #[test]
    #[cfg_attr(windows, ignore = "Python has another name there")]
    fn python_reads_a_bundle_s_property_list() -> Result<()> {
        let script = "import plistlib, sys\n\
                      p = plistlib.loads(sys.argv[1].encode())\n\
                      print(p['CFBundleIdentifier'], p['CFBundleVersion'], p['CFBundleExecutable'])";
        let read = output(Command::new("python3").args(["-c", script, &property_list("clap")]))?;
        let version = env!("CARGO_PKG_VERSION");
        assert_eq!(read, format!("plusv-preview.preview.clap {version} PlusV Preview\n"));
        Ok(())
    }
}
