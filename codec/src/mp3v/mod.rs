//! The MP3+V file [7]: MPEG-2 layer III at half the rate, with PlusV blocks between its frames'
//! main data, where other decoders do not look.
//!
//! ```text
//! writing   muxer ─ reservoir ─ writer
//! reading   sync ─ file_reader ─ unpacker ─ decoder
//! ```

mod checksum;
mod decoder;
mod demuxer;
mod file_reader;
pub mod frame;
pub mod info_frame;
#[cfg(feature = "encoder")]
mod muxer;
#[cfg(feature = "encoder")]
mod reservoir;
mod sync;
mod unpacker;
#[cfg(feature = "encoder")]
mod writer;

pub use decoder::Mp3vDecoder;
pub use demuxer::{Demuxer, Probe};
pub(crate) use file_reader::FileReader;
pub(crate) use sync::{FrameSync, RawFrame};
pub use unpacker::Mp3vFrame;
#[cfg(feature = "encoder")]
pub use {muxer::Muxer, writer::Mp3vWriter};

/// Full-rate samples. A file that outlasts its stated length by more has had audio added to it.
pub const MAX_PADDING: u64 = 6 * crate::bitstream::FRAME_SAMPLES as u64;
/// Half-rate samples in a frame.
pub const FRAME_SAMPLES: usize = 576;
/// The encoder's delay, which is LAME's too.
const ENCODER_DELAY: usize = 576;
/// The delay of every real decoder. The specification assumes 576 [7.3.3].
const DECODER_DELAY: usize = 529;
pub const CODEC_DELAY: usize = ENCODER_DELAY + DECODER_DELAY;
