//! PlusV Preview as a CLAP and VST3 plugin: the engine behind host parameters.

mod blind;
mod bounce;
mod editor;
mod exports;
mod fault_log;
mod host;
mod looping;
mod meters;
mod params;
mod preview;
mod processor;
mod snapshots;
mod state;
mod strain;
mod timeline;

#[cfg(test)]
mod tests;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use preview::PlusVPreview;

const NAME: &str = "PlusV Preview";

/// A host that puts silent plugins to sleep must first play out the delay, and the codec's echo.
fn tail_samples(latency_samples: u32) -> u32 {
    2 * latency_samples
}

/// What the editor shares is valid at every step, so a panic elsewhere need not spread to the host.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
