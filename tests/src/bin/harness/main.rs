//! The parts of `cargo xtask` that play audio through the built products.

mod bench;
mod demo;
mod soak;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;

/// Run by `cargo xtask`, which first builds what these need
#[derive(Parser)]
enum Task {
    Demo {
        file: Option<PathBuf>,
    },
    Bench {
        folder: Option<PathBuf>,
        #[arg(long)]
        beside: Option<PathBuf>,
        #[arg(long)]
        only: Option<bench::Part>,
    },
    Soak {
        seconds: u32,
        seed: u64,
    },
}

fn main() -> ExitCode {
    let result = match Task::parse() {
        Task::Demo { file } => demo::run(file.as_deref()),
        Task::Bench { folder, beside, only } => {
            bench::run(folder.as_deref(), beside.as_deref(), only)
        }
        Task::Soak { seconds, seed } => soak::run(seconds.into(), seed),
    };
    result
        .inspect_err(|error| eprintln!("error: {error:#}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
