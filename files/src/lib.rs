//! Audio files in and out, for the command and the editor alike.
//!
//! Nothing here prints, handles a signal or keeps global state, so it can run inside a host.

mod cancellation;
pub mod encode;
mod folder;
mod loudness;
mod notices;
mod origin;
mod output;
mod player;
mod read;
mod standard_streams;
mod statistics;
mod tags;
mod true_peak;
mod wav_writer;

pub use folder::{Album, audio_files, is_named_as_audio};
pub use origin::Origin;
pub use output::{OutputFile, Unfinished};
pub use player::{Played, Player};
pub use read::{AudioReader, CodedFile, Input, Mp3File, Speakers, quieten_decoder_panics};
pub use standard_streams::is_standard_stream;
pub use statistics::Statistics;
pub use tags::Tags;
pub use true_peak::TruePeakMeter;
pub use wav_writer::{Bits, WavFormat, WavWriter};
#[doc(hidden)]
pub use {
    cancellation::{CANCELLING_DB, Cancellation},
    folder::{Survey, destinations, is_hidden, make_folder},
    loudness::{Loudness, LoudnessMeter},
    origin::OutputKind,
    output::{Destination, Replace},
};

/// A `.pv` file stores no rate, and is taken to have this one.
pub const DEFAULT_PV_RATE: u32 = 44_100;

/// A mistake in what was asked for, rather than in a file.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct WrongCall(pub String);

/// Which of `allowed` the path ends in, in any letter case.
pub fn extension<'a>(path: &std::path::Path, allowed: &[&'a str]) -> Option<&'a str> {
    let found = path.extension()?;
    allowed.iter().copied().find(|allowed| found.eq_ignore_ascii_case(allowed))
}

#[doc(hidden)]
pub fn size_text(bytes: u64) -> String {
    match bytes {
        ..1_000 => format!("{bytes} bytes"),
        1_000..999_950 => format!("{:.1} kB", bytes as f64 / 1e3),
        _ => format!("{:.2} MB", bytes as f64 / 1e6),
    }
}
