//! Tells frames from junk in a file that may be cut, damaged, tagged or joined to another.

use super::{Header, TAG_HEADER_BYTES, id3v2_bytes, tag_bytes};

/// How many frames must follow a header to bear it out: after damage, where a file should start,
/// and anywhere in bytes that could be anything.
const WITNESSES_IN_A_STREAM: usize = 2;
const WITNESSES_AT_A_START: usize = 3;
const WITNESSES_IN_JUNK: usize = 10;

#[derive(Clone, Copy)]
pub enum Piece {
    Frame {
        header: Header,
        starts_file: bool,
    },
    /// A frame that its file ends within.
    CutFrame(u64),
    Tag(u64),
    Junk(u64),
}

impl Piece {
    pub fn bytes(&self) -> u64 {
        match *self {
            Self::Frame { header, .. } => header.bytes as u64,
            Self::CutFrame(bytes) | Self::Tag(bytes) | Self::Junk(bytes) => bytes,
        }
    }
}

/// Ask again with so many bytes, or with all that are left.
pub struct NeedsBytes(pub usize);

#[derive(Default)]
pub struct Framer {
    stream: Option<Header>,
    follows_junk: bool,
}

/// The bytes at hand. Nothing depends on how many those are beyond what was asked for.
#[derive(Clone, Copy)]
struct Ahead<'a> {
    bytes: &'a [u8],
    is_all: bool,
}

impl<'a> Ahead<'a> {
    fn peek(self, count: usize) -> Result<&'a [u8], NeedsBytes> {
        self.bytes.get(..count).or(self.is_all.then_some(self.bytes)).ok_or(NeedsBytes(count))
    }
}

impl Framer {
    /// What `bytes` start with, or `None` at the end. The caller then moves past it.
    pub fn next(&mut self, bytes: &[u8], is_all: bool) -> Result<Option<Piece>, NeedsBytes> {
        if bytes.is_empty() && is_all {
            return Ok(None);
        }
        let piece = self.piece_at(Ahead { bytes, is_all })?;
        if let Piece::Frame { header, .. } = piece {
            self.stream = Some(header);
        }
        self.follows_junk = matches!(piece, Piece::Junk(_));
        Ok(Some(piece))
    }

    fn piece_at(&self, ahead: Ahead) -> Result<Piece, NeedsBytes> {
        let bytes = ahead.peek(TAG_HEADER_BYTES)?;
        let tag = if self.follows_junk { plain_id3v2_bytes(bytes) } else { tag_bytes(bytes) };
        if let Some(bytes) = tag {
            return Ok(Piece::Tag(bytes));
        }
        let junk = || {
            let could_start = |byte: &u8| matches!(byte, 0xff | b'I');
            Ok(Piece::Junk(
                1 + bytes[1..].iter().take_while(|byte| !could_start(byte)).count() as u64,
            ))
        };
        let Some(header) = Header::parse(bytes) else { return junk() };

        let continues = self.stream.is_some_and(|stream| stream.is_like(&header));
        let witnesses = match (continues, self.follows_junk) {
            (true, false) => 0,
            (true, true) => WITNESSES_IN_A_STREAM,
            (false, false) => WITNESSES_AT_A_START,
            (false, true) => WITNESSES_IN_JUNK,
        };
        if !is_borne_out(ahead, header, witnesses, continues || !self.follows_junk)? {
            return junk();
        }
        if let Some(bytes) = cut_within(ahead, header)? {
            return if continues { Ok(Piece::CutFrame(bytes as u64)) } else { junk() };
        }
        let starts_file = !continues || header.is_info_frame(ahead.peek(header.bytes)?);
        Ok(Piece::Frame { header, starts_file })
    }
}

fn is_borne_out(
    ahead: Ahead,
    header: Header,
    witnesses: usize,
    may_end: bool,
) -> Result<bool, NeedsBytes> {
    let mut at = header.bytes;
    for found in 0..witnesses {
        let next = ahead.peek(at + TAG_HEADER_BYTES)?.get(at..).unwrap_or_default();
        match Header::parse(next) {
            Some(next) if next.is_like(&header) => at += next.bytes,
            _ => {
                let ends = next.len() < Header::MAX_BYTES || tag_bytes(next).is_some();
                return Ok(ends && (may_end || found >= WITNESSES_AT_A_START));
            }
        }
    }
    Ok(true)
}

/// Where the frame breaks off, if the bytes end within it or another file starts there.
fn cut_within(ahead: Ahead, header: Header) -> Result<Option<usize>, NeedsBytes> {
    const INFO_BYTES: usize = 64;
    let bytes = ahead.peek(header.bytes + INFO_BYTES)?;
    let Some(next) = bytes.get(header.bytes..) else { return Ok(Some(bytes.len())) };
    if next.is_empty() || Header::parse(next).is_some_and(|next| next.is_like(&header)) {
        return Ok(None);
    }
    let starts_file = |bytes: &[u8]| {
        let has_info = Header::parse(bytes).is_some_and(|header| header.is_info_frame(bytes));
        has_info || plain_id3v2_bytes(bytes).is_some()
    };
    Ok((1..header.bytes).find(|&at| starts_file(&bytes[at..])))
}

/// Among bytes that could be anything, only a tag with a usual header counts.
fn plain_id3v2_bytes(bytes: &[u8]) -> Option<u64> {
    id3v2_bytes(bytes).filter(|_| bytes[4..6] == [0, 0])
}
