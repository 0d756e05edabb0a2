//! The frames of a file, and what lies between them.

use std::io::{self, Read};

use plusv_codec::mpeg::{Framer, Header, NeedsBytes, Piece, TAG_HEADER_BYTES};

use crate::read::limit_other_bytes;
use crate::read::window::Window;

pub struct Frames<R> {
    pub window: Window<R>,
    framer: Framer,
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
        Self { window: Window::new(source), framer: Framer::default(), last_frame_end: 0 }
    }

    /// What starts here. The caller then moves the window past it.
    pub fn next(&mut self) -> io::Result<Option<Piece>> {
        let mut wanted = TAG_HEADER_BYTES;
        let piece = loop {
            let bytes = self.window.peek(wanted)?;
            match self.framer.next(bytes, bytes.len() < wanted) {
                Ok(Some(piece)) => break piece,
                Ok(None) => return Ok(None),
                Err(NeedsBytes(count)) => wanted = count,
            }
        };
        let end = self.window.position() + piece.bytes();
        if matches!(piece, Piece::Frame { .. }) {
            self.last_frame_end = end;
        }
        limit_other_bytes(end - self.last_frame_end)?;
        Ok(Some(piece))
    }
}
