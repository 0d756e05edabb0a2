//! `plusv completions`

use std::io::Write;

use anyhow::Result;
use clap::Args;
use clap_complete::Shell;

#[derive(Args)]
pub struct Arguments {
    shell: Shell,
}

pub fn run(arguments: &Arguments, mut command_line: clap::Command) -> Result<()> {
    // Straight to a closed pipe, clap would panic.
    let mut script = Vec::new();
    clap_complete::generate(arguments.shell, &mut command_line, "plusv", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
