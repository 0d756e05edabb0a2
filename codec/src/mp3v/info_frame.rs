//! The frame without sound that opens a file: Xing's table, LAME's tag, and our own mark.

use crc::{CRC_16_ARC, Crc};

use super::frame::Header;
use super::{ENCODER_DELAY, FRAME_SAMPLES};

pub static CRC: Crc<u16> = Crc::<u16>::new(&CRC_16_ARC);

const XING_BYTES: usize = 120;
const LAME_BYTES: usize = 36;
/// After LAME's tag, where no other decoder looks. Then 1 if the full-rate length is odd.
const MARK: &[u8] = b"PlusV";

/// What the frame tells a decoder.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Info {
    /// Half-rate samples ahead of the first real one, not counting the decoder's own delay.
    pub encoder_delay: usize,
    /// Full-rate samples, if the frame counts them.
    pub samples: Option<u64>,
    pub is_marked: bool,
}

/// What the frame describes.
pub struct Stream {
    pub header: Header,
    pub frames: u64,
    pub bytes: u64,
    pub crc: u16,
    /// At the full rate, which for MP3+V is twice the header's.
    pub samples: u64,
    pub has_plusv: bool,
    /// For a variable bit rate: where each hundredth of the time starts, in 256ths of the bytes.
    pub seek_table: Option<[u8; 100]>,
}

pub fn write(stream: &Stream) -> Vec<u8> {
    let header = stream
        .header
        .holding(stream.header.head_bytes() + XING_BYTES + LAME_BYTES + MARK.len() + 1);
    let saturated = |value: u64| u32::try_from(value).unwrap_or(u32::MAX).to_be_bytes();
    let bytes = saturated(stream.bytes + header.frame_bytes() as u64);
    let own_samples = if stream.has_plusv { stream.samples.div_ceil(2) } else { stream.samples };
    let padding = (stream.frames * header.samples() as u64)
        .saturating_sub(ENCODER_DELAY as u64 + own_samples);
    let delays = (ENCODER_DELAY as u32) << 12 | padding.min(0xfff) as u32;
    // Noise shaping, then mono or joint stereo, then the source's rate.
    let source_rate = match header.rate() {
        44_100 => 0x40,
        48_000 => 0x80,
        _ => 0x00,
    };
    let modes = source_rate | if header.channels() == 1 { 0x01 } else { 0x0d };

    let mut frame = header.bytes().to_vec();
    frame.resize(header.head_bytes(), 0);
    // All four fields follow: frames, bytes, the seek table and the quality.
    let (name, method) = if stream.seek_table.is_some() { (b"Xing", 4) } else { (b"Info", 1) };
    frame.extend(name.iter().chain(b"\0\0\0\x0f"));
    frame.extend(saturated(stream.frames).into_iter().chain(bytes));
    let even = std::array::from_fn(|percent| (percent * 256 / 100) as u8);
    frame.extend(stream.seek_table.unwrap_or(even));
    frame.extend(57u32.to_be_bytes());
    // No low-pass, peak, replay gain or flags.
    frame.extend(b"LAME3.100".iter().chain(&[method]).chain(&[0; 10]));
    frame.push(stream.header.kbps().min(255) as u8);
    frame.extend(&delays.to_be_bytes()[1..]);
    frame.extend([modes, 0, 0, 0].into_iter().chain(bytes).chain(stream.crc.to_be_bytes()));
    frame.extend(CRC.checksum(&frame).to_be_bytes());
    if stream.has_plusv {
        frame.extend(MARK.iter().chain(&[stream.samples as u8 & 1]));
    }
    frame.resize(header.frame_bytes(), 0);
    frame
}

/// `None` for a frame with sound.
pub fn read(header: Header, frame: &[u8]) -> Option<Info> {
    // Encoders ignore a checksum when they place the table.
    let xing = frame.get(header.head_bytes() + 4 - header.side_info_start()..)?;
    let rest = xing.strip_prefix(b"Info").or(xing.strip_prefix(b"Xing"))?;
    let (&[.., flags], fields) = rest.split_first_chunk::<4>()?;
    let frames = fields
        .first_chunk()
        .filter(|_| flags & 1 != 0)
        .map(|&frames| u64::from(u32::from_be_bytes(frames)));
    let sizes = [4, 4, 100, 4].into_iter().enumerate().filter(|(bit, _)| flags >> bit & 1 != 0);
    let lame = fields.get(sizes.map(|(_, size)| size).sum::<usize>()..).unwrap_or_default();

    let Some(&[high, middle, low]) = lame.get(21..24).filter(|_| lame[0] != 0) else {
        return Some(Info { encoder_delay: ENCODER_DELAY, samples: None, is_marked: false });
    };
    let delays = u32::from_be_bytes([0, high, middle, low]);
    let mark = lame.get(LAME_BYTES..).and_then(|rest| rest.strip_prefix(MARK)?.first());
    let half_samples = frames.and_then(|frames| {
        (frames * FRAME_SAMPLES as u64).checked_sub(u64::from((delays >> 12) + (delays & 0xfff)))
    });
    let samples = half_samples.map(|half| (2 * half).saturating_sub(u64::from(mark == Some(&1))));
    Some(Info { encoder_delay: (delays >> 12) as usize, samples, is_marked: mark.is_some() })
}
