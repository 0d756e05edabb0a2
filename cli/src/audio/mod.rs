//! Audio files in and out, a buffer at a time.

mod converted;
mod decoded;
mod guard;
mod mp4_edit;
mod pcm;
mod reader;
mod speakers;
mod tags;
mod vorbis;
mod wav_writer;

pub use converted::Converted;
pub use reader::AudioReader;
pub use wav_writer::{Bits, WavWriter};
