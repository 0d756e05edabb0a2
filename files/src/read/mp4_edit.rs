//! Where the music starts in an MP4 track. Symphonia ignores the edit list that says so, and would
//! put the AAC encoder's delay in front of every render.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

/// No real file has this many boxes side by side ahead of its index.
const MAX_BOXES: usize = 1024;

/// How many of the track's time units are not to be played.
pub fn delay(file: &mut (impl Read + Seek), track_id: u32) -> Option<u64> {
    let movie = boxes(file, 0..u64::MAX, b"moov").pop()?;
    let track = boxes(file, movie, b"trak").into_iter().find(|track| {
        let header = boxes(file, track.clone(), b"tkhd").pop();
        header.and_then(|header| field_after_times(file, header.start, 4)) == Some(track_id.into())
    })?;
    let edits = boxes(file, track, b"edts").pop()?;
    let list = boxes(file, edits, b"elst").pop()?.start;
    // The version, the entry count, and the first entry's duration and start.
    let width = time_bytes(file, list)?;
    let start = number(file, list + 8 + width, width)?;
    // A negative start is a pause, not a delay.
    (start < 1 << (8 * width - 1)).then_some(start)
}

/// The bodies of the boxes of one kind.
fn boxes(file: &mut (impl Read + Seek), within: Range<u64>, kind: &[u8; 4]) -> Vec<Range<u64>> {
    let mut start = within.start;
    let next = || {
        let (size, found) = (number(file, start, 4)?, number(file, start + 4, 4)?);
        let (header, size) = if size == 1 { (16, number(file, start + 8, 8)?) } else { (8, size) };
        let body = start + header..start.checked_add(size).filter(|&end| end <= within.end)?;
        start = body.end;
        (size >= header).then_some((found, body))
    };
    let all = std::iter::from_fn(next).take(MAX_BOXES);
    all.filter(|(found, _)| *found == u64::from(u32::from_be_bytes(*kind)))
        .map(|(_, body)| body)
        .collect()
}

fn field_after_times(file: &mut (impl Read + Seek), body: u64, bytes: u64) -> Option<u64> {
    let width = time_bytes(file, body)?;
    number(file, body + 4 + 2 * width, bytes)
}

/// Version 1 of a box has 64-bit times.
fn time_bytes(file: &mut (impl Read + Seek), body: u64) -> Option<u64> {
    Some(if number(file, body, 1)? == 1 { 8 } else { 4 })
}

fn number(file: &mut (impl Read + Seek), at: u64, bytes: u64) -> Option<u64> {
    let mut wide = [0; 8];
    file.seek(SeekFrom::Start(at)).ok()?;
    file.read_exact(&mut wide[8 - bytes as usize..]).ok()?;
    Some(u64::from_be_bytes(wide))
}
