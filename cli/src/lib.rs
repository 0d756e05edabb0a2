//! The `plusv` command: makes files that sound exactly like the preview.

mod args;
mod audio;
mod batch;
mod coded_file;
mod commands;
mod output;
mod player;
mod plot;
mod progress;
mod pv_file;
mod statistics;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use args::WrongCall;
/// For the fuzzer.
#[doc(hidden)]
pub use audio::AudioReader;
use commands::Command;

/// Does what the command line asks.
pub fn run() -> ExitCode {
    output::clean_up_when_interrupted();
    let result = match Command::parse() {
        Command::Render(args) => commands::render::run(&args),
        Command::Encode(args) => commands::encode::run(&args),
        Command::Decode(args) => commands::decode::run(&args),
        Command::Inspect(args) => commands::inspect::run(&args),
        Command::Tune(args) => commands::tune::run(&args),
        Command::Settings(args) => commands::settings::run(&args),
        Command::Completions(args) => commands::completions::run(&args, Command::command()),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if output::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            progress::error(&error);
            ExitCode::from(if error.is::<WrongCall>() { 2 } else { 1 })
        }
    }
}
