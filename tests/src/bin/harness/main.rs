//! The parts of `cargo xtask` that play audio through the built products.

mod demo;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

/// Run by `cargo xtask`, which first builds what these need
#[derive(Parser)]
enum Task {
    Demo { file: Option<PathBuf> },
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Demo { file } => demo::run(file.as_deref()),
    };
    result
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
