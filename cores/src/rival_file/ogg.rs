//! Vorbis or Opus in Ogg. The last page's position says where the sound ends.

use std::collections::VecDeque;
use std::io::{self, Write};

use ogg::{PacketWriteEndInfo, PacketWriter};
use plusv_dsp::codec::{CodecKind, Setup};

use super::bad_stream;
use crate::opus;

/// As in libogg. A player can seek to each page.
const PAGE_BYTES: usize = 4096;
const PAGE_PACKETS: usize = 50;
/// RFC 7845, section 5.2: the encoder's name, and no comments.
const NO_OPUS_TAGS: &[u8] = b"\x07\0\0\0libopus\0\0\0\0";

pub struct OggFile<W: Write> {
    writer: PacketWriter<'static, W>,
    pub rate: u32,
    /// An Opus header tells of it.
    input_rate: u32,
    is_opus: bool,
    tags: Vec<u8>,
    /// Files that are joined need different ones, so it is taken from the sound.
    serial: Option<u32>,
    headers: Vec<Vec<u8>>,
    /// Packets, each with the position at its end.
    waiting: VecDeque<(Vec<u8>, u64)>,
    position: u64,
    last_block_samples: Option<u64>,
    page_bytes: usize,
    page_packets: usize,
    has_sound_page: bool,
}

impl<W: Write> OggFile<W> {
    pub fn new(setup: Setup, tags: Vec<u8>, input_rate: Option<u32>, out: W) -> Self {
        Self {
            writer: PacketWriter::new(out),
            rate: setup.full_rate as u32,
            input_rate: input_rate.unwrap_or(setup.full_rate as u32),
            is_opus: setup.kind == CodecKind::Opus,
            tags,
            serial: None,
            headers: Vec::new(),
            waiting: VecDeque::new(),
            position: 0,
            last_block_samples: None,
            page_bytes: 0,
            page_packets: 0,
            has_sound_page: false,
        }
    }

    pub fn add(&mut self, packets: Vec<Vec<u8>>, samples: u64) -> io::Result<bool> {
        for packet in packets {
            if self.headers.len() < if self.is_opus { 1 } else { 3 } {
                self.headers.push(packet);
            } else {
                self.position += self.samples_in(&packet).ok_or_else(bad_stream)?;
                self.waiting.push_back((packet, self.position));
            }
        }
        if self.waiting.is_empty() {
            return Ok(false);
        }
        // The first second is held back, for the serial number.
        if samples.min(self.position) >= self.rate.into() {
            self.write_until(self.end_of(samples)?)?;
        }
        Ok(self.position >= self.end_of(samples)?.max(1))
    }

    pub fn finish(mut self, samples: u64) -> io::Result<W> {
        let end = self.end_of(samples)?;
        let serial = self.write_until(end.max(1))?;
        let (last, _) = self.waiting.pop_front().ok_or_else(bad_stream)?;
        self.writer.write_packet(last, serial, PacketWriteEndInfo::EndStream, end)?;
        Ok(self.writer.into_inner())
    }

    /// Opus counts the samples that a decoder drops at the start too.
    fn end_of(&self, samples: u64) -> io::Result<u64> {
        let field = self.headers.first().and_then(|header| header.get(10..)?.first_chunk());
        let pre_skip = u16::from_le_bytes(*field.ok_or_else(bad_stream)?);
        Ok(samples + if self.is_opus { pre_skip.into() } else { 0 })
    }

    /// A Vorbis packet ends at the middle of its block, where the next one's sound starts.
    fn samples_in(&mut self, packet: &[u8]) -> Option<u64> {
        if self.is_opus {
            return Some(opus::FRAME_SAMPLES as u64);
        }
        // libvorbis has one mode for each block size, or one for both if they are equal.
        let (exponents, is_long) = (self.headers[0].get(28)?, packet.first()? & 2 != 0);
        let block_samples = 1 << if is_long { exponents >> 4 } else { exponents & 0x0f };
        let last = self.last_block_samples.replace(block_samples);
        Some(last.map_or(0, |last| (last + block_samples) / 4))
    }

    /// Writes the packets that end before `end`, so not the file's last. Returns the serial number.
    fn write_until(&mut self, end: u64) -> io::Result<u32> {
        let serial = match self.serial {
            Some(serial) => serial,
            None => self.write_headers(end)?,
        };
        while let Some((packet, position)) = self.waiting.pop_front_if(|(_, at)| *at < end) {
            self.page_bytes += packet.len();
            self.page_packets += 1;
            // On a first page that is also the last, ffmpeg cannot tell which end is to be cut.
            let is_first_sound = position > 0 && !std::mem::replace(&mut self.has_sound_page, true);
            let is_full = self.page_bytes >= PAGE_BYTES || self.page_packets >= PAGE_PACKETS;
            let mut ending = PacketWriteEndInfo::NormalPacket;
            if is_full || is_first_sound {
                (ending, self.page_bytes, self.page_packets) = (PacketWriteEndInfo::EndPage, 0, 0);
            }
            self.writer.write_packet(packet, serial, ending, position)?;
        }
        Ok(serial)
    }

    /// The first header has a page to itself, and sound starts on a new one.
    fn write_headers(&mut self, end: u64) -> io::Result<u32> {
        let crc = crc::Crc::<u32>::new(&crc::CRC_32_CKSUM);
        let mut digest = crc.digest();
        let opening = self.waiting.iter().take_while(|(_, at)| *at < end.min(self.rate.into()));
        opening.for_each(|(packet, _)| digest.update(packet));
        let serial = *self.serial.insert(digest.finalize() >> 1);

        let mut headers = self.headers.clone();
        let tags = std::mem::take(&mut self.tags);
        if self.is_opus {
            let rate_field = headers[0].get_mut(12..16).ok_or_else(bad_stream)?;
            rate_field.copy_from_slice(&self.input_rate.to_le_bytes());
            headers.push(
                [&b"OpusTags"[..], if tags.is_empty() { NO_OPUS_TAGS } else { &tags }].concat(),
            );
        } else if !tags.is_empty() {
            headers[1] = [b"\x03vorbis", &tags[..], &[1]].concat();
        }
        let last = headers.len() - 1;
        for (index, header) in headers.into_iter().enumerate() {
            let ending = match index == 0 || index == last {
                true => PacketWriteEndInfo::EndPage,
                false => PacketWriteEndInfo::NormalPacket,
            };
            self.writer.write_packet(header, serial, ending, 0)?;
        }
        Ok(serial)
    }
}
