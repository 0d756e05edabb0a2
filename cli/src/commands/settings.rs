//! `plusv settings`

use std::io::Write;

use anyhow::Result;

use crate::args::SettingsArguments;

pub fn run(arguments: &SettingsArguments) -> Result<()> {
    Ok(std::io::stdout().write_all(arguments.load()?.to_toml().as_bytes())?)
}
