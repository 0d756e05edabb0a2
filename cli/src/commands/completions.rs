//! `plusv completions`

use std::io::Write;

use anyhow::Result;
use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::args::Command;

#[derive(Args)]
pub struct Arguments {
    shell: Shell,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    // Straight to a closed pipe, clap would panic.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut Command::command(), "plusv", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
