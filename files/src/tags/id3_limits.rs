//! Keeps an ID3v2 tag within our limits before lofty sees it.
//!
//! lofty unpacks a compressed frame to any size, and follows chapters within chapters to any depth.

use super::Tags;
use crate::read::id3v2_bytes;

const HEADER_BYTES: usize = 10;
const IS_UNSYNCHRONISED: u8 = 0x80;
const HAS_EXTENDED_HEADER: u8 = 0x40;
/// The frames that we use, besides text and links.
const WANTED: &[&[u8]] = &[b"APIC", b"COMM", b"USLT", b"UFID", b"IPLS", b"MVNM", b"MVIN", b"GRP1"];

/// Leaves only the tags that `bytes` start with, and only their plain and wanted frames. Returns
/// whether nothing that is wanted had to go.
pub fn limit_id3v2(bytes: &mut Vec<u8>) -> bool {
    let (mut start, mut frames_left, mut is_whole) = (0, Tags::MAX_FIELDS, true);
    while let Some(size) = id3v2_bytes(&bytes[start..]) {
        let end = bytes.len().min(start + size as usize);
        is_whole &= limit_tag(&mut bytes[start..end], &mut frames_left);
        start = end;
    }
    bytes.truncate(start);
    is_whole
}

fn limit_tag(tag: &mut [u8], frames_left: &mut usize) -> bool {
    let (header, body) = tag.split_at_mut(HEADER_BYTES);
    let (version, flags) = (header[3], header[5]);
    if version < 4 && flags & IS_UNSYNCHRONISED != 0 {
        resynchronise(body);
        header[5] &= !IS_UNSYNCHRONISED;
    }
    // Version 2.2 has neither of the two dangers.
    if version == 2 {
        return true;
    }
    header[5] &= !HAS_EXTENDED_HEADER;
    let (bits, is_compressed) = if version == 4 { (7, 0x08) } else { (8, 0x80) };
    let size_at = |body: &[u8], at: usize| {
        let append = |size: usize, &byte: &u8| size << bits | usize::from(byte) & ((1 << bits) - 1);
        body.get(at..at + 4).map_or(0, |bytes| bytes.iter().fold(0, append))
    };
    let mut at = match flags & HAS_EXTENDED_HEADER {
        0 => 0,
        _ => size_at(body, 0) + if version == 4 { 0 } else { 4 },
    };
    let (mut kept_bytes, mut is_whole) = (0, true);
    while body.get(at..at + HEADER_BYTES).is_some_and(|frame| frame[0] != 0) {
        let end = at + HEADER_BYTES + size_at(body, at + 4);
        if end > body.len() {
            is_whole = false;
            break;
        }
        let is_wanted = matches!(body[at], b'T' | b'W') || WANTED.contains(&&body[at..at + 4]);
        if is_wanted && body[at + 9] & is_compressed == 0 && *frames_left > 0 {
            body.copy_within(at..end, kept_bytes);
            kept_bytes += end - at;
            *frames_left -= 1;
        } else {
            is_whole &= !is_wanted;
        }
        at = end;
    }
    body[kept_bytes..].fill(0);
    is_whole
}

/// Takes out the zero that follows each 0xff, and pads the end instead.
fn resynchronise(bytes: &mut [u8]) {
    let (mut length, mut previous) = (0, 0);
    for at in 0..bytes.len() {
        let byte = bytes[at];
        if (previous, byte) != (0xff, 0) {
            bytes[length] = byte;
            length += 1;
        }
        previous = byte;
    }
    bytes[length..].fill(0);
}
