//! Reads audio files, a buffer at a time.

mod converted;
mod decoded;
mod guard;
mod mp4_edit;
mod pcm;
mod reader;
mod speakers;
mod vorbis;

pub use converted::Converted;
pub use guard::quieten_decoder_panics;
pub use reader::AudioReader;
pub use speakers::Speakers;
