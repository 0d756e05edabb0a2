//! One module for each command.

pub mod compare;
pub mod completions;
pub mod decode;
pub mod encode;
pub mod inspect;
pub mod render;
pub mod settings;
pub mod tune;

use clap::Parser;

use crate::args::SettingsArguments;

/// Encodes and decodes PlusV, exactly as the PlusV Preview plugin plays it
#[derive(Parser)]
#[command(name = "plusv", version, after_help = plusv_dsp::LICENCE_NOTICE)]
pub enum Command {
    /// Write what the plugin plays, in time with the input
    Render(render::Arguments),
    /// Write a PlusV file
    Encode(encode::Arguments),
    /// Play a PlusV file into a WAV file
    Decode(decode::Arguments),
    /// Describe a PlusV file
    Inspect(inspect::Arguments),
    /// Score PlusV beside its rivals on some audio
    Compare(compare::Arguments),
    /// Find the best settings for some audio
    Tune(tune::Arguments),
    /// Print a complete, commented settings file
    Settings(SettingsArguments),
    /// Print a shell's completions for this command
    Completions(completions::Arguments),
}
