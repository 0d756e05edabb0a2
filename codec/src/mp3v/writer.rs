//! What a file needs around the MP3 core's frames.

use super::frame::Header;
use super::info_frame::{self, CRC, Stream};
use super::{CODEC_DELAY, FRAME_SAMPLES};

/// Half-rate samples past the end that the upsampler reads.
const UPSAMPLER_REACH: u64 = 192;
/// With fewer, ffmpeg doubts that a file is MP3. The tag marks the rest as padding.
const LEAST_FRAMES: u64 = 6;

/// Counts a file's frames for the information frame that goes ahead of them.
pub struct Mp3vWriter {
    header: Header,
    frames: u64,
    bytes: u64,
    crc: crc::Digest<'static, u16>,
}

impl Mp3vWriter {
    /// `None` unless `first_frame` is an MP3 frame.
    pub fn new(first_frame: &[u8]) -> Option<Self> {
        Some(Self { header: Header::parse(first_frame)?, frames: 0, bytes: 0, crc: CRC.digest() })
    }

    /// The frames that a recording of so many full-rate samples takes.
    pub fn frames_for(samples: u64) -> u64 {
        let half_rate_samples = samples.div_ceil(2) + CODEC_DELAY as u64 + UPSAMPLER_REACH;
        half_rate_samples.div_ceil(FRAME_SAMPLES as u64).max(LEAST_FRAMES)
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    pub fn kbps(&self) -> u32 {
        self.header.kbps()
    }

    pub fn count(&mut self, frame: &[u8]) {
        self.frames += 1;
        self.bytes += frame.len() as u64;
        self.crc.update(frame);
    }

    /// Always the same length, so it can be written first and replaced at the end.
    pub fn info_frame(&self, samples: u64) -> Vec<u8> {
        let Self { header, frames, bytes, .. } = *self;
        info_frame::write(&Stream {
            header,
            frames,
            bytes,
            crc: self.crc.clone().finalize(),
            samples,
            has_plusv: true,
            seek_table: None,
        })
    }
}
