//! What the header of an MPEG audio or ADTS frame says of its length and its stream.

/// By layer.
pub const MPEG1_KBPS: [[u32; 14]; 3] = [
    [32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448],
    [32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
    [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
];
/// For layer I, and for the other two.
pub const MPEG2_KBPS: [[u32; 14]; 2] = [
    [32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256],
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
];
pub const MPEG1_RATES: [u32; 3] = [44_100, 48_000, 32_000];
const ADTS_RATES: [u32; 13] = [
    96_000, 88_200, 64_000, 48_000, 44_100, 32_000, 24_000, 22_050, 16_000, 12_000, 11_025, 8_000,
    7_350,
];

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

impl Header {
    pub const MAX_BYTES: usize = 7;

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        match *bytes {
            [0xff, kind, ..] if kind & 0xf6 == 0xf0 => Self::of_adts(bytes),
            [0xff, kind @ 0xe0..=0xff, rates, modes, ..] => Self::of_mpeg(kind, rates, modes),
            _ => None,
        }
    }

    pub fn is_layer_3(&self) -> bool {
        self.layer == 3
    }

    fn of_adts(bytes: &[u8]) -> Option<Self> {
        let &[_, kind, rates, modes, middle, low, _] = bytes.first_chunk()?;
        let channel_config = (rates & 1) << 2 | modes >> 6;
        let frame_bytes =
            usize::from(modes & 3) << 11 | usize::from(middle) << 3 | usize::from(low >> 5);
        let header_bytes = if kind & 1 == 0 { 9 } else { 7 };
        (frame_bytes > header_bytes).then_some(Self {
            layer: 0,
            rate: *ADTS_RATES.get(usize::from(rates >> 2 & 15))?,
            channels: channel_config.into(),
            aac_channel_config: Some(channel_config),
            frames: 1024,
            bytes: frame_bytes,
        })
    }

    fn of_mpeg(kind: u8, rates: u8, modes: u8) -> Option<Self> {
        // MPEG-2.5, nothing, MPEG-2 and MPEG-1.
        let halvings = [Some(2), None, Some(1), Some(0)][usize::from(kind >> 3 & 3)]?;
        let layer = Some(4 - (kind >> 1 & 3)).filter(|&layer| layer < 4)?;
        let rate = MPEG1_RATES.get(usize::from(rates >> 2 & 3))? >> halvings;
        let bit_rates = match halvings {
            0 => MPEG1_KBPS[usize::from(layer) - 1],
            _ => MPEG2_KBPS[usize::from(layer > 1)],
        };
        let bytes_per_second =
            125 * *bit_rates.get(usize::from(rates >> 4).checked_sub(1)?)? as usize;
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

    /// Whether `frame` is one without sound, that opens a file with a table of Xing's or Fraunhofer's.
    pub fn is_info_frame(&self, frame: &[u8]) -> bool {
        let has =
            |at: usize, bytes: &[u8]| frame.get(at..).is_some_and(|rest| rest.starts_with(bytes));
        // Encoders ignore a checksum when they place the table.
        let table = 4 + side_info_bytes(self.frames > 576, self.channels);
        self.layer == 3 && (has(table, b"Xing") || has(table, b"Info") || has(36, b"VBRI\0\x01"))
    }
}

/// Of a layer III frame.
pub fn side_info_bytes(is_mpeg1: bool, channels: usize) -> usize {
    [[9, 17], [17, 32]][usize::from(is_mpeg1)][usize::from(channels > 1)]
}
