//! One module for each command.

pub mod check;
pub mod compare;
pub mod completions;
pub mod decode;
pub mod encode;
pub mod fit;
pub mod inspect;
pub mod player;
pub mod render;
pub mod settings;
pub mod share;
pub mod tune;
pub mod verdict;

use clap::Parser;

use crate::args::SettingsArguments;

/// Encodes and decodes PlusV, exactly as the PlusV Preview plugin plays it
#[derive(Parser)]
#[command(name = "plusv", version, after_help = plusv_dsp::LICENCE_NOTICE)]
pub enum Command {
    /// Write what the plugin plays, in time with the input
    Render(render::Arguments),
    /// Write a PlusV file, or a rival's
    Encode(encode::Arguments),
    /// Play a PlusV file into a WAV file
    Decode(decode::Arguments),
    /// Describe a PlusV file
    Inspect(inspect::Arguments),
    /// Score PlusV beside its rivals on some audio
    Compare(compare::Arguments),
    /// Tell what each streaming service will make of a master, and whether it clips
    Check(check::Arguments),
    /// Find the smallest file that is good enough, or the best that is small enough
    Fit(fit::Arguments),
    /// Find the best settings for some audio
    Tune(tune::Arguments),
    /// Make a page that plays MP3+V files in any browser
    Player(player::Arguments),
    /// Make a page on which anyone can compare setups, and take a blind test
    Share(share::Arguments),
    /// Sum up the results that listeners sent back from such a page
    Verdict(verdict::Arguments),
    /// Print a complete, commented settings file
    Settings(SettingsArguments),
    /// Print a shell's completions for this command
    Completions(completions::Arguments),
}
