//! An Ogg file [RFC 3533] with Vorbis, Opus or FLAC in it, or a chain of them.
//!
//! The ogg crate's reader hides the pages' sequence numbers, so lost pages would go unnoticed.

use std::collections::VecDeque;

use anyhow::{Result, bail, ensure};
use crc::{Algorithm, CRC_32_CKSUM, Crc};

use super::flac::add_block;
use super::{TAG_HEADER_BYTES, tag_bytes};
use crate::Tags;
use crate::read::codec::{Decoding, Flac, Opus, OpusHead, Vorbis};
use crate::read::numbers::{after, little_endian};
use crate::read::source::{Audio, Cut, Findings, Source, Unsupported};
use crate::read::window::Window;
use crate::read::{Input, limit_other_bytes};

static CHECKSUM: Crc<u32> = Crc::<u32>::new(&Algorithm { xorout: 0, ..CRC_32_CKSUM });
const HEADER_BYTES: usize = 27;
const CONTINUES_A_PACKET: u8 = 1;
const IS_FIRST: u8 = 2;
const IS_LAST: u8 = 4;
/// Each costs the time that a page's checksum takes.
const MAX_DAMAGED_IN_A_ROW: u64 = 1024;
/// Lost pages stand for no more silence than this, ten minutes or so, whatever the next claims.
const MAX_GAP_FRAMES: u64 = 1 << 25;

pub struct OggFile {
    window: Window<Input>,
    stream: Option<Stream>,
    /// The audio streams that have begun side by side.
    audio_streams: usize,
    is_first_link: bool,
    last_audio_at: u64,
}

struct Page {
    flags: u8,
    /// The frames up to the end of its last whole packet.
    granule: i64,
    serial: u64,
    sequence: u64,
    segment_sizes: Vec<u8>,
    body: Vec<u8>,
}

struct Stream {
    serial: u64,
    next_sequence: u64,
    has_ended: bool,
    has_lost_pages: bool,
    /// The start of a packet that the next page continues.
    unfinished: Vec<u8>,
    stage: Stage,
    packets: VecDeque<Vec<u8>>,
    cut: Cut,
    /// That of the latest page with audio.
    granule: Option<i64>,
    silence: u64,
}

enum Stage {
    Start,
    VorbisComments { ident: Vec<u8> },
    VorbisSetup { ident: Vec<u8> },
    OpusComments(OpusHead),
    FlacBlocks(Flac),
    Audio(Decoding),
}

impl OggFile {
    pub fn new(input: Input) -> Self {
        let window = Window::new(input);
        Self { window, stream: None, audio_streams: 0, is_first_link: true, last_audio_at: 0 }
    }

    /// The next page whose checksum holds.
    fn next_page(&mut self, findings: &mut Findings) -> Result<Option<Page>> {
        let (mut junk_bytes, mut damaged_pages) = (0, 0);
        loop {
            limit_other_bytes(self.window.position() - self.last_audio_at)?;
            let bytes = self.window.peek(TAG_HEADER_BYTES)?;
            if bytes.is_empty() {
                if self.stream.as_ref().is_some_and(|stream| stream.has_ended) {
                    findings.is_cut_short |= damaged_pages > 0;
                    findings.note_tail(junk_bytes);
                }
                return Ok(None);
            }
            if let Some(size) = tag_bytes(bytes).filter(|_| junk_bytes == 0) {
                limit_other_bytes(size)?;
                self.window.skip(size)?;
                continue;
            }
            if bytes.starts_with(b"OggS\0") {
                if let Some(page) = self.page_here()? {
                    return Ok(Some(page));
                }
                damaged_pages += 1;
                ensure!(damaged_pages <= MAX_DAMAGED_IN_A_ROW, "the file is damaged");
            }
            junk_bytes += self.window.take(1)?.len() as u64;
        }
    }

    fn page_here(&mut self) -> Result<Option<Page>> {
        let Some(&segments) = self.window.peek(HEADER_BYTES)?.get(HEADER_BYTES - 1) else {
            return Ok(None);
        };
        let body_start = HEADER_BYTES + usize::from(segments);
        let segment_sizes = self.window.peek(body_start)?[HEADER_BYTES..].to_vec();
        let size = body_start + segment_sizes.iter().copied().map(usize::from).sum::<usize>();
        let bytes = self.window.peek(size)?;
        let mut checksum = CHECKSUM.digest();
        [&bytes[..22], &[0; 4], &bytes[26..]].into_iter().for_each(|part| checksum.update(part));
        if bytes.len() < size || u64::from(checksum.finalize()) != little_endian(bytes, 22, 4)? {
            return Ok(None);
        }
        let bytes = self.window.take(size)?;
        Ok(Some(Page {
            flags: bytes[5],
            granule: little_endian(bytes, 6, 8)? as i64,
            serial: little_endian(bytes, 14, 4)?,
            sequence: little_endian(bytes, 18, 4)?,
            segment_sizes,
            body: bytes[body_start..].to_vec(),
        }))
    }

    /// Follows the first audio stream of each link of the chain.
    fn begin_stream(
        &mut self,
        page: &Page,
        audio: &mut Audio,
        findings: &mut Findings,
    ) -> Result<()> {
        let starts = |signature: &[u8]| page.body.starts_with(signature);
        ensure!(!starts(b"Speex   "), Unsupported("Speex".into()));
        if !(starts(b"\x01vorbis") || starts(b"OpusHead") || starts(b"\x7fFLAC")) {
            return Ok(());
        }
        match &self.stream {
            Some(stream) if stream.next_sequence <= 1 => self.audio_streams += 1,
            earlier => {
                earlier.iter().try_for_each(|stream| stream.finish(audio, findings))?;
                self.is_first_link = earlier.is_none();
                self.stream = Some(Stream::new(page));
                self.audio_streams = 1;
            }
        }
        findings.note_other_tracks(self.audio_streams);
        Ok(())
    }
}

impl Source for OggFile {
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        loop {
            if let Some(stream) = &mut self.stream
                && stream.play(audio, findings)?
            {
                self.last_audio_at = self.window.position();
                return Ok(true);
            }
            let Some(page) = self.next_page(findings)? else {
                self.stream.iter().try_for_each(|stream| stream.finish(audio, findings))?;
                return Ok(false);
            };
            if page.flags & IS_FIRST != 0 {
                self.begin_stream(&page, audio, findings)?;
            }
            let goes_on = page.flags & IS_FIRST == 0 && page.sequence > 2 && page.granule > 0;
            match &mut self.stream {
                Some(stream) if stream.serial == page.serial => {
                    let mut later_tags = Tags::default();
                    let tags =
                        if self.is_first_link { &mut findings.tags } else { &mut later_tags };
                    findings.damaged_packets += stream.add(&page, tags)?;
                }
                Some(stream) if stream.has_ended && goes_on && self.audio_streams == 1 => {
                    findings
                        .note("a stream of another kind goes on after the audio, and was not read");
                }
                None if page.flags & IS_FIRST == 0 => {
                    bail!(Unsupported("this codec in Ogg".into()))
                }
                _ => {}
            }
        }
    }
}

impl Stream {
    fn new(first: &Page) -> Self {
        Self {
            serial: first.serial,
            next_sequence: first.sequence,
            has_ended: false,
            has_lost_pages: false,
            unfinished: Vec::new(),
            stage: Stage::Start,
            packets: VecDeque::new(),
            cut: Cut::new(0..u64::MAX),
            granule: None,
            silence: 0,
        }
    }

    /// Returns how many packets were lost ahead of the page.
    fn add(&mut self, page: &Page, tags: &mut Tags) -> Result<u64> {
        if page.sequence != self.next_sequence {
            self.has_lost_pages = true;
            self.unfinished.clear();
        }
        self.next_sequence = page.sequence + 1;
        self.has_ended = page.flags & IS_LAST != 0;
        let mut lacks_start = page.flags & CONTINUES_A_PACKET != 0 && self.unfinished.is_empty();
        let mut body = &page.body[..];
        for &size in &page.segment_sizes {
            let segment;
            (segment, body) = body.split_at(size.into());
            self.unfinished.extend(if lacks_start { &[] } else { segment });
            if size < u8::MAX && !std::mem::take(&mut lacks_start) {
                let packet = std::mem::take(&mut self.unfinished);
                self.add_packet(packet, tags)?;
            }
        }
        Ok(self.place_in_time(page.granule))
    }

    fn add_packet(&mut self, packet: Vec<u8>, tags: &mut Tags) -> Result<()> {
        self.stage = match std::mem::replace(&mut self.stage, Stage::Start) {
            Stage::Start if packet.starts_with(b"OpusHead") => {
                Stage::OpusComments(OpusHead::of_ogg(&packet)?)
            }
            Stage::Start if packet.starts_with(b"\x7fFLAC") => {
                Stage::FlacBlocks(Flac::new(after(&packet, 17)?)?)
            }
            Stage::Start => Stage::VorbisComments { ident: packet },
            Stage::VorbisComments { ident } => {
                tags.add_vorbis_comments(after(&packet, b"\x03vorbis".len())?);
                Stage::VorbisSetup { ident }
            }
            Stage::VorbisSetup { ident } => {
                Stage::Audio(Decoding::new(Vorbis::new(&ident, &packet)?))
            }
            Stage::OpusComments(head) => {
                ensure!(packet.starts_with(b"OpusTags"), "its Opus header is damaged");
                tags.add_vorbis_comments(&packet[b"OpusTags".len()..]);
                self.cut.music.start = head.pre_skip;
                Stage::Audio(Decoding::new(Opus::new(head)?))
            }
            Stage::FlacBlocks(mut codec) if !packet.starts_with(b"\xff") => {
                if let [kind, _, _, _, body @ ..] = &packet[..] {
                    add_block(*kind, body, &mut codec, tags);
                }
                Stage::FlacBlocks(codec)
            }
            Stage::FlacBlocks(codec) => {
                self.packets.push_back(packet);
                Stage::Audio(Decoding::new(codec))
            }
            audio @ Stage::Audio(_) => {
                self.packets.extend(Some(packet).filter(|packet| !packet.is_empty()));
                audio
            }
        };
        Ok(())
    }

    /// Compares a page's granule with what its packets hold. Less means that the music starts or
    /// ends within them, and more that pages were lost. Returns how many packets those had.
    fn place_in_time(&mut self, granule: i64) -> u64 {
        let Stage::Audio(decoding) = &self.stage else { return 0 };
        if self.packets.is_empty() || granule == -1 {
            return 0;
        }
        let held = decoding.frames_in(self.packets.make_contiguous()).unwrap_or(0);
        let previous = self.granule.replace(granule);
        let stated = granule.saturating_sub(previous.unwrap_or(0)).max(0) as u64;
        let mut lost_packets = 0;
        if std::mem::take(&mut self.has_lost_pages) {
            self.silence = stated.saturating_sub(held).min(MAX_GAP_FRAMES);
            lost_packets = (self.silence * self.packets.len() as u64 / held.max(1)).max(1);
        }
        if self.has_ended && stated < held {
            self.cut.music.end = self.cut.position + stated;
        } else if previous.is_none() && stated < held {
            self.cut.music.start += held - stated;
        }
        lost_packets
    }

    /// Returns false if no packet is waiting.
    fn play(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        let (Stage::Audio(decoding), Some(packet)) = (&mut self.stage, self.packets.pop_front())
        else {
            return Ok(false);
        };
        decoding.decode(&packet, audio, findings)?;
        audio.silence += std::mem::take(&mut self.silence);
        self.cut.apply(audio);
        Ok(true)
    }

    fn finish(&self, audio: &mut Audio, findings: &mut Findings) -> Result<()> {
        findings.is_cut_short |= !self.has_ended;
        match &self.stage {
            Stage::Audio(decoding) => decoding.finish(audio)?,
            Stage::FlacBlocks(codec) => audio.reshape(codec.rate, codec.channels, codec.speakers),
            _ => {}
        }
        Ok(())
    }
}
