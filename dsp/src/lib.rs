//! The PlusV codec, and the engine that previews it. No I/O.
//!
//! ```text
//! engine ─┬─ delay ──────────┬─ monitor ─ output
//!         └─ workers ─ path ─┘
//!
//! path ─┬─ split ─ codec ───────────────────────────┬──────┐
//!       └─ analysis ─ encoder ─ format ─ synthesis ─ image ─ +
//! ```
//!
//! [`Engine`] runs all of it, for the plugin and the command alike.

#![forbid(unsafe_code)]

mod analysis;
pub mod assessment;
pub mod codec;
mod combiner;
pub mod core;
mod encoder;
mod engine;
pub mod format;
mod image;
mod monitor;
mod path;
mod random;
mod resample;
mod settings;
mod simd;
mod split;
mod synthesis;
mod tape;
pub mod tune;
mod upper_band;
mod workers;

#[cfg(test)]
mod test_signals;

pub use codec::Status as CoreStatus;
pub use combiner::Combiner;
pub use encoder::Warnings;
pub use engine::{Alone, Engine, Health, MatchGains, Observer, Snapshots, UnsupportedAudio};
pub use image::NoiseImage;
pub use path::BlockReport;
pub use resample::{Converter, RoundTrip};
pub use settings::{Declaration, Setting, Settings, SettingsError, Values};
pub use synthesis::Synthesizer;

/// The sentence that the PlusV licence requires on the main help or about page.
pub const LICENCE_NOTICE: &str = "PlusV audio enhancement technology provided by VLSI Solution OY";
