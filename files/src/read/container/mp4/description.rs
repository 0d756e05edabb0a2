//! A track's codec, as its sample description says it.

use anyhow::{Context, Result, bail, ensure};

use super::boxes::{children, find};
use crate::read::codec::{Aac, Decoding, Flac, Mpeg, Opus, OpusHead, Pcm, Sample, Symphonia};
use crate::read::numbers::{after, big_endian, field};
use crate::read::source::Unsupported;

pub struct Description {
    pub decoding: Decoding,
    /// Set for PCM, whose "samples" are read many at a time.
    pub pcm: Option<Pcm>,
    /// A lossy codec's last packet is padded.
    pub is_lossy: bool,
    /// Frames ahead of the music, if no edit list says.
    pub delay: u64,
}

/// The fields that every audio description has.
struct Entry<'a> {
    kind: &'a [u8],
    body: &'a [u8],
    rate: u32,
    channels: u64,
    bits: u64,
    boxes: &'a [u8],
}

impl Description {
    /// From the body of `stsd`.
    pub fn new(descriptions: &[u8]) -> Result<Self> {
        let entry = Entry::new(descriptions)?;
        let new = |decoding, is_lossy| Self { decoding, pcm: None, is_lossy, delay: 0 };
        let mpeg = || new(Decoding::new(Mpeg::new(entry.rate, entry.channels as usize)), true);
        if let Some(pcm) = entry.pcm()? {
            return Ok(Self { pcm: Some(pcm), ..new(Decoding::new(pcm), false) });
        }
        Ok(match entry.kind {
            b"alac" => {
                new(Decoding::new(Symphonia::alac(after(entry.require("alac")?, 4)?)?), false)
            }
            b"fLaC" => new(Decoding::new(Flac::new(after(entry.require("dfLa")?, 8)?)?), false),
            b"Opus" => {
                let head = OpusHead::of_mp4(entry.require("dOps")?)?;
                Self { delay: head.pre_skip, ..new(Decoding::new(Opus::new(head)?), true) }
            }
            b".mp3" | b".mp2" => mpeg(),
            b"mp4a" => match decoder_config(entry.require("esds")?)? {
                (0x40 | 0x66..=0x68, config) => new(Decoding::new(Aac::new(config)?), true),
                (0x69 | 0x6b, _) => mpeg(),
                (0xa5 | 0xa6, _) => bail!(Unsupported("AC-3 in MP4".into())),
                (0xa9..=0xac, _) => bail!(Unsupported("DTS in MP4".into())),
                (0xdd, _) => bail!(Unsupported("Vorbis in MP4".into())),
                (other, _) => bail!(Unsupported(format!("codec {other:#04x} in MP4"))),
            },
            other => bail!(Unsupported(format!("{} in MP4 or QuickTime", codec_name(other)))),
        })
    }
}

impl<'a> Entry<'a> {
    fn new(descriptions: &'a [u8]) -> Result<Self> {
        let has_one = big_endian(descriptions, 4, 4)? == 1;
        ensure!(has_one, Unsupported("an MP4 track that changes its codec".into()));
        let (kind, body) =
            children(after(descriptions, 8)?).next().context("its index is damaged")?;
        let number = |at, bytes| big_endian(body, at, bytes);
        let (mut rate, mut channels, mut bits) =
            (number(24, 2)? as u32, number(16, 2)?, number(18, 2)?);
        // QuickTime has two longer forms. MP4's own version 1 is as long as version 0.
        let boxes_start = match number(8, 2)? {
            1 if descriptions[0] == 0 => 44,
            2 => {
                rate = f64::from_bits(number(32, 8)?).round() as u32;
                (channels, bits) = (number(40, 4)?, number(48, 4)?);
                64
            }
            _ => 28,
        };
        Ok(Self { kind, body, rate, channels, bits, boxes: after(body, boxes_start)? })
    }

    /// QuickTime puts a codec's boxes one level down.
    fn find(&self, kind: &str) -> Option<&'a [u8]> {
        find(self.boxes, kind).or_else(|| find(find(self.boxes, "wave")?, kind))
    }

    fn require(&self, kind: &str) -> Result<&'a [u8]> {
        self.find(kind).with_context(|| format!("its index is damaged: there is no {kind} box"))
    }

    fn pcm(&self) -> Result<Option<Pcm>> {
        let is_big_endian = self.find("enda").is_none_or(|flag| flag.iter().all(|&byte| byte == 0));
        let (sample, width, is_big_endian) = match self.kind {
            b"twos" => (Sample::Signed, self.bits / 8, is_big_endian),
            b"sowt" => (Sample::Signed, self.bits / 8, false),
            b"raw " | b"NONE" if self.bits == 8 => (Sample::Unsigned, 1, true),
            b"in24" => (Sample::Signed, 3, is_big_endian),
            b"in32" => (Sample::Signed, 4, is_big_endian),
            b"fl32" => (Sample::Float, 4, is_big_endian),
            b"fl64" => (Sample::Float, 8, is_big_endian),
            b"alaw" => (Sample::ALaw, 1, true),
            b"ulaw" => (Sample::MuLaw, 1, true),
            b"ipcm" | b"fpcm" => {
                let config = self.require("pcmC")?;
                let sample = if self.kind == b"ipcm" { Sample::Signed } else { Sample::Float };
                (sample, big_endian(config, 5, 1)? / 8, big_endian(config, 4, 1)? & 1 == 0)
            }
            b"lpcm" => return self.lpcm().map(Some),
            _ => return Ok(None),
        };
        Ok(Some(Pcm::new(self.rate, self.channels, sample, width)?.big_endian(is_big_endian)))
    }

    fn lpcm(&self) -> Result<Pcm> {
        const IS_FLOAT: u64 = 1;
        const IS_BIG_ENDIAN: u64 = 2;
        const IS_SIGNED: u64 = 4;
        const IS_ALIGNED_HIGH: u64 = 0x10;
        const IS_PLANAR: u64 = 0x20;
        let flags = big_endian(self.body, 52, 4)?;
        let sample = match flags {
            _ if flags & IS_FLOAT != 0 => Sample::Float,
            _ if flags & IS_SIGNED != 0 => Sample::Signed,
            _ => Sample::Unsigned,
        };
        let pcm = lpcm(self.rate, self.channels, sample, big_endian(self.body, 56, 4)?)?;
        let is_at_the_top = 8 * pcm.width as u64 == self.bits || flags & IS_ALIGNED_HIGH != 0;
        ensure!(is_at_the_top && flags & IS_PLANAR == 0, "this layout of PCM is not supported");
        Ok(pcm.big_endian(flags & IS_BIG_ENDIAN != 0))
    }
}

/// Apple's formats give the bytes of a frame, not of a sample.
pub fn lpcm(rate: u32, channels: u64, sample: Sample, frame_bytes: u64) -> Result<Pcm> {
    Pcm::new(rate, channels, sample, frame_bytes.checked_div(channels).unwrap_or(0))
}

/// The object type and the codec's own header, from the body of `esds` [ISO 14496-1, 7.2.6].
fn decoder_config(body: &[u8]) -> Result<(u8, &[u8])> {
    let stream = descriptor(after(body, 4)?)?;
    let flags = big_endian(stream, 2, 1)?;
    let mut at = 3 + if flags & 0x80 == 0 { 0 } else { 2 };
    if flags & 0x40 != 0 {
        at += 1 + big_endian(stream, at, 1)? as usize;
    }
    at += if flags & 0x20 == 0 { 0 } else { 2 };
    let config = descriptor(after(stream, at)?)?;
    Ok((field(config, 0, 1)?[0], descriptor(after(config, 13)?).unwrap_or_default()))
}

/// The body of the descriptor that starts here. Its size has seven bits a byte.
fn descriptor(bytes: &[u8]) -> Result<&[u8]> {
    let (mut size, mut at) = (0, 1);
    loop {
        let byte = field(bytes, at, 1)?[0];
        (size, at) = (size << 7 | usize::from(byte & 0x7f), at + 1);
        if byte < 0x80 || at > 4 {
            return Ok(&bytes[at..bytes.len().min(at + size)]);
        }
    }
}

/// For the four-letter codes that QuickTime, AIFF-C and CAF share.
pub fn codec_name(code: &[u8]) -> String {
    let name = match &code.to_ascii_lowercase()[..] {
        b"aac " | b"aach" | b"aacp" => "AAC",
        b"ac-3" | b"sac3" => "AC-3",
        b"ec-3" => "E-AC-3",
        b"ac-4" => "AC-4",
        b"agsm" | b"gsm " => "GSM 6.10",
        b"dtsc" | b"dtsh" | b"dtsl" | b"dtse" => "DTS",
        b"dwvw" => "DWVW",
        b"enca" | b"drms" | b"aavd" => "encrypted audio",
        b"flac" => "FLAC",
        b"ima4" | b"ms\0\x02" | b"ms\0\x11" => "ADPCM",
        b"mac3" | b"mac6" => "MACE",
        b"mha1" | b"mhm1" => "MPEG-H",
        b"mlpa" => "Dolby TrueHD",
        b".mp1" | b".mp2" | b".mp3" | b"ms\0u" => "MPEG audio",
        b"opus" => "Opus",
        b"qdm2" | b"qdmc" => "QDesign Music",
        b"samr" | b"sawb" => "AMR",
        b"spex" | b"spxn" => "Speex",
        _ => return format!("the codec \"{}\"", code.escape_ascii()),
    };
    name.to_owned()
}
