//! The MP3+V file [7]: MPEG-2 layer III at half the rate, with PlusV blocks between its frames'
//! main data, where other decoders do not look.

pub(crate) mod checksum;
mod decoder;
mod demuxer;
pub(crate) mod frame;
pub(crate) mod info_frame;
mod sync;
mod unpacker;
mod writer;

pub use decoder::Mp3vDecoder;
#[doc(hidden)]
pub use demuxer::Condition;
pub use demuxer::{Demuxer, Mp3vFrame, Probe};
pub use writer::{Mp3vWriter, id3_tag};

/// Full-rate samples. A file that outlasts its stated length by more has had audio added to it.
pub const MAX_PADDING: u64 = 6 * plusv_dsp::format::FRAME_SAMPLES as u64;
/// Half-rate samples in a frame.
pub(crate) const FRAME_SAMPLES: usize = 576;
/// The encoder's delay, which is LAME's too.
const ENCODER_DELAY: usize = 576;
/// The delay of every real decoder. The specification assumes 576 [7.3.3].
const DECODER_DELAY: usize = 529;
pub(crate) const CODEC_DELAY: usize = ENCODER_DELAY + DECODER_DELAY;
