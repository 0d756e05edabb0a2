//! A FLAC file [RFC 9639], or several that were joined end to end.

use anyhow::{Context, Result, bail, ensure};

use super::{TAG_HEADER_BYTES, tag_bytes};
use crate::Tags;
use crate::read::codec::{Decoder, Flac};
use crate::read::numbers::{big_endian, field};
use crate::read::source::{Audio, Findings, Source};
use crate::read::window::Window;
use crate::read::{Input, Speakers, limit_other_bytes};

const SIGNATURE: &[u8] = b"fLaC";
const STREAMINFO: u8 = 0;
const VORBIS_COMMENT: u8 = 4;
const CUESHEET: u8 = 5;
const PICTURE: u8 = 6;
const IS_LAST_BLOCK: u8 = 0x80;
/// Each costs the time that a whole frame takes to decode.
const MAX_DAMAGED_IN_A_ROW: u64 = 256;
/// Damage stands for no more silence than this, whatever a frame's number claims.
const MAX_GAP_SECONDS: u64 = 600;

pub struct FlacFile {
    window: Window<Input>,
    stream: Stream,
}

struct Stream {
    codec: Flac,
    /// Where the next frame should start, once there has been one.
    next_frame: Option<u64>,
    frames: u64,
    is_damaged: bool,
    md5: md5::Context,
}

/// What has been passed since the last good frame.
#[derive(Default)]
struct Passed {
    junk_bytes: u64,
    damaged_frames: u64,
}

impl FlacFile {
    pub fn open(input: Input, findings: &mut Findings) -> Result<Self> {
        let mut window = Window::new(input);
        let codec = read_header(&mut window, &mut findings.tags)?;
        Ok(Self { window, stream: Stream::new(codec, findings) })
    }

    /// Returns false if the frame here is damaged.
    fn decode_frame(&mut self, audio: &mut Audio) -> Result<bool> {
        let Stream { codec, md5, .. } = &mut self.stream;
        // Twice the samples as they are, which no encoder exceeds.
        let most_bytes = codec.max_block_frames as usize * codec.channels * codec.bits as usize / 4;
        let bytes = self.window.peek(most_bytes + 1024)?;
        let add_to_md5 = |channels: &[&[i32]]| {
            if codec.md5.is_some() {
                md5.consume(interleaved_bytes(channels, codec.bits.div_ceil(8) as usize));
            }
        };
        let Some(size) = codec.decode_frame(bytes, audio, add_to_md5) else { return Ok(false) };
        self.window.take(size)?;
        Ok(true)
    }
}

impl Source for FlacFile {
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        let (start, mut passed) = (self.window.position(), Passed::default());
        loop {
            limit_other_bytes(self.window.position() - start)?;
            let bytes = self.window.peek(TAG_HEADER_BYTES)?;
            let is_new_file = bytes.starts_with(SIGNATURE) && bytes.get(5..8) == Some(b"\0\0\x22");
            if bytes.is_empty() {
                self.stream.codec.describe(audio);
                return self.stream.finish(&passed, findings).map(|()| false);
            } else if is_new_file {
                self.stream.finish(&std::mem::take(&mut passed), findings)?;
                let codec = read_header(&mut self.window, &mut Tags::default())?;
                self.stream = Stream::new(codec, findings);
            } else if let Some(size) = tag_bytes(bytes).filter(|_| passed.junk_bytes == 0) {
                limit_other_bytes(size)?;
                self.window.skip(size)?;
            } else {
                if let Some(header) = self.stream.codec.frame_header(bytes) {
                    if self.decode_frame(audio)? {
                        self.stream.count(header.first_frame, &passed, audio, findings);
                        return Ok(true);
                    }
                    passed.damaged_frames += 1;
                    ensure!(passed.damaged_frames <= MAX_DAMAGED_IN_A_ROW, "the file is damaged");
                }
                passed.junk_bytes += self.window.take(1)?.len() as u64;
            }
        }
    }
}

impl Stream {
    fn new(codec: Flac, findings: &mut Findings) -> Self {
        findings.announce_file(codec.frames);
        Self { codec, next_frame: None, frames: 0, is_damaged: false, md5: md5::Context::new() }
    }

    /// Puts silence in the place of the frames that were lost ahead of `audio`.
    fn count(
        &mut self,
        first_frame: u64,
        passed: &Passed,
        audio: &mut Audio,
        findings: &mut Findings,
    ) {
        let lost = first_frame.saturating_sub(self.next_frame.unwrap_or(0));
        if passed.junk_bytes > 0 && lost > 0 {
            audio.silence = lost.min(MAX_GAP_SECONDS * u64::from(self.codec.rate));
            findings.damaged_packets += lost.div_ceil(self.codec.max_block_frames.max(1));
            self.is_damaged = true;
        } else if lost > 0 && self.next_frame.is_some() {
            findings.note("some of its frames are missing, or wrongly numbered");
        }
        self.next_frame = Some(first_frame + audio.frames() as u64);
        self.frames += audio.frames_with_silence();
    }

    fn finish(&self, passed: &Passed, findings: &mut Findings) -> Result<()> {
        let is_whole = self.codec.frames == Some(self.frames);
        let ends_in_a_frame = passed.damaged_frames > 0 && !is_whole;
        findings.is_cut_short |= ends_in_a_frame;
        if !ends_in_a_frame && self.codec.frames.is_none_or(|frames| frames <= self.frames) {
            findings.note_tail(passed.junk_bytes);
        }
        // In the other cases the user is told already, and the sum cannot match.
        let should_match = is_whole || (self.codec.frames.is_none() && !ends_in_a_frame);
        let found = self.md5.clone().finalize().0;
        if should_match && !self.is_damaged && self.codec.md5.is_some_and(|stated| stated != found)
        {
            bail!(
                "its audio does not match its MD5 checksum, so the file is damaged; \
                 to use it anyway, convert it to WAV with flac -d -F"
            );
        }
        Ok(())
    }
}

fn interleaved_bytes(channels: &[&[i32]], width: usize) -> Vec<u8> {
    let length = channels.len() * channels[0].len() * width;
    // Each sample is written whole, and the next overwrites what it has too much.
    let mut bytes = vec![0; length + 4];
    let mut at = 0;
    for frame in 0..channels[0].len() {
        for channel in channels {
            bytes[at..at + 4].copy_from_slice(&channel[frame].to_le_bytes());
            at += width;
        }
    }
    bytes.truncate(length);
    bytes
}

fn read_header(window: &mut Window<Input>, tags: &mut Tags) -> Result<Flac> {
    const ENDS: &str = "the file ends before its audio starts";
    let (start, mut codec) = (window.position(), None);
    window.take(SIGNATURE.len())?;
    loop {
        let header = window.take(4)?;
        let size = big_endian(header, 1, 3).ok().context(ENDS)?;
        let (kind, is_last) = (header[0] & !IS_LAST_BLOCK, header[0] & IS_LAST_BLOCK != 0);
        limit_other_bytes(window.position() - start + size)?;
        let body = window.take(size as usize)?;
        ensure!(body.len() as u64 == size, ENDS);
        match &mut codec {
            Some(codec) => add_block(kind, body, codec, tags),
            None if kind == STREAMINFO => codec = Some(Flac::new(body)?),
            None => bail!("its FLAC header is damaged"),
        }
        if let Some(codec) = codec.take_if(|_| is_last) {
            return Ok(codec);
        }
    }
}

/// A metadata block after the first.
pub fn add_block(kind: u8, body: &[u8], codec: &mut Flac, tags: &mut Tags) {
    match kind & !IS_LAST_BLOCK {
        VORBIS_COMMENT => {
            tags.add_vorbis_comments(body);
            codec.speakers = tagged_speakers(tags).unwrap_or(codec.speakers);
        }
        CUESHEET => tags.is_incomplete |= add_cue_sheet(body, codec.rate, tags).is_err(),
        PICTURE => tags.add_flac_picture(body),
        _ => {}
    }
}

/// Each track becomes a chapter, which starts at its index 1. The last track is only the end.
fn add_cue_sheet(body: &[u8], rate: u32, tags: &mut Tags) -> Result<()> {
    const TRACK_BYTES: usize = 36;
    const INDEX_BYTES: usize = 12;
    let mut at = 396;
    for _ in 1..big_endian(body, at - 1, 1)? {
        let indexes_bytes = INDEX_BYTES * big_endian(body, at + TRACK_BYTES - 1, 1)? as usize;
        let mut indexes = field(body, at + TRACK_BYTES, indexes_bytes)?.chunks(INDEX_BYTES);
        let offset =
            indexes.find(|index| index[8] == 1).map_or(Ok(0), |it| big_endian(it, 0, 8))?;
        let start_s = big_endian(body, at, 8)?.saturating_add(offset) as f64 / f64::from(rate);
        tags.add_chapter(start_s, &format!("Track {}", body[at + 8]), None);
        at += TRACK_BYTES + indexes_bytes;
    }
    Ok(())
}

/// FLAC has a tag for a layout that is not its standard one.
fn tagged_speakers(tags: &Tags) -> Option<Speakers> {
    let text = tags.first("WAVEFORMATEXTENSIBLE_CHANNEL_MASK")?.to_ascii_lowercase();
    u64::from_str_radix(text.strip_prefix("0x")?, 16).ok().map(Speakers::of_mask)
}
