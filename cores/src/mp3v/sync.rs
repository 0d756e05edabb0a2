//! Finds the frames in a file that may be cut, damaged or tagged, in constant memory.

use std::io::{self, Read};

use super::frame::Header;

const READ_BYTES: usize = 1 << 16;
/// Three of the largest frames and a header.
const LOOK_AHEAD_BYTES: usize = 3 * 1441 + 10;

#[derive(Clone)]
pub struct RawFrame {
    pub header: Header,
    pub bytes: Vec<u8>,
    pub offset: u64,
    /// Bytes since the last frame that were neither a frame nor a tag.
    pub junk_bytes: u64,
}

pub struct FrameSync<R> {
    source: R,
    buffer: Vec<u8>,
    start: usize,
    offset: u64,
    stream: Option<Header>,
}

impl<R: Read> FrameSync<R> {
    pub fn new(source: R) -> Self {
        Self { source, buffer: Vec::new(), start: 0, offset: 0, stream: None }
    }

    /// Gives up, as at the end, after `max_junk_bytes` without a frame.
    pub fn next(&mut self, max_junk_bytes: u64) -> io::Result<Option<RawFrame>> {
        let mut junk_bytes = 0;
        while self.fill()? && junk_bytes <= max_junk_bytes {
            if let Some(header) = self.frame_here(self.stream.is_some() && junk_bytes == 0) {
                let (bytes, offset) =
                    (self.buffer[self.start..][..header.frame_bytes()].to_vec(), self.offset);
                self.stream = Some(header);
                self.skip(bytes.len())?;
                return Ok(Some(RawFrame { header, bytes, offset, junk_bytes }));
            }
            let tag_bytes = id3_bytes(&self.buffer[self.start..]).filter(|_| junk_bytes == 0);
            junk_bytes += u64::from(tag_bytes.is_none());
            self.skip(tag_bytes.unwrap_or(1))?;
        }
        Ok(None)
    }

    /// Out of step, a header must be borne out by the next two, or by the end of the file.
    fn frame_here(&self, is_in_step: bool) -> Option<Header> {
        let mut bytes = &self.buffer[self.start..];
        let first = Header::parse(bytes)
            .filter(|header| self.stream.is_none_or(|stream| stream.is_same_stream_as(*header)))?;
        bytes = bytes
            .get(first.frame_bytes()..)
            .filter(|_| first.frame_bytes() >= first.head_bytes())?;
        for _ in (0..2).filter(|_| !is_in_step) {
            if bytes.len() < 4 || bytes.starts_with(b"TAG") {
                break;
            }
            let next = Header::parse(bytes).filter(|next| next.is_same_stream_as(first))?;
            bytes = bytes.get(next.frame_bytes()..).unwrap_or_default();
        }
        Some(first)
    }

    /// Returns whether anything is left.
    fn fill(&mut self) -> io::Result<bool> {
        if self.buffer.len() - self.start < LOOK_AHEAD_BYTES {
            self.buffer.drain(..std::mem::take(&mut self.start));
            self.source.by_ref().take(READ_BYTES as u64).read_to_end(&mut self.buffer)?;
        }
        Ok(self.start < self.buffer.len())
    }

    fn skip(&mut self, bytes: usize) -> io::Result<()> {
        let buffered = bytes.min(self.buffer.len() - self.start);
        self.start += buffered;
        self.offset += bytes as u64;
        if bytes > buffered {
            io::copy(&mut self.source.by_ref().take((bytes - buffered) as u64), &mut io::sink())?;
        }
        Ok(())
    }
}

/// The length of the ID3v2 tag that starts here.
fn id3_bytes(bytes: &[u8]) -> Option<usize> {
    let &[_, _, flags, ref size @ ..] = bytes.strip_prefix(b"ID3")?.first_chunk::<7>()?;
    let size = size
        .iter()
        .try_fold(0, |size, &byte| (byte < 0x80).then_some(size << 7 | usize::from(byte)))?;
    Some(size + if flags & 0x10 == 0 { 10 } else { 20 })
}
