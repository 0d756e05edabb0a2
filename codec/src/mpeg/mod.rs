//! Finds the frames in a file of MPEG audio, whatever its layer, and the tags among them.

mod framer;
mod header;
mod tags;

pub use framer::{Framer, NeedsBytes, Piece};
pub use header::{Header, MPEG1_KBPS, MPEG1_RATES, MPEG2_KBPS, side_info_bytes};
pub use tags::{TAG_HEADER_BYTES, id3v2_bytes, tag_bytes};
