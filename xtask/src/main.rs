//! `cargo xtask`: everything from a fresh checkout to an installed plugin.

mod ardour;
mod bundle;
mod cross;
mod dist;
mod fuzz;
mod install;
#[cfg(test)]
mod links;
mod packages;
mod programs;
mod python;
mod rivals;
mod system;
mod web;
mod wine;
mod workspace;

use std::ffi::OsString;
use std::path::{self, PathBuf};
use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};

use programs::run;
use system::System;
use workspace::{Codecs, Workspace};

/// Builds, tests and installs PlusV Preview. Each command installs the Debian packages it lacks
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
struct Arguments {
    #[command(subcommand)]
    task: Task,
    /// Leave out LAME (LGPL), and with it plain MP3. MP3+V does not need it
    #[arg(long, global = true)]
    without_mp3: bool,
    /// Leave out Fraunhofer's FDK, and with it AAC and HE-AAC. `dist` does so unasked
    #[arg(long, global = true)]
    without_aac: bool,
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
    /// Measure speed and memory, beside lame, mpg123 and ffmpeg
    Bench {
        /// Its stereo files are the material [default: music made in code]
        #[arg(value_parser = absolute)]
        folder: Option<PathBuf>,
        /// Measure another build in the same run: a folder with its command and CLAP bundle, such as
        /// an unpacked archive
        #[arg(long, value_name = "FOLDER", value_parser = absolute)]
        beside: Option<PathBuf>,
        /// Run one part alone
        #[arg(long, value_parser = ["commands", "callbacks", "snapshots", "memory", "web", "editor"])]
        only: Option<String>,
    },
    /// Score MP3+V beside every rival at 48, 64 and 96 kbit/s, and print the table
    Rivals {
        /// Its audio files are the material [default: twelve pieces from Debian's packages]
        #[arg(value_parser = absolute)]
        folder: Option<PathBuf>,
    },
    /// Play the CLAP bundle for a long time with random buffers, automation, resets and state loads
    Soak {
        /// The length of the audio
        #[arg(long, default_value_t = 3600, value_parser = clap::value_parser!(u32).range(1..))]
        seconds: u32,
        #[arg(long, default_value_t = 1)]
        seed: u64,
    },
    /// Fuzz the parsers with cargo-fuzz
    Fuzz {
        /// [default: all]
        targets: Vec<fuzz::Target>,
        /// The time for each
        #[arg(long, default_value_t = 300, value_parser = clap::value_parser!(u32).range(1..))]
        seconds: u32,
    },
    /// Check the VST3 bundle in Ardour, by using its window on a virtual screen
    Ardour(ardour::Options),
    /// Make one archive of the bundles, the command, plusv.js, completions, the manual and the licences
    Dist {
        /// Linux can make Windows's too [default: this system]
        #[arg(long)]
        target: Option<System>,
        /// Then test it unpacked elsewhere, and the last commit through `cargo install --git`
        #[arg(long)]
        check: bool,
        /// Keep FDK in it. Its licence grants no patents, so such an archive is for your own use
        #[arg(long, conflicts_with = "without_aac")]
        with_aac: bool,
    },
    /// Build web/built again, after a change to the decoder or to a script
    Web,
    /// Lint every script, and check the types of those that ship
    LintWeb,
    /// Make the Windows archive, and test what is in it under Wine
    Wine {
        /// [default: all]
        #[arg(value_parser = ["command", "plugin", "editor"])]
        parts: Vec<String>,
    },
    /// Run clippy for macOS, which cannot be linked for from here
    LintMacos,
    /// Run the tests of the codec and the engine for ARM, under qemu
    Arm {
        /// Run only the tests whose names contain one of these
        filters: Vec<String>,
    },
    /// Only install what the tests and clippy need
    Setup {
        /// Also the compiler for Windows
        #[arg(long)]
        windows: bool,
    },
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

fn perform(Arguments { task, without_mp3, without_aac }: Arguments) -> Result<()> {
    let is_passed_on = matches!(task, Task::Dist { with_aac: false, .. } | Task::Wine { .. });
    let workspace =
        Workspace::enter(Codecs { mp3: !without_mp3, aac: !without_aac && !is_passed_on })?;
    match task {
        Task::Bundle => {
            workspace.bundle(&[])?;
            println!("The bundles are in {}", workspace.bundles().display());
            Ok(())
        }
        Task::Demo { file } => {
            workspace.bundle(&[])?;
            run(workspace.harness("demo")?.args(file))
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
            let results = [workspace.test(), workspace::test_xtask()]
                .map(|mut tests| run(tests.args(["--no-fail-fast", "--"]).args(&filters)));
            results.into_iter().collect()
        }
        Task::Bench { folder, beside, only } => bench(&workspace, folder, beside, only.as_deref()),
        Task::Rivals { folder } => rivals::print_table(&workspace, folder),
        Task::Soak { seconds, seed } => {
            workspace.bundle(&[])?;
            run(workspace.harness("soak")?.args([seconds.to_string(), seed.to_string()]))
        }
        Task::Fuzz { targets, seconds } => fuzz::fuzz(&workspace, &targets, seconds),
        Task::Ardour(options) => ardour::run(&workspace, &options),
        Task::Wine { parts } => {
            let archive = dist::pack(&workspace, System::Windows)?;
            set_up_tests(&workspace)?;
            wine::test(&workspace.with(Codecs::ALL), &archive, &parts)
        }
        Task::Web => web::build(&workspace),
        Task::LintWeb => web::lint(),
        Task::LintMacos => cross::lint_for_macos(&workspace),
        Task::Arm { filters } => cross::test_on_arm(&filters),
        Task::Dist { target, check, .. } => {
            let archive = dist::pack(&workspace, target.unwrap_or(System::THIS))?;
            if check {
                set_up_tests(&workspace)?;
                dist::check(&workspace, &archive)?;
            }
            println!("Wrote {}", archive.path.display());
            Ok(())
        }
        Task::Setup { windows } => {
            if windows {
                packages::require(&[packages::MINGW])?;
            }
            set_up_tests(&workspace)
        }
    }
}

fn bench(
    workspace: &Workspace,
    folder: Option<PathBuf>,
    beside: Option<PathBuf>,
    only: Option<&str>,
) -> Result<()> {
    if only.is_none_or(|part| part == "web") {
        web::install_tools()?;
    }
    if only != Some("editor") {
        workspace.bundle(packages::PEERS)?;
        let mut harness = workspace.harness("bench")?;
        harness.args(folder).args(only.map(|part| format!("--only={part}")));
        if let Some(beside) = beside {
            harness.arg("--beside").arg(beside);
        }
        run(&mut harness)?;
    }
    if only.is_none_or(|part| part == "editor") {
        println!("\nThe editor");
        let mut cargo = workspace.cargo("run");
        run(cargo.args(["--quiet", "--release", "--package=plusv-gui", "--example=frame_time"]))?;
    }
    Ok(())
}

fn set_up_tests(workspace: &Workspace) -> Result<()> {
    use packages::{BUILD, PEERS, STANDALONE, TESTS};
    packages::require(&[BUILD, STANDALONE, PEERS, TESTS])?;
    web::set_up_tests()?;
    python::set_up(workspace)
}

/// Paths are the caller's, and the tasks run from the workspace's root.
fn absolute(path: &str) -> std::io::Result<PathBuf> {
    path::absolute(path)
}
