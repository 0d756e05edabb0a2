//! Audio whose blocks all have one size: PCM and ADPCM.

use std::io::Read;

use anyhow::{Result, ensure};

use super::Container;
use super::coding::Coding;
use crate::read::MAX_OTHER_BYTES;
use crate::read::codec::{Decoding, Symphonia};
use crate::read::container::{TAG_HEADER_BYTES, tag_bytes};
use crate::read::source::{Audio, Findings, Source};
use crate::read::window::Window;

pub struct Samples<R> {
    window: Window<R>,
    coding: Coding,
    decoding: Decoding,
    /// `None` if they go on to the end.
    size: Option<u64>,
    place: Option<Place>,
}

/// Where the samples lie in their file.
struct Place {
    container: Container,
    start: u64,
    file_bytes: Option<u64>,
}

impl<R: Read> Samples<R> {
    pub(super) fn new(window: Window<R>, coding: Coding, size: Option<u64>) -> Result<Self> {
        let decoding = match coding {
            Coding::Pcm(pcm) | Coding::PaddedPcm(pcm) => Decoding::new(pcm),
            Coding::Adpcm(blocks) => {
                let frames = blocks.frames_in(blocks.bytes);
                Decoding::new(Symphonia::adpcm(blocks.kind, blocks.rate, blocks.channels, frames)?)
            }
        };
        Ok(Self { window, coding, decoding, size, place: None })
    }

    /// Has the rest of the file looked over at the end.
    pub(super) fn within(self, container: Container, start: u64, file_bytes: Option<u64>) -> Self {
        Self { place: Some(Place { container, start, file_bytes }), ..self }
    }

    pub(super) fn announced_frames(&self) -> Option<u64> {
        self.size.map(|size| self.frames_in(size))
    }

    fn frames_in(&self, bytes: u64) -> u64 {
        match self.coding {
            Coding::Pcm(pcm) | Coding::PaddedPcm(pcm) => bytes / pcm.frame_bytes() as u64,
            Coding::Adpcm(blocks) => (bytes / blocks.bytes)
                .saturating_mul(blocks.frames_in(blocks.bytes))
                .saturating_add(blocks.frames_in(bytes % blocks.bytes)),
        }
    }

    /// What follows the audio should be chunks and tags. Anything else may be more audio.
    fn look_over_the_rest(&mut self, findings: &mut Findings) -> Result<()> {
        let Some(Place { container, start, file_bytes }) = self.place.take() else { return Ok(()) };
        let audio_end = self.window.position();
        while self.window.position() - audio_end < MAX_OTHER_BYTES {
            let end = start + self.window.position();
            let room = file_bytes.map_or(MAX_OTHER_BYTES, |bytes| bytes.saturating_sub(end));
            let following = self.window.peek(TAG_HEADER_BYTES + 8)?;
            let gap = container.gap_after(end, following, room);
            let next = following.get(gap as usize..).unwrap_or_default();
            let size = if Container::of(next).or(Container::of(following)).is_some() {
                findings.note_joined_file();
                break;
            } else if let Some(size) = tag_bytes(following) {
                size
            } else if let Some((_, size)) = container.parse_header(next)
                && container.is_header(next, room)
            {
                size.saturating_add(gap + container.header_bytes() as u64)
            } else {
                let left = self.window.peek(1 << 16)?;
                if left.iter().skip(gap as usize).any(|&byte| byte != 0) || left.len() == 1 << 16 {
                    let bytes = file_bytes.map_or(left.len() as u64, |_| room);
                    findings.note_tail(bytes);
                }
                break;
            };
            if !self.window.skip(size.min(MAX_OTHER_BYTES))? {
                break;
            }
        }
        Ok(())
    }
}

impl<R: Read + Send> Source for Samples<R> {
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        let usual = match self.coding {
            Coding::Pcm(pcm) | Coding::PaddedPcm(pcm) => pcm.buffer_frames() * pcm.frame_bytes(),
            Coding::Adpcm(blocks) => blocks.bytes as usize,
        };
        let left = self.size.map_or(u64::MAX, |size| size - self.window.position());
        let held = self.window.peek(left.min(usual as u64) as usize)?.len();
        let frames = self.frames_in(held as u64);
        let bytes = self.window.take(held)?;
        if frames == 0 {
            self.decoding.finish(audio)?;
            return self.look_over_the_rest(findings).map(|()| false);
        }
        match self.coding {
            Coding::PaddedPcm(_) => {
                ensure!(
                    bytes.iter().step_by(4).all(|&lowest| lowest == 0),
                    "its 24-bit samples are not where WAV puts them in 32 bits; \
                     convert it with the program that made it"
                );
                self.decoding.decode(bytes, audio, findings)?;
            }
            Coding::Adpcm(_) if held < usual => {
                let mut block = bytes.to_vec();
                block.resize(usual, 0);
                self.decoding.decode(&block, audio, findings)?;
                audio.truncate(frames as usize);
            }
            _ => self.decoding.decode(bytes, audio, findings)?,
        }
        Ok(true)
    }
}
