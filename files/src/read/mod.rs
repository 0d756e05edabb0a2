//! Reads audio files, a buffer at a time: exactly, or else through ffmpeg, or else not at all.
//!
//! `kind` tells a file by its content. Its reader in `container/` finds the packets and what part
//! of them is music, `codec/` decodes them, and `reader` hands the samples out.

mod codec;
mod coded;
mod coded_sound;
mod container;
mod converted;
mod ffmpeg;
mod guard;
mod input;
mod joints;
mod kind;
mod mp3v_watch;
mod numbers;
mod reader;
mod source;
mod speakers;
mod window;

pub use coded::{CodedFile, Mp3File, PvFile};
pub use container::id3v2_bytes;
pub use converted::Converted;
pub use guard::quieten_decoder_panics;
pub use input::Input;
pub use kind::Kind;
pub use reader::AudioReader;
pub use speakers::Speakers;

/// The most that may stand between two pieces of audio: tags, pictures and indexes.
pub const MAX_OTHER_BYTES: u64 = 32 << 20;

fn limit_other_bytes(bytes: u64) -> std::io::Result<()> {
    match bytes {
        ..=MAX_OTHER_BYTES => Ok(()),
        _ => Err(std::io::Error::other("over 32 MiB of the file in a row is not audio")),
    }
}
