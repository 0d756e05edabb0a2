//! How the audio is coded, as WAV's `fmt `, AIFF's `COMM` and CAF's `desc` chunks say it.

use anyhow::{Result, bail, ensure};

use super::Container;
use crate::read::Speakers;
use crate::read::codec::{Adpcm, Pcm, Sample};
use crate::read::container::mp4::{codec_name, lpcm};
use crate::read::numbers::{big_endian, field};
use crate::read::source::Unsupported;

#[derive(Clone, Copy)]
pub enum Coding {
    Pcm(Pcm),
    /// 24 bits in four bytes under WAV's short header, which cannot say in which three.
    PaddedPcm(Pcm),
    Adpcm(Blocks),
}

#[derive(Clone, Copy)]
pub struct Blocks {
    pub kind: Adpcm,
    pub rate: u32,
    pub channels: u64,
    pub bytes: u64,
}

impl Blocks {
    fn quicktime(rate: u32, channels: u64) -> Coding {
        Coding::Adpcm(Self { kind: Adpcm::QuickTime, rate, channels, bytes: 34 * channels })
    }

    /// In a block, or in the first `bytes` of one.
    pub fn frames_in(&self, bytes: u64) -> u64 {
        let channel_bytes = bytes.checked_div(self.channels).unwrap_or(0);
        match self.kind {
            Adpcm::Microsoft if channel_bytes >= 7 => {
                (bytes - 7 * self.channels) * 2 / self.channels + 2
            }
            Adpcm::Ima if channel_bytes >= 4 => (channel_bytes - 4) / 4 * 8 + 1,
            Adpcm::QuickTime if bytes == self.bytes => 64,
            _ => 0,
        }
    }
}

impl Coding {
    pub fn of_wav(chunk: &[u8], container: Container) -> Result<Self> {
        const EXTENSIBLE: u64 = 0xfffe;
        let number = |at, bytes| container.number(chunk, at, bytes);
        let (channels, rate) = (number(2, 2)?, number(4, 4)? as u32);
        let (block_bytes, bits) = (number(12, 2)?, number(14, 2)?);
        let is_extensible = number(0, 2)? == EXTENSIBLE;
        // Big-endian writers disagree on which half of the GUID's first field is the tag.
        let tag = if is_extensible { number(24, 2)? | number(26, 2)? } else { number(0, 2)? };
        let width = block_bytes.checked_div(channels).unwrap_or(0).max(bits.div_ceil(8));
        let adpcm = |kind| Ok(Self::Adpcm(Blocks { kind, rate, channels, bytes: block_bytes }));
        let sample = match tag {
            1 if width == 1 => Sample::Unsigned,
            1 => Sample::Signed,
            2 if bits == 4 => return adpcm(Adpcm::Microsoft),
            3 => Sample::Float,
            6 => Sample::ALaw,
            7 => Sample::MuLaw,
            0x11 if bits == 4 => return adpcm(Adpcm::Ima),
            tag => bail!(Unsupported(format!("{} in WAV", wav_codec_name(tag)))),
        };
        let mut pcm =
            Pcm::new(rate, channels, sample, width)?.big_endian(container.is_big_endian());
        if is_extensible {
            pcm.speakers = Speakers::of_mask(number(20, 4)?);
            return Ok(Self::Pcm(pcm));
        }
        let is_padded = (sample, bits, width) == (Sample::Signed, 24, 4) && !pcm.is_big_endian;
        // The rest contradict themselves, and either field may be the wrong one.
        ensure!(
            is_padded || width == bits.div_ceil(8),
            "its header is damaged: it has samples of {bits} bits in {width} bytes"
        );
        Ok(if is_padded { Self::PaddedPcm(pcm) } else { Self::Pcm(pcm) })
    }

    pub fn of_aiff(chunk: &[u8], is_aifc: bool) -> Result<Self> {
        let number = |at, bytes| big_endian(chunk, at, bytes);
        let (channels, width) = (number(0, 2)?, number(6, 2)?.div_ceil(8));
        // An 80-bit float: a biased exponent, then a mantissa with its leading 1.
        let rate = number(10, 8)? as f64 * 2f64.powi(number(8, 2)? as i32 - 16_383 - 63);
        let rate = rate.round() as u32;
        let coding = chunk.get(18..22).filter(|_| is_aifc).unwrap_or(b"none");
        let (sample, width, is_big_endian) = match &coding.to_ascii_lowercase()[..] {
            b"none" | b"twos" => (Sample::Signed, width, true),
            b"sowt" => (Sample::Signed, width, false),
            b"in24" => (Sample::Signed, 3, true),
            b"in32" => (Sample::Signed, 4, true),
            b"42ni" | b"42n1" => (Sample::Signed, 3, false),
            b"23ni" => (Sample::Signed, 4, false),
            b"raw " => (Sample::Unsigned, width, true),
            b"fl32" => (Sample::Float, 4, true),
            b"fl64" => (Sample::Float, 8, true),
            b"alaw" => (Sample::ALaw, 1, true),
            b"ulaw" => (Sample::MuLaw, 1, true),
            b"ima4" => return Ok(Blocks::quicktime(rate, channels)),
            _ => bail!(Unsupported(format!("{} in AIFF-C", codec_name(coding)))),
        };
        Ok(Self::Pcm(Pcm::new(rate, channels, sample, width)?.big_endian(is_big_endian)))
    }

    pub fn of_caf(chunk: &[u8]) -> Result<Self> {
        let number = |at, bytes| big_endian(chunk, at, bytes);
        let rate = f64::from_bits(number(0, 8)?).round() as u32;
        let (flags, packet_bytes, channels) = (number(12, 4)?, number(16, 4)?, number(24, 4)?);
        match field(chunk, 8, 4)? {
            b"lpcm" => {
                let (is_float, is_little_endian) = (flags & 1 != 0, flags & 2 != 0);
                let sample = if is_float { Sample::Float } else { Sample::Signed };
                let pcm = lpcm(rate, channels, sample, packet_bytes)?;
                Ok(Self::Pcm(pcm.big_endian(!is_little_endian)))
            }
            b"alaw" => Ok(Self::Pcm(Pcm::new(rate, channels, Sample::ALaw, 1)?)),
            b"ulaw" => Ok(Self::Pcm(Pcm::new(rate, channels, Sample::MuLaw, 1)?)),
            b"ima4" => Ok(Blocks::quicktime(rate, channels)),
            other => bail!(Unsupported(format!("{} in CAF", codec_name(other)))),
        }
    }
}

pub fn wav_codec_name(tag: u64) -> String {
    let name = match tag {
        0x0002 | 0x0011 => "unusual ADPCM",
        0x0010 | 0x0017 => "OKI ADPCM",
        0x0020 => "Yamaha ADPCM",
        0x0022 => "TrueSpeech",
        0x0031 => "GSM 6.10",
        0x0038 => "NMS ADPCM",
        0x0040 => "G.721",
        0x0014 | 0x0042 => "G.723",
        0x0045 | 0x0064 => "G.726",
        0x0050 => "MP2",
        0x0055 => "MP3",
        0x0065 | 0x028f => "G.722",
        0x0092 | 0x2000 => "AC-3",
        0x00ff | 0x1600 | 0x1602 | 0x706d => "AAC",
        0x0160..=0x0163 => "WMA",
        0x0270 => "ATRAC3",
        0x2001 => "DTS",
        0x566f | 0x674f..=0x6751 | 0x676f..=0x6771 => "Vorbis",
        0xa109 => "Speex",
        0xf1ac => "FLAC",
        _ => return format!("codec {tag:#06x}"),
    };
    name.to_owned()
}
