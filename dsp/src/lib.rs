//! The PlusV codec, and the engine that previews it. No I/O.
//!
//! The modules follow the signal:
//!
//! ```text
//! input ─┬─ split ─────────────────────────────────────┐
//!        ├─ analysis ─ encoder ─ format ─ synthesis ── + ─ monitor ─ output
//!        └─ delay ───────────────────────────────────────────┘
//! ```
//!
//! [`Engine`] runs all of it, for the plugin and the command alike.

#![forbid(unsafe_code)]

mod analysis;
pub mod assessment;
mod encoder;
mod engine;
pub mod format;
mod settings;
mod simd;
mod split;
mod synthesis;
mod tape;
pub mod tune;

#[cfg(test)]
mod test_signals;

pub use encoder::Warnings;
pub use engine::{BlockReport, CoreStatus, Engine, Observer, UnsupportedAudio};
pub use settings::{Declaration, Setting, Settings, SettingsError, Values};
pub use synthesis::Synthesizer;

/// The sentence that the PlusV licence requires on the main help or about page.
pub const LICENCE_NOTICE: &str = "PlusV audio enhancement technology provided by VLSI Solution OY";

#[macro_export]
macro_rules! knob {
    ($name:literal, $default:expr) => {{
        static V: std::sync::OnceLock<f32> = std::sync::OnceLock::new();
        *V.get_or_init(|| std::env::var($name).ok().map(|v| v.parse().unwrap()).unwrap_or($default))
    }};
}
