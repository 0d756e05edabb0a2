//! The parts of an MP3 frame that say where things are.

use crate::mpeg::{MPEG1_KBPS, MPEG1_RATES, MPEG2_KBPS, side_info_bytes};
use crate::support::nearest;

/// The four bytes that open a layer III frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header([u8; 4]);

const MONO: u8 = 0xc0;
const JOINT_STEREO: u8 = 0x40;
const MID_SIDE: u8 = 0x20;
const PRIVATE_BIT: u8 = 0x01;
const BUFFER_BYTES: usize = 960;

impl Header {
    pub const HALF_RATES: [u32; 3] = [16_000, 22_050, 24_000];
    pub const FULL_RATES: [u32; 3] = [32_000, 44_100, 48_000];

    /// MPEG-1 or MPEG-2 layer III, at a bit rate of the table.
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let &[sync, kind, rates, _] = bytes.first_chunk()?;
        let is_valid = sync == 0xff
            && kind & 0xf6 == 0xf2
            && (1..15).contains(&(rates >> 4))
            && rates >> 2 & 3 != 3;
        is_valid.then(|| Self([sync, kind, rates, bytes[3]]))
    }

    /// The nearest of `rates`, and the bit rate that then comes nearest to `kbps` in real time.
    pub fn nearest(rates: &[u32], rate: f64, kbps: f32, channels: usize) -> Self {
        let told_rate = nearest(rates, rate);
        let is_mpeg1 = told_rate >= Self::FULL_RATES[0];
        let rate_index = MPEG1_RATES
            .iter()
            .position(|&full| full == told_rate << u32::from(!is_mpeg1))
            .unwrap_or(0);
        let mode = if channels == 1 { MONO } else { JOINT_STEREO };
        let header =
            Self([0xff, 0xf3 | u8::from(is_mpeg1) << 3, (rate_index as u8) << 2, mode | 0x04]);
        let table = header.kbps_table();
        let told_kbps = nearest(table, f64::from(kbps) * f64::from(told_rate) / rate);
        header.with_kbps_index(table.partition_point(|&kbps| kbps < told_kbps))
    }

    pub fn bytes(self) -> [u8; 4] {
        self.0
    }

    pub fn is_mpeg1(self) -> bool {
        self.0[1] & 0x08 != 0
    }

    pub fn rate(self) -> u32 {
        MPEG1_RATES[usize::from(self.0[2] >> 2 & 3)] >> u32::from(!self.is_mpeg1())
    }

    pub fn kbps(self) -> u32 {
        self.kbps_table()[usize::from(self.0[2] >> 4) - 1]
    }

    pub fn channels(self) -> usize {
        if self.0[3] & MONO == MONO { 1 } else { 2 }
    }

    pub fn is_same_stream_as(self, other: Self) -> bool {
        (self.rate(), self.channels()) == (other.rate(), other.channels())
    }

    pub fn granules(self) -> usize {
        1 + usize::from(self.is_mpeg1())
    }

    pub fn samples(self) -> usize {
        576 * self.granules()
    }

    pub fn frame_bytes(self) -> usize {
        self.bytes_until_frame(1) as usize + usize::from(self.0[2] >> 1 & 1)
    }

    /// Where the side information starts: after the header and its checksum, if it has one.
    pub fn side_info_start(self) -> usize {
        if self.0[1] & 1 == 0 { 6 } else { 4 }
    }

    /// Header and side information.
    pub fn head_bytes(self) -> usize {
        self.side_info_start() + side_info_bytes(self.is_mpeg1(), self.channels())
    }

    /// The room for main data.
    pub fn slot_bytes(self) -> usize {
        self.frame_bytes().saturating_sub(self.head_bytes())
    }

    pub fn max_reservoir(self) -> usize {
        (1 << self.reservoir_bits()) - 1
    }

    /// What we save at most. With the frame that uses it, it must fit the standard's buffer.
    pub fn usable_reservoir(self) -> usize {
        self.max_reservoir().min(BUFFER_BYTES.saturating_sub(self.frame_bytes()))
    }

    /// Padded or not, as frame `index` must be for the bit rate to be exact.
    pub fn padded_as_frame(self, index: u64) -> Self {
        let is_padded = self.bytes_until_frame(index + 1) - self.bytes_until_frame(index)
            > self.bytes_until_frame(1);
        Self([self.0[0], self.0[1], self.0[2] & !2 | u8::from(is_padded) << 1, self.0[3]])
    }

    pub fn with_mid_side(mut self) -> Self {
        self.0[3] |= MID_SIDE;
        self
    }

    /// The one bit that the standard leaves to the encoder.
    pub fn private_bit(self) -> bool {
        self.0[2] & PRIVATE_BIT != 0
    }

    pub fn with_private_bit(mut self) -> Self {
        self.0[2] |= PRIVATE_BIT;
        self
    }

    /// Each bit rate that this stream can have, the lowest first.
    pub fn at_every_bit_rate(self) -> impl Iterator<Item = Self> {
        (0..self.kbps_table().len()).map(move |index| self.with_kbps_index(index))
    }

    pub fn largest(self) -> Self {
        self.with_kbps_index(self.kbps_table().len() - 1)
    }

    /// At this bit rate, or at the lowest above it whose frames have `bytes`.
    pub fn holding(self, bytes: usize) -> Self {
        self.at_every_bit_rate()
            .find(|header| header.kbps() >= self.kbps() && header.frame_bytes() >= bytes)
            .unwrap_or(self.largest())
    }

    /// How far before its slot a frame's main data begins.
    pub fn main_data_begin(self, side_info: &[u8]) -> usize {
        field(side_info, 0, self.reservoir_bits())
    }

    /// The length of a frame's main data, up to a whole byte.
    pub fn main_data_bytes(self, side_info: &[u8]) -> usize {
        let (first, stride) = match (self.is_mpeg1(), self.channels()) {
            (false, channels) => (8 + channels, 63),
            (true, 1) => (18, 59),
            (true, _) => (20, 59),
        };
        let parts = 0..self.granules() * self.channels();
        parts.map(|part| field(side_info, first + part * stride, 12)).sum::<usize>().div_ceil(8)
    }

    /// Makes a frame play nothing. It keeps `main_data_begin`, and the data of later frames.
    pub fn silence(self, frame: &mut [u8]) {
        let side_info = &mut frame[self.side_info_start()..self.head_bytes()];
        side_info[1] &= if self.is_mpeg1() { 0x80 } else { 0 };
        side_info[2..].fill(0);
    }

    fn reservoir_bits(self) -> usize {
        7 + self.granules()
    }

    fn bytes_until_frame(self, index: u64) -> u64 {
        index * self.samples() as u64 * 125 * u64::from(self.kbps()) / u64::from(self.rate())
    }

    fn kbps_table(self) -> &'static [u32; 14] {
        if self.is_mpeg1() { &MPEG1_KBPS[2] } else { &MPEG2_KBPS[1] }
    }

    fn with_kbps_index(self, index: usize) -> Self {
        Self([self.0[0], self.0[1], (index as u8 + 1) << 4 | self.0[2] & 0x0d, self.0[3]])
    }
}

fn field(bytes: &[u8], first_bit: usize, bits: usize) -> usize {
    (first_bit..first_bit + bits)
        .fold(0, |value, bit| value << 1 | usize::from(bytes[bit / 8] >> (7 - bit % 8) & 1))
}

/// A frame's own bytes, wherever a stream puts them.
pub struct Frame {
    pub header: Header,
    pub side_info: Vec<u8>,
    pub main_data: Vec<u8>,
}

impl Frame {
    pub fn silent(header: Header) -> Self {
        Self {
            header,
            side_info: vec![0; header.head_bytes() - header.side_info_start()],
            main_data: Vec::new(),
        }
    }

    /// `header` and the side information, for main data that begins `reservoir` bytes early.
    pub fn head(&self, header: Header, reservoir: usize) -> Vec<u8> {
        let mut head = [&header.bytes()[..], &self.side_info].concat();
        let unused = 16 - header.reservoir_bits();
        let opening = u16::from_be_bytes([head[4], head[5]]) & ((1 << unused) - 1)
            | (reservoir as u16) << unused;
        head[4..6].copy_from_slice(&opening.to_be_bytes());
        head
    }

    /// As a frame that needs no other, which decodes to the same samples.
    pub fn standing_alone(&self) -> Vec<u8> {
        let header = self.header.largest();
        let mut bytes = [self.head(header, 0), self.main_data.clone()].concat();
        bytes.resize(header.frame_bytes(), 0);
        bytes
    }
}
