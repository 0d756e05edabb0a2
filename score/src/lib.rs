//! Scores a whole codec against the original, for the editor and the command alike.
//!
//! ```text
//! audio ─ Cutter ─ Excerpt ─┬─ Scorer for one setup ─ Tally ─ Score
//!                           └─ Scorer for the next ─ …
//! ```

#![forbid(unsafe_code)]

mod distance;
mod excerpt;
mod peaks;
mod scorer;
mod tally;
mod tuning;

#[cfg(test)]
mod tests;

pub use excerpt::{Cutter, Excerpt};
pub use peaks::{Over, PeakMeter};
pub use scorer::{ScoreError, Scorer};
pub use tally::{Score, Tally};
pub use tuning::{Aim, Offer, tune};

use plusv_dsp::{Setting, Settings};

/// What every place that shows a distance says of it.
pub const DISTANCE_NOTE: &str = "Distance is a model's score (Zimtohrli × 1000), not a listener's: \
    lower is nearer the original. It hears each channel by itself, so it misses the stereo image.";

/// What some settings would ship, such as "MP3+V 64" or "Opus 96".
pub fn setup_name(settings: &Settings) -> String {
    match (settings.rival(), settings.core()) {
        (Some(rival), _) => format!("{} {}", rival.label(), settings.get(Setting::CodecKbps)),
        (None, Some(core)) => format!("{}+V {}", core.label(), settings.get(Setting::TotalKbps)),
        (None, None) => "PlusV alone".to_owned(),
    }
}
