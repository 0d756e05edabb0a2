//! The engine that previews PlusV and its rivals. No I/O.
//!
//! ```text
//! engine ─┬─ delay ──────────┬─ monitor ─ output
//!         └─ workers ─ path ─┘
//! ```
//!
//! [`Engine`] runs all of it, for the plugin and the command alike. The codec is `plusv_codec`.

#![forbid(unsafe_code)]

pub mod assessment;
pub mod codec;
pub mod core;
mod engine;
mod monitor;
mod path;
mod resample;
mod settings;
mod speaker_weights;
pub mod tune;
mod workers;

#[cfg(test)]
mod test_signals;
#[cfg(test)]
mod tests;

pub use codec::Status as CoreStatus;
pub use engine::{Alone, Engine, Health, MatchGains, Observer, Snapshots, UnsupportedAudio};
pub use path::BlockReport;
#[doc(inline)]
pub use plusv_codec::{
    GapFill, LICENCE_NOTICE, NoiseImage, Warnings, decoder::Combiner, synthesis::Synthesizer,
};
pub use resample::{Converter, RoundTrip};
pub use settings::{Declaration, Setting, Settings, SettingsError, Values};
#[doc(hidden)]
pub use speaker_weights::speaker_weights;
#[doc(hidden)]
pub use {
    path::downmix,
    plusv_codec::support::level::flush_subnormals,
    settings::{Bluetooth, Channels, Listen, NoEffect, RateMode, Solo, TypedChoice},
};

/// The PlusV bitstream: what a block holds, and how it becomes bytes and back.
pub mod format {
    #[doc(inline)]
    pub use plusv_codec::bitstream::*;
}

/// What is left of an MP3+V file at this rate where PlusV is not known: its lower band.
#[doc(hidden)]
pub fn ordinary_players_get(rate: u32) -> String {
    format!("ordinary players get up to {} kHz", rate / 4000)
}
