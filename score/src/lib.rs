//! Scores a whole codec against the original, for the editor and the command alike.
//!
//! ```text
//! audio ─ Cutter ─ Excerpt ─┬─ Scorer for one setup ─ Tally ─ Score
//!                           └─ Scorer for the next ─ …
//! ```

#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod chart;
#[doc(hidden)]
pub mod check;
mod distance;
mod elsewhere;
mod excerpt;
#[doc(hidden)]
pub mod figures;
#[doc(hidden)]
pub mod fit;
mod judge;
mod levels;
mod measure;
mod passages;
mod peaks;
mod reach;
mod scorer;
#[doc(hidden)]
pub mod service;
mod setup;
mod tally;
mod tuning;

#[cfg(test)]
mod tests;

pub use excerpt::{Cutter, Excerpt};
pub use peaks::{Over, PeakMeter};
pub use scorer::{ScoreError, Scorer};
pub use setup::setup_name;
pub use tally::{Score, Tally};
pub use tuning::{Aim, Offer, tune};
#[doc(hidden)]
pub use {
    excerpt::EXCERPT_SECONDS,
    judge::Measurement,
    levels::{LevelMeter, Levels, Moment, PlacedOver},
    measure::{Entry, Measured, Progress, Sound, measure},
    passages::{MAX_PASSAGES, PASSAGE_SECONDS, Passage, clock, passages},
    setup::{bit_rate_setting, bluetooth_suffix, codec_word, file_bytes, setup_pairs},
};

/// What every place that shows a distance says of it.
pub const DISTANCE_NOTE: &str = "Distance is a model's score (Zimtohrli × 1000), not a listener's: \
    lower is nearer the original. It hears each channel by itself, so it misses the stereo image.";
