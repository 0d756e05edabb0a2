//! The `plusv` command: scores, checks and encodes audio with the code of the preview.

mod args;
mod batch;
mod commands;
mod interruption;
mod masters;
mod music;
mod plot;
mod progress;
mod setups;
mod table;
mod wav;
mod wishes;

use std::io;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use plusv_files::WrongCall;

use commands::Command;

/// Does what the command line asks.
pub fn run() -> ExitCode {
    interruption::clean_up_when_interrupted();
    plusv_files::quieten_decoder_panics();
    let result = match Command::parse_from(args::command_line()) {
        Command::Render(args) => commands::render::run(&args),
        Command::Encode(args) => commands::encode::run(&args),
        Command::Decode(args) => commands::decode::run(&args),
        Command::Inspect(args) => commands::inspect::run(&args),
        Command::Compare(args) => commands::compare::run(&args),
        Command::Check(args) => commands::check::run(&args),
        Command::Fit(args) => commands::fit::run(&args),
        Command::Tune(args) => commands::tune::run(&args),
        Command::Player(args) => commands::player::run(&args),
        Command::Share(args) => commands::share::run(&args),
        Command::Verdict(args) => commands::verdict::run(&args),
        Command::Settings(args) => commands::settings::run(&args),
        Command::Completions(args) => commands::completions::run(&args, Command::command()),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            progress::error(&error);
            ExitCode::from(if error.is::<WrongCall>() { 2 } else { 1 })
        }
    }
}

/// The reader of our standard output has had enough, as `head` does.
fn is_closed_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}
