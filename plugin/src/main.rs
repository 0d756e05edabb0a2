//! PlusV Preview as a program of its own, on JACK or the system's audio.

use std::process::ExitCode;

fn main() -> ExitCode {
    let ran = nice_plug::nice_export_standalone::<plusv_plugin::PlusVPreview>();
    if ran { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
