//! Matroska and WebM [RFC 9559].
//!
//! matroska-demuxer cannot read a pipe, drops discard padding, and takes a cut for the end.

mod elements;
mod tags;
mod track;

use anyhow::{Context, Result, bail};

use crate::read::source::{Audio, Cut, Findings, Source};
use crate::read::window::Window;
use crate::read::{Input, limit_other_bytes};
use elements::{CLUSTER, Header, SEGMENT, find, unlace, variable};
pub use tags::read_tags;
use track::Track;

const TRACKS: u64 = 0x1654_ae6b;
const SIMPLE_BLOCK: u64 = 0xa3;
const BLOCK_GROUP: u64 = 0xa0;
const BLOCK: u64 = 0xa1;
const DISCARD_PADDING: u64 = 0x75a2;

pub struct MatroskaFile {
    window: Window<Input>,
    /// Where the segment and the cluster that were entered last end, as far as they say.
    segment_end: Option<u64>,
    cluster_end: u64,
    track: Option<Track>,
    /// Set once a packet has told the rate.
    cut: Option<Cut>,
    /// Those that are left of a block, in reverse.
    packets: Vec<Vec<u8>>,
    /// At the end of that block.
    padding_nanoseconds: u64,
}

impl MatroskaFile {
    pub fn new(input: Input) -> Self {
        Self {
            window: Window::new(input),
            segment_end: None,
            cluster_end: 0,
            track: None,
            cut: None,
            packets: Vec::new(),
            padding_nanoseconds: 0,
        }
    }

    /// Reads up to the track's next block. Returns false at the end.
    fn read_block(&mut self, findings: &mut Findings) -> Result<bool> {
        let start = self.window.position();
        while self.packets.is_empty() {
            let position = self.window.position();
            let is_inside = position < self.segment_end.unwrap_or(self.cluster_end);
            let bytes = self.window.peek(Header::MAX_BYTES)?;
            let is_new_file = bytes.starts_with(b"\x1a\x45\xdf\xa3");
            if self.segment_end.is_some() && !is_inside && !is_new_file {
                findings.note_tail(self.window.peek(1 << 16)?.len() as u64);
                return Ok(false);
            }
            let Some(header) = Header::parse(bytes) else {
                if bytes.len() == Header::MAX_BYTES {
                    bail!("the file is damaged at byte {position}");
                }
                findings.is_cut_short |= is_inside || !bytes.is_empty();
                return Ok(false);
            };
            self.window.take(header.bytes)?;
            let end = header.size.map(|size| self.window.position() + size);
            match header.id {
                SEGMENT => self.segment_end = end,
                CLUSTER => self.cluster_end = end.unwrap_or(0),
                id => {
                    let end =
                        end.with_context(|| format!("the file is damaged at byte {position}"))?;
                    limit_other_bytes(end - start)?;
                    self.segment_end.take_if(|_| is_new_file);
                    if !self.read_element(id, (end - self.window.position()) as usize, findings)? {
                        findings.is_cut_short = true;
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    /// Returns whether it was all there.
    fn read_element(&mut self, id: u64, size: usize, findings: &mut Findings) -> Result<bool> {
        if !matches!(id, TRACKS | SIMPLE_BLOCK | BLOCK_GROUP) {
            return Ok(self.window.skip(size as u64)?);
        }
        let body = self.window.take(size)?;
        if body.len() < size {
            return Ok(false);
        }
        if id == TRACKS {
            (self.track, self.cut) = (Some(Track::choose(body, findings)?), None);
            return Ok(true);
        }
        let track = self.track.as_ref().context("its audio comes before its description")?;
        let group = if id == BLOCK_GROUP { body } else { &[] };
        let block = find(group, BLOCK).unwrap_or(body);
        // The track's number, two bytes of time, and the flags.
        let Some((_, length)) = variable(block).filter(|&(number, _)| number == track.number)
        else {
            return Ok(true);
        };
        let packets = block.get(length + 2..).and_then(unlace).context("a block is damaged")?;
        self.packets = packets.into_iter().rev().map(<[u8]>::to_vec).collect();
        let is_positive =
            find(group, DISCARD_PADDING).and_then(<[u8]>::first).is_some_and(|&byte| byte < 0x80);
        self.padding_nanoseconds =
            elements::number(group, DISCARD_PADDING).filter(|_| is_positive).unwrap_or(0);
        Ok(true)
    }
}

impl Source for MatroskaFile {
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        self.read_block(findings)?;
        let Some(track) = &mut self.track else { return Ok(false) };
        let Some(packet) = self.packets.pop() else {
            return track.decoding.finish(audio).map(|()| false);
        };
        track.decoding.decode(&packet, audio, findings)?;
        let rate = f64::from(audio.rate);
        let frames = |nanoseconds: u64| (nanoseconds as f64 * rate / 1e9).round() as u64;
        if self.packets.is_empty() {
            let padding = frames(self.padding_nanoseconds);
            audio.truncate((audio.frames() as u64).saturating_sub(padding) as usize);
        }
        if audio.frames() > 0 {
            let music = frames(track.delay_nanoseconds)..u64::MAX;
            self.cut.get_or_insert(Cut::new(music)).apply(audio);
        }
        Ok(true)
    }
}
