//! Audio files in and out, a buffer at a time.

mod reader;
mod wav_writer;

pub use reader::AudioReader;
pub use wav_writer::{Bits, WavWriter};
