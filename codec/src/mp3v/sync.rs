//! Takes whole frames out of the bytes that come, and counts the junk between them.

use crate::mpeg::{Framer, Piece};
use crate::support::inflow::Inflow;

#[derive(Clone)]
pub struct RawFrame {
    pub bytes: Vec<u8>,
    pub offset: u64,
    /// Bytes since the last frame that were neither a frame nor a tag.
    pub junk_bytes: u64,
    /// Whether it is the first, or that of a file which is joined to the last one's end.
    pub starts_file: bool,
}

#[derive(Default)]
pub struct FrameSync {
    framer: Framer,
    pub junk_bytes: u64,
}

impl FrameSync {
    /// `None` until more bytes come, and at their end.
    pub fn next(&mut self, inflow: &mut Inflow) -> Option<RawFrame> {
        loop {
            let piece = self.framer.next(inflow.bytes(), inflow.has_ended).ok()??;
            let frame = match piece {
                Piece::Frame { header, starts_file } => Some(RawFrame {
                    bytes: inflow.bytes()[..header.bytes].to_vec(),
                    offset: inflow.position(),
                    junk_bytes: std::mem::take(&mut self.junk_bytes),
                    starts_file,
                }),
                Piece::Tag(_) => None,
                Piece::CutFrame(bytes) | Piece::Junk(bytes) => {
                    self.junk_bytes += bytes;
                    None
                }
            };
            inflow.advance(piece.bytes());
            if frame.is_some() {
                return frame;
            }
        }
    }
}
