//! Finds the frames in a file that may be cut, damaged, tagged or joined to another.

use std::io::{self, Read};

use super::header::{Header, Info};
use crate::read::container::{TAG_HEADER_BYTES, id3v2_bytes, tag_bytes};
use crate::read::limit_other_bytes;
use crate::read::window::Window;

/// How many frames must follow a header to bear it out: after damage, where a file should start,
/// and anywhere in bytes that could be anything.
const WITNESSES_IN_A_STREAM: usize = 2;
const WITNESSES_AT_A_START: usize = 3;
const WITNESSES_IN_JUNK: usize = 10;

#[derive(Clone, Copy)]
pub enum Piece {
    Frame {
        header: Header,
        info: Option<Info>,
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

pub struct Frames<R> {
    pub window: Window<R>,
    stream: Option<Header>,
    /// The last piece was no junk.
    is_in_step: bool,
    last_frame_end: u64,
}

/// The header of the first frame, if it starts within `max_bytes`.
pub fn first_header(source: impl Read, max_bytes: u64) -> io::Result<Option<Header>> {
    let mut frames = Frames::new(source);
    while frames.window.position() < max_bytes {
        match frames.next()? {
            Some(Piece::Frame { header, .. }) => return Ok(Some(header)),
            Some(piece) => drop(frames.window.skip(piece.bytes().min(max_bytes))?),
            None => break,
        }
    }
    Ok(None)
}

impl<R: Read> Frames<R> {
    pub fn new(source: R) -> Self {
        Self { window: Window::new(source), stream: None, is_in_step: true, last_frame_end: 0 }
    }

    /// What starts here. The caller then moves the window past it.
    pub fn next(&mut self) -> io::Result<Option<Piece>> {
        let Some(piece) = self.piece_here()? else { return Ok(None) };
        let end = self.window.position() + piece.bytes();
        if let Piece::Frame { header, .. } = piece {
            (self.stream, self.last_frame_end) = (Some(header), end);
        }
        self.is_in_step = !matches!(piece, Piece::Junk(_));
        limit_other_bytes(end - self.last_frame_end)?;
        Ok(Some(piece))
    }

    fn piece_here(&mut self) -> io::Result<Option<Piece>> {
        let bytes = self.window.peek(TAG_HEADER_BYTES)?;
        if bytes.is_empty() {
            return Ok(None);
        }
        let tag = if self.is_in_step { tag_bytes(bytes) } else { plain_id3v2_bytes(bytes) };
        if let Some(bytes) = tag {
            return Ok(Some(Piece::Tag(bytes)));
        }
        let could_start = |byte: &u8| matches!(byte, 0xff | b'I');
        let junk_bytes = 1 + bytes[1..].iter().take_while(|byte| !could_start(byte)).count();
        let junk = Ok(Some(Piece::Junk(junk_bytes as u64)));
        let Some(header) = Header::parse(bytes) else { return junk };

        let continues = self.stream.is_some_and(|stream| stream.is_like(&header));
        let witnesses = match (continues, self.is_in_step) {
            (true, true) => 0,
            (true, false) => WITNESSES_IN_A_STREAM,
            (false, true) => WITNESSES_AT_A_START,
            (false, false) => WITNESSES_IN_JUNK,
        };
        if !self.is_borne_out(header, witnesses, continues || self.is_in_step)? {
            return junk;
        }
        if let Some(bytes) = self.cut_within(header)? {
            return if continues { Ok(Some(Piece::CutFrame(bytes as u64))) } else { junk };
        }
        let info = header.info(self.window.peek(header.bytes)?);
        Ok(Some(Piece::Frame { header, info, starts_file: info.is_some() || !continues }))
    }

    fn is_borne_out(
        &mut self,
        header: Header,
        witnesses: usize,
        may_end: bool,
    ) -> io::Result<bool> {
        let mut at = header.bytes;
        for found in 0..witnesses {
            let next = self.window.peek(at + TAG_HEADER_BYTES)?.get(at..).unwrap_or_default();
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
    fn cut_within(&mut self, header: Header) -> io::Result<Option<usize>> {
        const INFO_BYTES: usize = 64;
        let bytes = self.window.peek(header.bytes + INFO_BYTES)?;
        let Some(next) = bytes.get(header.bytes..) else { return Ok(Some(bytes.len())) };
        if next.is_empty() || Header::parse(next).is_some_and(|next| next.is_like(&header)) {
            return Ok(None);
        }
        let starts_file = |bytes: &[u8]| {
            let has_info = Header::parse(bytes).is_some_and(|header| header.info(bytes).is_some());
            has_info || plain_id3v2_bytes(bytes).is_some()
        };
        Ok((1..header.bytes).find(|&at| starts_file(&bytes[at..])))
    }
}

/// Among bytes that could be anything, only a tag with a usual header counts.
fn plain_id3v2_bytes(bytes: &[u8]) -> Option<u64> {
    id3v2_bytes(bytes).filter(|_| bytes[4..6] == [0, 0])
}
