//! PlusV Preview as a program of its own, on JACK or the system's audio.

use std::process::ExitCode;

fn main() -> ExitCode {
    #[cfg(unix)]
    quit_when_interrupted();
    let ran = nice_plug::nice_export_standalone::<plusv_plugin::PlusVPreview>();
    plusv_gui::wait_for_threads();
    if ran { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

/// nice-plug catches these signals, but leaves its window open. Blocked before any thread starts,
/// they never reach its handler.
#[cfg(unix)]
fn quit_when_interrupted() {
    use nix::sys::signal::{SigSet, Signal};

    let signals = SigSet::from_iter([Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP]);
    if signals.thread_block().is_ok() {
        std::thread::spawn(move || signals.wait().map(|_| std::process::exit(130)));
    }
}
