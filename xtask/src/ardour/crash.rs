//! Tells a crash of Ardour's own from one of ours, by where it happened.
//!
//! Ardour 7.3 now and then crashes as it clears up after a bounce, also with no plugin loaded.

use std::fmt;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Result, anyhow};

use super::home::printed;

/// Where it crashes with no plugin loaded.
const ITS_PLACES: [&str; 2] = ["ExportGraphBuilder", "ExportProfileManager"];

#[derive(Debug)]
pub struct ArdourSOwn;

impl fmt::Display for ArdourSOwn {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Ardour crashed in its own export")
    }
}

/// Builds a library that has a crashing program write its stack to standard error.
pub fn stack_printer(folder: &Path) -> Result<PathBuf> {
    let library = folder.join("print_stack.so");
    printed(
        Command::new("cc")
            .args(["-shared", "-fPIC", "tests/ardour/print_stack.c", "-o"])
            .arg(&library),
    )?;
    Ok(library)
}

/// `None` if the log tells of no crash.
pub fn in_log(log: &Path) -> Option<anyhow::Error> {
    let log = String::from_utf8_lossy(&fs::read(log).ok()?).into_owned();
    let (_, stack) = log.split_once("The stack at the crash:")?;
    let is_its_own =
        ITS_PLACES.iter().any(|place| stack.contains(place)) && !stack.contains("PlusV");
    Some(if is_its_own { anyhow!(ArdourSOwn) } else { anyhow!("Ardour has crashed:{stack}") })
}

#[test]
fn only_a_stack_in_ardour_s_export_with_none_of_our_code_is_ardour_s_own() {
    let log = tempfile::NamedTempFile::new().unwrap();
    let is_its_own = |text: &str| {
        fs::write(&log, text).unwrap();
        in_log(log.path()).map(|error| error.is::<ArdourSOwn>())
    };
    let export =
        "The stack at the crash:\nlibardour.so.3(_ZN6ARDOUR18ExportGraphBuilder5resetEv+0x1c)";
    assert_eq!(is_its_own(export), Some(true));
    let clearing_up =
        "The stack at the crash:\nlibardour.so.3(_ZN6ARDOUR20ExportProfileManagerD1Ev)";
    assert_eq!(is_its_own(clearing_up), Some(true));
    assert_eq!(is_its_own(&format!("{export}\nPlusV Preview.so(+0x1)")), Some(false));
    assert_eq!(is_its_own("The stack at the crash:\nlibc.so.6(abort+0xd3)"), Some(false));
    assert_eq!(is_its_own("ExportGraphBuilder has started"), None);
}
