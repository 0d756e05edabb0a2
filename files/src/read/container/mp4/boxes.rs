//! The boxes that an MP4 or QuickTime file is made of. Nothing here recurses.

use anyhow::{Context, Result};

use crate::read::numbers::{big_endian, field};
use crate::read::{Input, limit_other_bytes};

/// The kind and the body of each box in `bytes`, up to the first that does not fit.
pub fn children(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let (header_bytes, size) = sizes(bytes, bytes.len() as u64)?;
        let whole;
        (whole, bytes) = bytes.split_at_checked(usize::try_from(size).ok()?)?;
        Some((&whole[4..8], &whole[header_bytes as usize..]))
    })
}

pub fn all<'a>(bytes: &'a [u8], kind: &[u8; 4]) -> impl Iterator<Item = &'a [u8]> + use<'a> {
    let kind = *kind;
    children(bytes).filter(move |(found, _)| *found == kind).map(|(_, body)| body)
}

/// The body of the first box at a path such as `mdia/minf`.
pub fn find<'a>(bytes: &'a [u8], path: &str) -> Option<&'a [u8]> {
    path.split('/').try_fold(bytes, |bytes, kind| all(bytes, kind.as_bytes().first_chunk()?).next())
}

pub fn require<'a>(bytes: &'a [u8], path: &str) -> Result<&'a [u8]> {
    find(bytes, path).with_context(|| format!("its index is damaged: there is no {path} box"))
}

/// Version 1 of a box has 64-bit times.
pub fn time_bytes(body: &[u8]) -> usize {
    if body.first() == Some(&1) { 8 } else { 4 }
}

/// A track's ID, or a time scale.
pub fn field_after_times(body: &[u8]) -> Result<u64> {
    big_endian(body, 4 + 2 * time_bytes(body), 4)
}

/// Of the header and of the whole box. A size of 0 means all the `room` that is left.
fn sizes(header: &[u8], room: u64) -> Option<(u64, u64)> {
    field(header, 0, 8).ok()?;
    let (header_bytes, size) = match big_endian(header, 0, 4).ok()? {
        0 => (8, room),
        1 => (16, big_endian(header, 8, 8).ok()?),
        size => (8, size),
    };
    (size >= header_bytes).then_some((header_bytes, size))
}

/// A box at the top of a file, which may be too large to hold.
pub struct TopBox {
    pub kind: [u8; 4],
    pub start: u64,
    body_start: u64,
    pub end: u64,
}

impl TopBox {
    pub fn at(input: &Input, start: u64) -> Result<Option<Self>> {
        let header = input.bytes_at(start, 16)?;
        let room = input.length().unwrap_or(0).saturating_sub(start);
        Ok(sizes(&header, room).map(|(header_bytes, size)| Self {
            kind: [header[4], header[5], header[6], header[7]],
            start,
            body_start: start + header_bytes,
            end: start.saturating_add(size),
        }))
    }

    /// `None` if the file ends within it.
    pub fn body(&self, input: &Input) -> Result<Option<Vec<u8>>> {
        let size = self.end - self.body_start;
        limit_other_bytes(size)?;
        Ok(Some(input.bytes_at(self.body_start, size)?).filter(|body| body.len() as u64 == size))
    }
}
