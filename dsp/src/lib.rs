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
mod level;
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
#[doc(hidden)]
pub use level::flush_subnormals;
pub use path::BlockReport;
pub use resample::{Converter, RoundTrip};
#[doc(hidden)]
pub use settings::NoEffect;
pub use settings::{Declaration, Setting, Settings, SettingsError, Values};
pub use synthesis::Synthesizer;

/// What is left of an MP3+V file at this rate where PlusV is not known: its lower band.
#[doc(hidden)]
pub fn ordinary_players_get(rate: u32) -> String {
    format!("ordinary players get up to {} kHz", rate / 4000)
}

/// The sentence that the PlusV licence requires on the main help or about page.
pub const LICENCE_NOTICE: &str = "PlusV audio enhancement technology provided by VLSI Solution OY";
