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

use super::numbers::little_endian;

/// Enough bytes for [`tag_bytes`] to tell.
const TAG_HEADER_BYTES: usize = 32;

/// The length of the ID3v2 tag that starts here.
pub fn id3v2_bytes(bytes: &[u8]) -> Option<u64> {
    const HAS_FOOTER: u8 = 0x10;
    let &[2..=4, _, flags, ref size @ ..] = bytes.strip_prefix(b"ID3")?.first_chunk::<7>()? else {
        return None;
    };
    let append = |size: u64, &byte: &u8| (byte < 0x80).then_some(size << 7 | u64::from(byte));
    Some(size.iter().try_fold(0, append)? + if flags & HAS_FOOTER == 0 { 10 } else { 20 })
}

/// The length of the ID3 or APE tag that starts here. Taggers put them on files of any kind.
fn tag_bytes(bytes: &[u8]) -> Option<u64> {
    const IS_HEADER: u64 = 1 << 29;
    if bytes.starts_with(b"APETAGEX") {
        let has_body = little_endian(bytes, 20, 4).ok()? & IS_HEADER != 0;
        Some(32 + if has_body { little_endian(bytes, 12, 4).ok()? } else { 0 })
    } else if bytes.starts_with(b"TAG") {
        Some(128)
    } else {
        id3v2_bytes(bytes)
    }
}
