//! Keeps an ID3v2 tag within our limits before lofty sees it.
//!
//! lofty unpacks a compressed frame to any size, and follows chapters within chapters to any depth.

use super::Tags;
use crate::read::id3v2_bytes;

const HEADER_BYTES: usize = 10;
const IS_UNSYNCHRONISED: u8 = 0x80;
const HAS_EXTENDED_HEADER: u8 = 0x40;
/// The frames that we use, besides text and links.
const WANTED: &[&[u8]] =
    &[b"APIC", b"CHAP", b"COMM", b"USLT", b"UFID", b"IPLS", b"MVNM", b"MVIN", b"GRP1"];

/// Frames that hold something of the user's, and that we cannot carry.
const LEFT_OUT: &[(&[u8], &str)] =
    &[(b"GEOB", "its attached files"), (b"POPM", "its rating"), (b"SYLT", "its timed lyrics")];

/// What has been taken out of the tags.
#[derive(Default)]
pub struct Removed {
    /// Something that is wanted had to go.
    pub is_incomplete: bool,
    /// The body of each `CHAP` frame, with its tag's version.
    pub chapters: Vec<(u8, Vec<u8>)>,
    pub left_out: Vec<&'static str>,
}

/// Leaves only the tags that `bytes` start with, and only their plain and wanted frames.
pub fn limit_id3v2(bytes: &mut Vec<u8>) -> Removed {
    let (mut start, mut frames_left, mut removed) = (0, Tags::MAX_FIELDS, Removed::default());
    while let Some(size) = id3v2_bytes(&bytes[start..]) {
        let end = bytes.len().min(start + size as usize);
        limit_tag(&mut bytes[start..end], &mut frames_left, &mut removed);
        start = end;
    }
    bytes.truncate(start);
    removed
}

fn limit_tag(tag: &mut [u8], frames_left: &mut usize, removed: &mut Removed) {
    let (header, body) = tag.split_at_mut(HEADER_BYTES);
    let (version, flags) = (header[3], header[5]);
    if version < 4 && flags & IS_UNSYNCHRONISED != 0 {
        resynchronise(body);
        header[5] &= !IS_UNSYNCHRONISED;
    }
    // Version 2.2 has neither of the two dangers.
    if version == 2 {
        return;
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
    let mut kept_bytes = 0;
    while body.get(at..at + HEADER_BYTES).is_some_and(|frame| frame[0] != 0) {
        let end = at + HEADER_BYTES + size_at(body, at + 4);
        if end > body.len() {
            removed.is_incomplete = true;
            break;
        }
        let id = &body[at..at + 4];
        let is_wanted = matches!(id[0], b'T' | b'W') || WANTED.contains(&id);
        let can_be_taken = body[at + 9] & is_compressed == 0 && *frames_left > 0;
        if let Some((_, words)) = LEFT_OUT.iter().find(|(known, _)| *known == id) {
            removed.left_out.extend(Some(words).filter(|it| !removed.left_out.contains(it)));
        } else if is_wanted && !can_be_taken {
            removed.is_incomplete = true;
        } else if id == b"CHAP" {
            removed.chapters.push((version, body[at + HEADER_BYTES..end].to_vec()));
            *frames_left -= 1;
        } else if is_wanted {
            body.copy_within(at..end, kept_bytes);
            kept_bytes += end - at;
            *frames_left -= 1;
        }
        at = end;
    }
    body[kept_bytes..].fill(0);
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
