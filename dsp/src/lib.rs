//! The PlusV codec, and the engine that previews it. No I/O.
//!
//! The modules follow the signal:
//!
//! ```text
//! input ─┬─ split ─ core ─────────────────────────────┬──────┐
//!        ├─ analysis ─ encoder ─ format ─ synthesis ─ image ─ + ─ monitor ─ output
//!        └─ delay ─────────────────────────────────────────────────┘
//! ```
//!
//! [`Engine`] runs all of it, for the plugin and the command alike.

#![forbid(unsafe_code)]

mod analysis;
pub mod assessment;
mod combiner;
pub mod core;
mod encoder;
mod engine;
pub mod format;
mod image;
mod random;
mod resample;
mod settings;
mod simd;
mod split;
mod synthesis;
mod tape;
pub mod tune;
mod upper_band;

#[cfg(test)]
mod test_signals;

pub use combiner::Combiner;
pub use core::Status as CoreStatus;
pub use encoder::Warnings;
pub use engine::{BlockReport, Engine, Observer, UnsupportedAudio};
pub use image::NoiseImage;
pub use resample::{Converter, RoundTrip};
pub use settings::{Declaration, Setting, Settings, SettingsError, Values};
pub use synthesis::Synthesizer;

/// The sentence that the PlusV licence requires on the main help or about page.
pub const LICENCE_NOTICE: &str = "PlusV audio enhancement technology provided by VLSI Solution OY";
