//! The header of an MPEG audio or ADTS frame, and the frame without sound that may open an MP3 file.

use nanomp3::VbrTag;

use crate::read::numbers::big_endian;

/// By layer, for MPEG-1. In units of 8 kbit/s.
const MPEG1_BIT_RATES: [[u8; 14]; 3] = [
    [4, 8, 12, 16, 20, 24, 28, 32, 36, 40, 44, 48, 52, 56],
    [4, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40, 48],
    [4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 24, 28, 32, 40],
];
/// For layer I, and for the other two.
const MPEG2_BIT_RATES: [[u8; 14]; 2] = [
    [4, 6, 7, 8, 10, 12, 14, 16, 18, 20, 22, 24, 28, 32],
    [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20],
];
const MPEG1_RATES: [u32; 3] = [44_100, 48_000, 32_000];

#[derive(Clone, Copy, Debug)]
pub struct Header {
    /// 0 for AAC.
    layer: u8,
    pub rate: u32,
    pub channels: usize,
    pub aac_channel_config: Option<u8>,
    /// The samples of each channel.
    pub frames: usize,
    pub bytes: usize,
}

/// What a frame without sound says about those that follow.
#[derive(Clone, Copy, Default)]
pub struct Info {
    pub frames: Option<u64>,
    pub delay_and_padding: Option<(u64, u64)>,
}

impl Header {
    pub const MAX_BYTES: usize = 7;

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        match *bytes {
            [0xff, kind, ..] if kind & 0xf6 == 0xf0 => Self::of_adts(bytes),
            [0xff, kind @ 0xe0..=0xff, rates, modes, ..] => Self::of_mpeg(kind, rates, modes),
            _ => None,
        }
    }

    fn of_adts(bytes: &[u8]) -> Option<Self> {
        let header = rusty_aac::parse_adts(bytes).ok()?;
        (header.frame_length > header.header_len).then_some(Self {
            layer: 0,
            rate: header.sample_rate,
            channels: header.channels.into(),
            aac_channel_config: Some(header.channels as u8),
            frames: 1024,
            bytes: header.frame_length,
        })
    }

    fn of_mpeg(kind: u8, rates: u8, modes: u8) -> Option<Self> {
        // MPEG-2.5, nothing, MPEG-2 and MPEG-1.
        let halvings = [Some(2), None, Some(1), Some(0)][usize::from(kind >> 3 & 3)]?;
        let layer = Some(4 - (kind >> 1 & 3)).filter(|&layer| layer < 4)?;
        let rate = MPEG1_RATES.get(usize::from(rates >> 2 & 3))? >> halvings;
        let bit_rates = match halvings {
            0 => MPEG1_BIT_RATES[usize::from(layer) - 1],
            _ => MPEG2_BIT_RATES[usize::from(layer > 1)],
        };
        let bytes_per_second =
            1000 * usize::from(*bit_rates.get(usize::from(rates >> 4).checked_sub(1)?)?);
        let (frames, slot_bytes) = match (layer, halvings) {
            (1, _) => (384, 4),
            (3, 1..) => (576, 1),
            _ => (1152, 1),
        };
        let slots =
            frames * bytes_per_second / slot_bytes / rate as usize + usize::from(rates >> 1 & 1);
        let channels = if modes >> 6 == 3 { 1 } else { 2 };
        Some(Self {
            layer,
            rate,
            channels,
            aac_channel_config: None,
            frames,
            bytes: slots * slot_bytes,
        })
    }

    pub fn is_aac(&self) -> bool {
        self.aac_channel_config.is_some()
    }

    /// Whether the two could be of one stream.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.layer, self.rate, self.channels) == (other.layer, other.rate, other.channels)
    }

    /// `None` for a frame with sound.
    pub fn info(&self, frame: &[u8]) -> Option<Info> {
        // Encoders ignore a checksum when they place the table.
        let side_info_bytes = [[9, 17], [17, 32]][usize::from(self.frames > 576)];
        let table = frame.get(4 + side_info_bytes[usize::from(self.channels > 1)]..)?;
        if self.layer != 3 {
            None
        } else if table.starts_with(b"Xing") || table.starts_with(b"Info") {
            let mut unchecked = frame.to_vec();
            unchecked[1] |= 1;
            let Some(tag) = VbrTag::parse(&unchecked) else { return Some(Info::default()) };
            Some(Info {
                // A program that writes to a pipe cannot come back to count them.
                frames: tag.frames.filter(|&frames| frames > 0).map(u64::from),
                delay_and_padding: tag.encoder_delay_padding.map(|(a, b)| (a.into(), b.into())),
            })
        } else if frame.get(36..40) == Some(b"VBRI") {
            // Encoders disagree on whether its count includes this frame.
            big_endian(frame, 40, 2).is_ok_and(|version| version == 1).then(Info::default)
        } else {
            None
        }
    }
}
