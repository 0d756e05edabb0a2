//! The chunks that WAV, AIFF, CAF and their relatives are made of.

use anyhow::{Result, ensure};

use crate::read::numbers::{big_endian, little_endian};
use crate::read::{Input, limit_other_bytes};

/// No real file has more.
const MAX_CHUNKS: usize = 10_000;
const WAVE64_GUID_END: &[u8] = b"\x8e\xdb\x8a";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Container {
    Wav,
    Rifx,
    Rf64,
    Wave64,
    Aiff,
    Caf,
}

impl Container {
    pub fn of(signature: &[u8]) -> Option<Self> {
        match (signature.get(..4)?, signature.get(8..12)?) {
            (b"RIFF", b"WAVE") => Some(Self::Wav),
            (b"RIFX", b"WAVE") => Some(Self::Rifx),
            (b"RF64" | b"BW64", b"WAVE") => Some(Self::Rf64),
            (b"riff", b"\xa5\xd6\x28\xdb") => Some(Self::Wave64),
            (b"FORM", b"AIFF" | b"AIFC") => Some(Self::Aiff),
            (b"caff", b"desc") => Some(Self::Caf),
            _ => None,
        }
    }

    pub fn is_big_endian(self) -> bool {
        matches!(self, Self::Rifx | Self::Aiff | Self::Caf)
    }

    pub fn number(self, bytes: &[u8], at: usize, length: usize) -> Result<u64> {
        (if self.is_big_endian() { big_endian } else { little_endian })(bytes, at, length)
    }

    /// The ID and the body of each entry of a `LIST` chunk.
    pub fn list(self, mut entries: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
        std::iter::from_fn(move || {
            let size = self.number(entries, 4, 4).ok()?;
            let (id, (body, rest)) = (&entries[..4], entries[8..].split_at_checked(size as usize)?);
            // Some programs leave out the padding.
            entries = rest.strip_prefix(b"\0").unwrap_or(rest);
            Some((id, body))
        })
    }

    fn first_chunk(self) -> u64 {
        match self {
            Self::Wave64 => 40,
            Self::Caf => 8,
            _ => 12,
        }
    }

    /// Wave64's IDs are GUIDs that start with WAV's.
    pub fn header_bytes(self) -> usize {
        match self {
            Self::Wave64 => 24,
            Self::Caf => 12,
            _ => 8,
        }
    }

    /// The bytes between a chunk that ends here and the next.
    fn padding(self, end: u64) -> u64 {
        match self {
            Self::Wave64 => end.wrapping_neg() % 8,
            Self::Caf => 0,
            _ => end % 2,
        }
    }

    /// The ID and the size of the body.
    pub fn parse_header(self, bytes: &[u8]) -> Option<([u8; 4], u64)> {
        let size = match self {
            Self::Wave64 => self.number(bytes, 16, 8).ok()?.saturating_sub(24),
            _ => self.number(bytes, 4, self.header_bytes() - 4).ok()?,
        };
        Some((*bytes.first_chunk()?, size))
    }

    /// Whether these bytes are a chunk's header, and not audio. `room` is what the file has left.
    pub fn is_header(self, bytes: &[u8], room: u64) -> bool {
        let Some((id, size)) = self.parse_header(bytes) else { return false };
        let is_text = id.iter().all(|byte| matches!(byte, b' '..=b'~'));
        let is_guid = self == Self::Wave64 && bytes[..16].ends_with(WAVE64_GUID_END);
        is_guid || (is_text && size <= room)
    }

    /// How far after `end` the next chunk starts. Some programs leave out the padding.
    pub fn gap_after(self, end: u64, following: &[u8], room: u64) -> u64 {
        let padding = self.padding(end);
        let padded = following.get(padding as usize..).unwrap_or_default();
        let is_left_out = !self.is_header(padded, room) && self.is_header(following, room);
        if is_left_out { 0 } else { padding }
    }
}

#[derive(Clone, Copy)]
pub struct Chunk {
    pub id: [u8; 4],
    /// Of its body.
    pub start: u64,
    pub size: u64,
}

impl Chunk {
    pub fn is_audio(&self) -> bool {
        matches!(&self.id, b"data" | b"SSND")
    }
}

/// The chunks of a file, one after another.
pub struct Chunks<'a> {
    input: &'a Input,
    container: Container,
    previous_end: u64,
    count: usize,
    other_bytes: u64,
    /// RF64 keeps the size of its audio in a chunk of its own.
    long_data_bytes: Option<u64>,
}

impl<'a> Chunks<'a> {
    pub fn new(input: &'a Input, container: Container) -> Self {
        let previous_end = container.first_chunk();
        Self { input, container, previous_end, count: 0, other_bytes: 0, long_data_bytes: None }
    }

    pub fn next(&mut self) -> Result<Option<Chunk>> {
        let (container, end) = (self.container, self.previous_end);
        limit_other_bytes(self.other_bytes)?;
        let following = self.input.bytes_at(end, 8 + container.header_bytes() as u64)?;
        let room = self.input.length().unwrap_or(u64::MAX).saturating_sub(end);
        let gap = container.gap_after(end, &following, room);
        let header = following.get(gap as usize..).unwrap_or_default();
        let Some((id, size)) = container.parse_header(header) else { return Ok(None) };
        let mut chunk = Chunk { id, start: end + gap + container.header_bytes() as u64, size };

        self.count += 1;
        ensure!(self.count <= MAX_CHUNKS, "the file is damaged: it has over {MAX_CHUNKS} chunks");
        if &id == b"ds64" {
            self.long_data_bytes =
                Some(little_endian(&self.input.bytes_at(chunk.start, 16)?, 8, 8)?);
        }
        if !chunk.is_audio() {
            self.other_bytes = self.other_bytes.saturating_add(size);
        } else if let Some(long) =
            self.long_data_bytes.filter(|&long| long > 0 || size == 0xffff_ffff)
        {
            chunk.size = long;
        }
        self.previous_end = chunk.start.saturating_add(chunk.size);
        Ok(Some(chunk))
    }

    /// As much of it as the file has.
    pub fn body(&self, chunk: &Chunk) -> Result<Vec<u8>> {
        limit_other_bytes(self.other_bytes)?;
        Ok(self.input.bytes_at(chunk.start, chunk.size)?)
    }
}
