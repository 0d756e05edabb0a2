//! An SBC frame: its header, which subbands are joined, the scale factors, and the samples.

use std::io;

use bitstream_io::{BigEndian, BitRead, BitReader, BitWrite, BitWriter};
use crc::{Algorithm, CRC_8_SAE_J1850, Crc};
use plusv_dsp::codec::CodecKind;

use super::allocation::allocate;
use super::{BLOCKS, SUBBANDS};

const SYNC: u8 = 0x9c;
const HEADER_BYTES: usize = 4;
/// The scale factors count from the step of 16-bit samples.
const FULL_SCALE: f32 = 32_768.0;
const CRC: Crc<u8> = Crc::<u8>::new(&Algorithm { init: 0x0f, xorout: 0, ..CRC_8_SAE_J1850 });

/// One channel of a frame.
pub type Subbands = [[f32; SUBBANDS]; BLOCKS];

pub struct Layout {
    rate_index: usize,
    channels: usize,
    bitpool: u8,
}

impl Layout {
    /// With the bitpool that A2DP names for high quality.
    pub fn new(rate: u32, channels: usize) -> Self {
        let rate_index = CodecKind::Sbc.descriptor().rates.partition_point(|&own| own < rate);
        let bitpool = if channels == 1 { 31 } else { 53 } - if rate == 48_000 { 2 } else { 0 };
        Self { rate_index, channels, bitpool }
    }

    pub fn frame_bytes(&self) -> usize {
        HEADER_BYTES + self.side_bytes() + BLOCKS * usize::from(self.bitpool) / 8
    }

    /// The joined subbands of stereo, and the scale factors.
    fn side_bytes(&self) -> usize {
        self.channels - 1 + self.channels * SUBBANDS / 2
    }

    fn header(&self, side: &[u8]) -> [u8; HEADER_BYTES] {
        const SIXTEEN_BLOCKS: u8 = 0x30;
        const JOINT_STEREO: u8 = 0x0c;
        const EIGHT_SUBBANDS: u8 = 0x01;
        let mode = if self.channels == 1 { 0 } else { JOINT_STEREO };
        let kind = (self.rate_index as u8) << 6 | SIXTEEN_BLOCKS | mode | EIGHT_SUBBANDS;
        [SYNC, kind, self.bitpool, CRC.checksum(&[&[kind, self.bitpool], side].concat())]
    }

    /// Each channel and subband in the order of the frame, with its place in the allocation.
    fn places(&self) -> impl Iterator<Item = (usize, usize, usize)> + use<> {
        let channels = self.channels;
        (0..channels).flat_map(move |channel| {
            (0..SUBBANDS).map(move |subband| (channel, subband, subband * channels + channel))
        })
    }

    /// The same for each block in turn, without the subbands that have no bits.
    fn samples(&self, widths: &[i32]) -> impl Iterator<Item = (usize, (usize, usize, usize))> {
        let coded = move || self.places().filter(|&(.., place)| widths[place] > 0);
        (0..BLOCKS).flat_map(move |block| coded().map(move |place| (block, place)))
    }

    pub fn write(&self, mut channels: Vec<Subbands>) -> io::Result<Vec<u8>> {
        let mut bits = BitWriter::endian(vec![0; HEADER_BYTES], BigEndian);
        if let [left, right] = &mut channels[..] {
            (0..SUBBANDS).try_for_each(|subband| bits.write_bit(join(left, right, subband)))?;
        }
        let mut factors = vec![0; self.channels * SUBBANDS];
        for (channel, subband, place) in self.places() {
            factors[place] = scale_factor(channels[channel].iter().map(|block| block[subband]));
            bits.write_var(4, factors[place])?;
        }
        let widths = allocate(&factors, self.rate_index, self.bitpool.into());
        for (block, (channel, subband, place)) in self.samples(&widths) {
            let share = channels[channel][block][subband] / scale(factors[place]);
            let code = (share.clamp(-1.0, 1.0) + 1.0) * levels(widths[place]) / 2.0;
            bits.write_var(widths[place] as u32, code as u16)?;
        }
        let mut bytes = bits.into_writer();
        bytes.resize(self.frame_bytes(), 0);
        let header = self.header(&bytes[HEADER_BYTES..][..self.side_bytes()]);
        bytes[..HEADER_BYTES].copy_from_slice(&header);
        Ok(bytes)
    }

    /// `None` for a frame that is damaged, or of another layout.
    pub fn read(&self, frame: &[u8]) -> Option<Vec<Subbands>> {
        let (header, body) = frame.split_first_chunk()?;
        if *header != self.header(body.get(..self.side_bytes())?) {
            return None;
        }
        let mut bits = BitReader::endian(body, BigEndian);
        let joined: u8 = if self.channels == 2 { bits.read_var(8).ok()? } else { 0 };
        let mut factors = vec![0; self.channels * SUBBANDS];
        for (.., place) in self.places() {
            factors[place] = bits.read_var(4).ok()?;
        }
        let widths = allocate(&factors, self.rate_index, self.bitpool.into());
        let mut channels = vec![Subbands::default(); self.channels];
        for (block, (channel, subband, place)) in self.samples(&widths) {
            let code: u16 = bits.read_var(widths[place] as u32).ok()?;
            let share = (2.0 * f32::from(code) + 1.0) / levels(widths[place]) - 1.0;
            channels[channel][block][subband] = share * scale(factors[place]);
        }
        if let [left, right] = &mut channels[..] {
            for subband in (0..SUBBANDS).filter(|subband| joined << subband & 0x80 != 0) {
                butterfly(left, right, subband, 1.0);
            }
        }
        Some(channels)
    }
}

/// Turns a subband into mid and side if those are smaller, and returns whether it did.
fn join(left: &mut Subbands, right: &mut Subbands, subband: usize) -> bool {
    let factor = |of_left: f32, of_right: f32| {
        let mixed = |(left, right): (&[f32; _], &[f32; _])| {
            of_left * left[subband] + of_right * right[subband]
        };
        scale_factor(left.iter().zip(&*right).map(mixed))
    };
    let pays = factor(0.5, 0.5) + factor(0.5, -0.5) < factor(1.0, 0.0) + factor(0.0, 1.0);
    // The last subband has no flag.
    let is_joined = pays && subband < SUBBANDS - 1;
    if is_joined {
        butterfly(left, right, subband, 0.5);
    }
    is_joined
}

fn butterfly(first: &mut Subbands, second: &mut Subbands, subband: usize, gain: f32) {
    for (first, second) in first.iter_mut().zip(second) {
        let (a, b) = (first[subband], second[subband]);
        (first[subband], second[subband]) = (gain * (a + b), gain * (a - b));
    }
}

fn scale_factor(samples: impl Iterator<Item = f32>) -> u8 {
    let peak = samples.map(f32::abs).fold(0.0, f32::max);
    (0..15).find(|&factor| peak < scale(factor)).unwrap_or(15)
}

fn scale(factor: u8) -> f32 {
    (2u32 << factor) as f32 / FULL_SCALE
}

fn levels(bits: i32) -> f32 {
    ((1 << bits) - 1) as f32
}
