//! FLAC frames. Symphonia's decoder overflows on 32-bit stereo, so they go to flac-codec.

use std::io::Read;

use anyhow::{Result, ensure};
use flac_codec::decode::FlacChannelReader;

use super::Decoder;
use crate::read::Speakers;
use crate::read::numbers::{big_endian, field};
use crate::read::source::Audio;

const INFO_BYTES: usize = 34;

pub struct Flac {
    /// The start of a file that has this stream's STREAMINFO, but states no length.
    header: Vec<u8>,
    pub rate: u32,
    pub channels: usize,
    pub speakers: Speakers,
    pub bits: u32,
    pub max_block_frames: u64,
    pub frames: Option<u64>,
    pub md5: Option<[u8; 16]>,
}

/// What a frame's header says.
pub struct FrameHeader {
    pub first_frame: u64,
    pub frames: u64,
}

impl Flac {
    /// From the body of a STREAMINFO block.
    pub fn new(info: &[u8]) -> Result<Self> {
        let mut info = field(info, 0, INFO_BYTES)?.to_vec();
        // After the block and frame sizes: 20 bits of rate, 3 of channels, 5 of depth, 36 of length.
        let fields = big_endian(&info, 10, 8)?;
        info[10..18].copy_from_slice(&(fields >> 36 << 36).to_be_bytes());
        let channels = (fields >> 41 & 7) as usize + 1;
        let bits = (fields >> 36 & 31) as u32 + 1;
        ensure!(bits >= 4, "its FLAC header is damaged");
        Ok(Self {
            rate: (fields >> 44) as u32,
            channels,
            speakers: Speakers::of_flac(channels),
            bits,
            max_block_frames: big_endian(&info, 2, 2)?,
            frames: Some(fields << 28 >> 28).filter(|&frames| frames > 0),
            md5: info.last_chunk().copied().filter(|md5| *md5 != [0; 16]),
            header: [&b"fLaC\x80\0\0\x22"[..], &info].concat(),
        })
    }

    /// `None` unless `bytes` start with the sound header of one of this stream's frames.
    pub fn frame_header(&self, mut bytes: &[u8]) -> Option<FrameHeader> {
        if !matches!(bytes, [0xff, 0xf8 | 0xf9, ..]) {
            return None;
        }
        let info = flac_codec::metadata::read_info(&self.header[..]).ok()?;
        let header = flac_codec::stream::FrameHeader::read(&mut bytes, &info).ok()?;
        let counts_samples = header.blocking_strategy;
        let unit = if counts_samples { 1 } else { self.max_block_frames };
        let frames = u16::from(header.block_size).into();
        Some(FrameHeader { first_frame: header.frame_number.0 * unit, frames })
    }

    /// Decodes the frame that `bytes` start with, shows `look` its integers by channel, and
    /// returns its size.
    pub fn decode_frame(
        &self,
        bytes: &[u8],
        audio: &mut Audio,
        look: impl FnOnce(&[&[i32]]),
    ) -> Option<usize> {
        let mut rest = bytes;
        let mut reader = FlacChannelReader::new(self.header.chain(&mut rest)).ok()?;
        let channels = reader.fill_buf().ok().filter(|channels| !channels[0].is_empty())?;
        look(&channels);
        self.describe(audio);
        let scale = 0.5f32.powi(self.bits as i32 - 1);
        for (out, channel) in audio.channels.iter_mut().zip(channels) {
            out.extend(channel.iter().map(|&sample| sample as f32 * scale));
        }
        drop(reader);
        Some(bytes.len() - rest.len())
    }
}

impl Decoder for Flac {
    fn decode(&mut self, packet: &[u8], audio: &mut Audio) -> Option<()> {
        self.decode_frame(packet, audio, |_| ()).map(drop)
    }

    fn frames_in(&self, packets: &[Vec<u8>]) -> Option<u64> {
        packets.iter().map(|packet| Some(self.frame_header(packet)?.frames)).sum()
    }

    fn describe(&self, audio: &mut Audio) {
        audio.reshape(self.rate, self.channels, self.speakers);
    }

    fn name(&self) -> &'static str {
        "FLAC"
    }
}
