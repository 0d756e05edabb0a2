//! What is in the Windows archive, under Wine. `cargo xtask wine` sets that up, and runs these.

mod command;
mod editor;
mod plugin;

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

fn from_xtask(name: &str) -> PathBuf {
    env::var_os(name).expect("this is run by `cargo xtask wine`").into()
}

fn wine(program: PathBuf) -> Command {
    let mut wine = Command::new("wine");
    wine.arg(program);
    wine
}

fn plusv_exe() -> Command {
    wine(from_xtask("PLUSV_WINDOWS_PACKAGE").join("plusv.exe"))
}

fn python_exe() -> Command {
    wine(from_xtask("PLUSV_WINDOWS_PYTHON"))
}

fn vst3() -> PathBuf {
    let bundle = from_xtask("PLUSV_WINDOWS_PACKAGE").join("PlusV Preview.vst3");
    with_drive(&crate::plugin::pedalboard::library_for_windows(&bundle)).into()
}

/// Wine shows the whole of Linux as drive Z.
fn with_drive(path: &Path) -> String {
    format!("Z:{}", path.display()).replace('/', r"\")
}
