//! The uncompressed files that Symphonia cannot read: RF64, RIFX, Wave64, wide little-endian
//! AIFF-C, and any WAV, AIFF or CAF that is cut short or was written to a pipe.
//!
//! Nothing is allocated on a header's word, and nothing needs to seek.

use std::io::{self, Chain, Cursor, Read, Take};

use anyhow::{Context, Result, bail, ensure};

use super::speakers::Speakers;

/// How many of a file's first bytes it takes to choose a reader.
pub const START_BYTES: u64 = 44;
const SIGNATURE_BYTES: usize = 12;
/// The most that may come before the audio: tags, pictures and indexes.
pub const MAX_HEADER_BYTES: u64 = 32 << 20;
pub const HEADER_TOO_LARGE: &str = "over 32 MiB of the file in a row is not audio";
const BUFFER_BYTES: usize = 1 << 15;
const MAX_CHUNK_BYTES_READ: u64 = 1 << 16;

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
        match (signature.get(..4)?, signature.get(8..SIGNATURE_BYTES)?) {
            (b"RIFF", b"WAVE") => Some(Self::Wav),
            (b"RIFX", b"WAVE") => Some(Self::Rifx),
            (b"RF64" | b"BW64", b"WAVE") => Some(Self::Rf64),
            (b"riff", b"\xa5\xd6\x28\xdb") => Some(Self::Wave64),
            (b"FORM", b"AIFF" | b"AIFC") => Some(Self::Aiff),
            (b"caff", b"desc") => Some(Self::Caf),
            _ => None,
        }
    }

    /// Whether Symphonia should try first. It trusts the length of a WAV or AIFF file, and
    /// allocates whatever a CAF file gives as the bytes and the frames in a packet.
    pub fn suits_symphonia(self, start: &[u8], file_bytes: u64) -> bool {
        let number = |at: usize| start.get(at..at + 4).map_or(0, |field| self.number(field));
        match self {
            Self::Wav | Self::Aiff => (8 + number(4)).abs_diff(file_bytes) <= 1,
            Self::Caf => number(36).max(number(40)) <= 1 << 16,
            Self::Rifx | Self::Rf64 | Self::Wave64 => false,
        }
    }

    pub fn is_wav(self) -> bool {
        !matches!(self, Self::Aiff | Self::Caf)
    }

    fn is_big_endian(self) -> bool {
        matches!(self, Self::Rifx | Self::Aiff | Self::Caf)
    }

    fn number(self, bytes: &[u8]) -> u64 {
        let append = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        if self.is_big_endian() {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        }
    }
}

type Signature = Cursor<[u8; SIGNATURE_BYTES]>;

pub struct PcmReader<R> {
    data: Take<Chain<Signature, R>>,
    format: Format,
    announced_frames: Option<u64>,
    bytes: Vec<u8>,
}

impl<R: Read> PcmReader<R> {
    /// Reads a file's header, from its first byte.
    pub fn new(input: R) -> Result<Self> {
        let mut chunks = Chunks::new(input, MAX_HEADER_BYTES)?;
        let (container, mut format) = (chunks.container, None);
        let data_bytes = loop {
            let (id, size) = chunks.next()?.context("the file ends before its audio starts")?;
            match &id {
                b"fmt " => format = Some(Format::of_wav(&chunks.body()?, container)?),
                b"COMM" => format = Some(Format::of_aiff(&chunks.body()?)?),
                b"desc" if container == Container::Caf => {
                    format = Some(Format::of_caf(&chunks.body()?)?)
                }
                b"data" if container == Container::Caf => {
                    let edit_count = chunks.bytes(4)?;
                    break size.saturating_sub(edit_count.len() as u64);
                }
                b"data" => break size,
                b"SSND" => {
                    let offset = container.number(&chunks.bytes(8)?[..4]);
                    chunks.skip(offset)?;
                    break size.saturating_sub(8 + offset);
                }
                _ => {}
            }
        };
        let format = format.context("the audio comes before its description")?;
        let data_bytes = Some(data_bytes).filter(|&size| !chunks.is_placeholder(size));
        Ok(Self {
            data: chunks.input.into_inner().take(data_bytes.unwrap_or(u64::MAX)),
            announced_frames: data_bytes.map(|bytes| bytes / format.frame_bytes() as u64),
            format,
            bytes: Vec::new(),
        })
    }

    pub fn rate(&self) -> u32 {
        self.format.rate
    }

    pub fn channels(&self) -> usize {
        self.format.channels
    }

    pub fn speakers(&self) -> Speakers {
        self.format.speakers
    }

    pub fn announced_frames(&self) -> Option<u64> {
        self.announced_frames
    }

    /// Replaces `buffers` with the next samples of each channel. Returns false at the end.
    pub fn read(&mut self, buffers: &mut Vec<Vec<f32>>) -> Result<bool> {
        let (Format { channels, width, is_big_endian, decode, .. }, frame_bytes) =
            (self.format, self.format.frame_bytes());
        self.bytes.clear();
        let wanted = BUFFER_BYTES.next_multiple_of(frame_bytes);
        self.data.by_ref().take(wanted as u64).read_to_end(&mut self.bytes)?;
        if is_big_endian {
            self.bytes.chunks_exact_mut(width).for_each(<[u8]>::reverse);
        }
        buffers.resize(channels, Vec::new());
        for (channel, buffer) in buffers.iter_mut().enumerate() {
            buffer.clear();
            buffer.extend(
                self.bytes.chunks_exact(frame_bytes).map(|frame| decode(&frame[channel * width..])),
            );
        }
        Ok(self.bytes.len() >= frame_bytes)
    }
}

/// The rate and channel count of a FLAC file that has no audio, which Symphonia takes for damaged.
pub fn empty_flac(input: impl Read) -> Option<(u32, usize)> {
    let mut bytes = Vec::new();
    input.take(MAX_CHUNK_BYTES_READ).read_to_end(&mut bytes).ok()?;
    // After the block and frame sizes: 20 bits of rate, 3 of channels, 5 of depth, 36 of length.
    let info = u64::from_be_bytes(*bytes.get(18..)?.first_chunk()?);
    let mut rest = bytes.strip_prefix(b"fLaC")?;
    while let Some((&[_, high, middle, low], body)) = rest.split_first_chunk() {
        rest = body.get(u32::from_be_bytes([0, high, middle, low]) as usize..)?;
    }
    (rest.is_empty() && info << 28 == 0)
        .then_some(((info >> 44) as u32, (info >> 41 & 7) as usize + 1))
}

/// The entries of a WAV file's `INFO` list, which editors often put after the audio.
pub fn info_tags(input: impl Read) -> Result<Vec<([u8; 4], String)>> {
    let mut chunks = Chunks::new(input, u64::MAX)?;
    let mut tags = Vec::new();
    while let Some((id, _)) = chunks.next()? {
        let body = if &id == b"LIST" { chunks.body()? } else { continue };
        let Some(mut list) = body.strip_prefix(b"INFO") else { continue };
        while let Some((id, rest)) = list.split_first_chunk::<4>()
            && let Some((size, rest)) = rest.split_at_checked(4)
            && let Some(text) = rest.get(..chunks.container.number(size) as usize)
        {
            list = rest.get(text.len().next_multiple_of(2)..).unwrap_or_default();
            let text = text.split(|&byte| byte == 0).next().unwrap_or_default();
            let latin_1 = |_| text.iter().copied().map(char::from).collect();
            tags.push((*id, String::from_utf8(text.to_vec()).unwrap_or_else(latin_1)));
        }
        break;
    }
    Ok(tags)
}

#[derive(Clone, Copy)]
struct Format {
    rate: u32,
    channels: usize,
    speakers: Speakers,
    /// Bytes in a sample. Fewer bits than that lie at the top.
    width: usize,
    is_big_endian: bool,
    /// Reads the little-endian sample at the start of a slice.
    decode: fn(&[u8]) -> f32,
}

#[derive(Clone, Copy)]
enum Sample {
    Signed,
    Unsigned,
    Float,
}

impl Format {
    fn of_wav(chunk: &[u8], container: Container) -> Result<Self> {
        const EXTENSIBLE: u64 = 0xfffe;
        let field =
            |at: usize, bytes| Ok::<_, anyhow::Error>(container.number(field(chunk, at, bytes)?));
        let (channels, rate, bits) = (field(2, 2)?, field(4, 4)?, field(14, 2)?);
        let width = field(12, 2)?.checked_div(channels).unwrap_or(0).max(bits.div_ceil(8));
        let (tag, mask) = match field(0, 2)? {
            EXTENSIBLE => (field(24, 4)?, field(20, 4)?),
            tag => (tag, 0),
        };
        let sample = match tag {
            1 if width == 1 => Sample::Unsigned,
            1 => Sample::Signed,
            3 => Sample::Float,
            tag => bail!("WAV format {tag:#06x} is not supported"),
        };
        let format = Self::new(rate as u32, channels, width, sample, container.is_big_endian())?;
        Ok(Self { speakers: Speakers(mask as u32), ..format })
    }

    fn of_aiff(chunk: &[u8]) -> Result<Self> {
        let number =
            |at: usize, bytes| field(chunk, at, bytes).map(|field| Container::Aiff.number(field));
        let (channels, width) = (number(0, 2)?, number(6, 2)?.div_ceil(8));
        // An 80-bit float: a biased exponent, then a mantissa with its leading 1.
        let rate = number(10, 8)? as f64 * 2f64.powi(number(8, 2)? as i32 - 16_383 - 63);
        let coding = chunk.get(18..22).unwrap_or(b"none").to_ascii_lowercase();
        let (sample, width, is_big_endian) = match &coding[..] {
            b"none" | b"twos" | b"in24" | b"in32" => (Sample::Signed, width, true),
            b"sowt" | b"42ni" | b"23ni" => (Sample::Signed, width, false),
            b"raw " => (Sample::Unsigned, width, true),
            b"fl32" => (Sample::Float, 4, true),
            b"fl64" => (Sample::Float, 8, true),
            _ => bail!("AIFF-C coding \"{}\" is not supported", coding.escape_ascii()),
        };
        Self::new(rate.round() as u32, channels, width, sample, is_big_endian)
    }

    fn of_caf(chunk: &[u8]) -> Result<Self> {
        let number = |at, bytes| field(chunk, at, bytes).map(|field| Container::Caf.number(field));
        let (coding, flags, channels) = (field(chunk, 8, 4)?, number(12, 4)?, number(24, 4)?);
        ensure!(
            coding == b"lpcm",
            "CAF coding \"{}\" is damaged or not supported",
            coding.escape_ascii()
        );
        ensure!(channels <= u16::MAX.into(), "the file claims {channels} channels");
        let (rate, width) = (f64::from_bits(number(0, 8)?), number(16, 4)?.checked_div(channels));
        let sample = if flags & 1 == 1 { Sample::Float } else { Sample::Signed };
        Self::new(rate.round() as u32, channels, width.unwrap_or(0), sample, flags & 2 == 0)
    }

    fn new(
        rate: u32,
        channels: u64,
        width: u64,
        sample: Sample,
        is_big_endian: bool,
    ) -> Result<Self> {
        ensure!(channels > 0, "the file has no channels");
        let decode: fn(&[u8]) -> f32 = match (sample, width) {
            (Sample::Unsigned, 1) => |bytes| integer::<1>(&[bytes[0] ^ 0x80]),
            (Sample::Signed, 1) => integer::<1>,
            (Sample::Signed, 2) => integer::<2>,
            (Sample::Signed, 3) => integer::<3>,
            (Sample::Signed, 4) => integer::<4>,
            (Sample::Float, 4) => |bytes| f32::from_le_bytes(std::array::from_fn(|at| bytes[at])),
            (Sample::Float, 8) => {
                |bytes| f64::from_le_bytes(std::array::from_fn(|at| bytes[at])) as f32
            }
            _ => bail!("samples of {} bits are not supported", 8 * width),
        };
        let (channels, width) = (channels as usize, width as usize);
        Ok(Self { rate, channels, speakers: Speakers::UNKNOWN, width, is_big_endian, decode })
    }

    fn frame_bytes(&self) -> usize {
        self.channels * self.width
    }
}

fn field(chunk: &[u8], at: usize, bytes: usize) -> Result<&[u8]> {
    chunk.get(at..at + bytes).context("the audio's description is cut short")
}

fn integer<const WIDTH: usize>(bytes: &[u8]) -> f32 {
    let mut wide = [0; 4];
    wide[4 - WIDTH..].copy_from_slice(&bytes[..WIDTH]);
    i32::from_le_bytes(wide) as f32 / 2f32.powi(31)
}

/// The chunks of a file, one after another.
struct Chunks<R> {
    input: Take<Chain<Signature, R>>,
    container: Container,
    position: u64,
    /// Where the file says that it ends.
    file_end: u64,
    /// Where the current chunk ends, without its padding.
    chunk_end: u64,
    /// RF64 keeps the size of its audio in a chunk of its own.
    long_data_bytes: Option<u64>,
}

impl<R: Read> Chunks<R> {
    fn new(mut input: R, max_bytes: u64) -> Result<Self> {
        let mut signature = [0; SIGNATURE_BYTES];
        input.read_exact(&mut signature)?;
        let container = Container::of(&signature).context("not a WAV, AIFF or CAF file")?;
        let input = Cursor::new(signature).chain(input).take(max_bytes);
        let mut chunks = Self {
            input,
            container,
            position: 0,
            file_end: 0,
            chunk_end: 0,
            long_data_bytes: None,
        };
        chunks.file_end = match container {
            Container::Wave64 => container.number(&chunks.bytes(40)?[16..24]),
            // It has no size, and an empty chunk is never a placeholder.
            Container::Caf => chunks.bytes(8).map(|_| u32::MAX.into())?,
            _ => 8 + container.number(&chunks.bytes(12)?[4..8]),
        };
        Ok(chunks)
    }

    /// Moves to the body of the next chunk, and gives its ID and size.
    fn next(&mut self) -> Result<Option<([u8; 4], u64)>> {
        // Wave64's IDs are GUIDs that start with WAV's, and its sizes count the header.
        let (id_bytes, header_bytes, alignment) = match self.container {
            Container::Wave64 => (16, 24, 8),
            Container::Caf => (4, 12, 1),
            _ => (4, 8, 2),
        };
        let start = self.chunk_end.max(self.position).checked_next_multiple_of(alignment);
        self.skip(start.unwrap_or(u64::MAX) - self.position)?;
        let header = self.up_to(header_bytes)?;
        let Some(&id) = header.first_chunk().filter(|_| header.len() as u64 == header_bytes) else {
            return Ok(None);
        };
        let size = match (self.container.number(&header[id_bytes..]), self.long_data_bytes) {
            (size, _) if self.container == Container::Wave64 => size.saturating_sub(header_bytes),
            (0xffff_ffff, Some(long_size)) if &id == b"data" => long_size,
            (size, _) => size,
        };
        self.chunk_end = self.position.saturating_add(size);
        if &id == b"ds64" {
            let sizes = self.bytes(16)?;
            self.file_end = self.container.number(&sizes[..8]).saturating_add(8);
            self.long_data_bytes = Some(self.container.number(&sizes[8..]));
        }
        Ok(Some((id, size)))
    }

    /// What programs put for the audio's size when they cannot come back to it.
    fn is_placeholder(&self, data_bytes: u64) -> bool {
        let is_64_bit =
            matches!(self.container, Container::Rf64 | Container::Wave64 | Container::Caf);
        let is_largest = |size: u64| match is_64_bit {
            true => size >= 1 << 62,
            // Near 2 or 4 GiB, less room for the header and rounded to whole frames.
            false => matches!(size, 0x7eff_0000..=0x8001_0000 | 0xffff_0000..),
        };
        let promises_more = self.file_end > self.position && !is_largest(self.file_end);
        is_largest(data_bytes) || (data_bytes == 0 && !promises_more)
    }

    /// The start of the current chunk, which is all of any that we read.
    fn body(&mut self) -> Result<Vec<u8>> {
        self.up_to(self.chunk_end.saturating_sub(self.position).min(MAX_CHUNK_BYTES_READ))
    }

    fn bytes(&mut self, count: u64) -> Result<Vec<u8>> {
        let bytes = self.up_to(count)?;
        ensure!(bytes.len() as u64 == count, "the file ends within its header");
        Ok(bytes)
    }

    fn up_to(&mut self, count: u64) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.position += self.input.by_ref().take(count).read_to_end(&mut bytes)? as u64;
        ensure!(self.input.limit() > 0, HEADER_TOO_LARGE);
        Ok(bytes)
    }

    fn skip(&mut self, count: u64) -> Result<()> {
        self.position += io::copy(&mut self.input.by_ref().take(count), &mut io::sink())?;
        Ok(())
    }
}
