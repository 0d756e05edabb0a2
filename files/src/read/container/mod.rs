//! Finds the packets in a file, and which of their samples are the music.
//!
//! Symphonia has readers for most of these formats. They drop or garble parts of ordinary files
//! and report nothing, such as edit lists, byte orders, last frames and joints.

pub mod chunked;
pub mod flac;
pub mod matroska;
pub mod mp4;
pub mod mpeg;
pub mod ogg;

pub use plusv_codec::mpeg::id3v2_bytes;
use plusv_codec::mpeg::{TAG_HEADER_BYTES, tag_bytes};
