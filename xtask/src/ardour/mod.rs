//! `cargo xtask ardour`: the VST3 in a real DAW.

mod by_hand;
mod comparing;
mod crash;
mod daw;
mod flows;
mod home;
mod no_window;
mod screen;
mod services;
mod sizes;
mod timeline;

use std::fs;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use crate::system::System;
use crate::workspace::Workspace;
use crate::{absolute, bundle, packages};

#[derive(clap::Args)]
pub struct Options {
    /// Run only the flows whose names contain one of these
    names: Vec<String>,
    /// The track's audio [default: loud noise and tones]
    #[arg(long, value_name = "FILE", value_parser = absolute)]
    audio: Option<PathBuf>,
    /// Build nothing, and use this library, such as target/debug/libplusv_plugin.so
    #[arg(long, value_name = "FILE", value_parser = absolute)]
    library: Option<PathBuf>,
    /// Check nothing: open the editor, and take commands from standard input until it ends
    #[arg(long, conflicts_with = "names")]
    by_hand: bool,
    /// The screen's Xft.dpi
    #[arg(long, default_value_t = 96, requires = "by_hand")]
    dpi: u32,
}

/// What every flow starts from.
#[derive(Clone)]
pub struct Setup {
    library: PathBuf,
    audio: Option<PathBuf>,
    pictures: PathBuf,
}

pub fn run(workspace: &Workspace, options: &Options) -> Result<()> {
    packages::require(&[packages::ARDOUR, packages::EDITOR])?;
    if options.library.is_none() {
        workspace.bundle(&[])?;
    }
    let bundled = workspace.bundles().join(bundle::library_path(System::Linux, "vst3"));
    let setup = Setup {
        library: options.library.clone().unwrap_or(bundled),
        audio: options.audio.clone(),
        pictures: workspace.target.join("ardour"),
    };
    fs::create_dir_all(&setup.pictures)?;
    if options.by_hand {
        return by_hand::run(&setup, options.dpi);
    }

    let is_wanted = |name: &str| {
        options.names.is_empty() || options.names.iter().any(|part| name.contains(part))
    };
    let wanted: Vec<_> = flows::ALL.iter().filter(|(name, _)| is_wanted(name)).collect();
    let names: Vec<_> = flows::ALL.iter().map(|(name, _)| *name).collect();
    ensure!(!wanted.is_empty(), "the flows are {}", names.join(", "));
    let mut failed = Vec::new();
    for (name, flow) in wanted {
        println!("\n{name}");
        if let Err(error) = despite_ardour_s_own_crash(|| flow(&setup)) {
            println!("FAILED: {error:#}");
            failed.push(*name);
        }
    }
    println!("\nThe screenshots are in {}", setup.pictures.display());
    ensure!(failed.is_empty(), "these flows failed: {}", failed.join(", "));
    Ok(())
}

fn despite_ardour_s_own_crash(flow: impl Fn() -> Result<()>) -> Result<()> {
    // About one bounce in six can crash, and a flow has up to five.
    const TRIES: usize = 12;
    for _ in 1..TRIES {
        match flow() {
            Err(error) if error.is::<crash::ArdourSOwn>() => {
                println!("{error}, so this starts again.")
            }
            result => return result,
        }
    }
    flow()
}
