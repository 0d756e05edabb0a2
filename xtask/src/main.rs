//! `cargo xtask`: everything from a fresh checkout to an installed plugin.

mod install;
mod packages;
mod python;
mod workspace;

use std::ffi::OsString;
use std::path::{self, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use workspace::{Workspace, run};

/// Builds, tests and installs PlusV Preview. Each command installs the Debian packages it lacks
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
struct Arguments {
    #[command(subcommand)]
    task: Task,
    /// Leave out the MP3 core and MP3+V encoding, and with them LAME (LGPL)
    #[arg(long, global = true)]
    without_mp3: bool,
}

#[derive(Subcommand)]
enum Task {
    /// Build the bundles into target/bundled, and the command as target/release/plusv
    Bundle,
    /// Play a clip through the CLAP bundle, and write the original and PlusV side by side
    Demo {
        /// A mono or stereo audio file [default: music made in code]
        #[arg(value_parser = absolute)]
        file: Option<PathBuf>,
    },
    /// Put the bundles in your plugin folders
    Install,
    /// Build and run the plugin as a program of its own
    Standalone {
        /// For the program; `-- --help` lists them
        #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
        arguments: Vec<OsString>,
    },
    /// Run every test
    Test {
        /// Run only the tests whose names contain one of these
        filters: Vec<OsString>,
    },
    /// Only install what the tests and clippy need
    Setup,
}

fn main() -> ExitCode {
    match perform(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn perform(Arguments { task, without_mp3 }: Arguments) -> Result<()> {
    let workspace = Workspace::enter(without_mp3)?;
    match task {
        Task::Bundle => workspace.bundle(&[]),
        Task::Demo { file } => {
            workspace.bundle(&[])?;
            run(workspace.harness("demo").args(file))
        }
        Task::Install => {
            workspace.bundle(&[])?;
            install::install(&workspace)
        }
        Task::Standalone { arguments } => {
            packages::require(&[packages::BUILD, packages::STANDALONE, packages::EDITOR])?;
            let mut cargo = workspace.cargo("run");
            cargo.args(["--release", "--package=plusv-plugin", "--features=standalone", "--"]);
            run(cargo.args(arguments))
        }
        Task::Test { filters } => {
            set_up_tests(&workspace)?;
            python::lint(&workspace)?;
            workspace.bundle(&[])?;
            let mut cargo = workspace.cargo("test");
            cargo.args([
                "--workspace",
                "--features=plusv-plugin/standalone",
                "--no-fail-fast",
                "--",
            ]);
            run(cargo.args(filters))
        }
        Task::Setup => set_up_tests(&workspace),
    }
}

fn set_up_tests(workspace: &Workspace) -> Result<()> {
    use packages::{BUILD, PEERS, STANDALONE, TESTS};
    packages::require(&[BUILD, STANDALONE, PEERS, TESTS])?;
    python::set_up(workspace)
}

/// Paths are the caller's, and the tasks run from the workspace's root.
fn absolute(path: &str) -> std::io::Result<PathBuf> {
    path::absolute(path)
}
