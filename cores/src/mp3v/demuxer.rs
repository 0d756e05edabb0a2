//! Takes the PlusV blocks out of a file's frames [7.3.2].

use std::collections::VecDeque;
use std::io::{self, Read};

use plusv_dsp::format::{BlockLength, BlockReader, Damage, Layout, RMult, StreamItem};

use super::checksum;
use super::frame::Header;
use super::info_frame::{self, Info};
use super::sync::{FrameSync, RawFrame};

/// Several of the longest fat intervals. A file with no fat block in these is an ordinary MP3.
const PROBE_FRAMES: usize = 200;
/// A file with no frame in so many bytes, tags aside, is not an MP3.
const PROBE_BYTES: u64 = 1 << 24;
/// Damage stands for no more silence than this, a second or so, whatever its size.
const MAX_GAP_FRAMES: u64 = 40;

/// One frame's stretch of time.
pub struct Mp3vFrame {
    /// Where in the file the frame starts.
    pub offset: u64,
    /// Empty if the frame was destroyed. If its data is damaged or missing, it is made silent.
    pub bytes: Vec<u8>,
    /// Its blocks, or what stands in for them.
    pub items: Vec<StreamItem>,
    /// The bytes of the MP3 header, side information and main data.
    pub core_bytes: usize,
}

/// What a file turned out to be.
pub enum Probe<R> {
    PlusV(Box<Demuxer<R>>),
    OrdinaryMp3,
    NoMp3,
}

pub struct Demuxer<R> {
    sync: FrameSync<R>,
    pub(super) header: Header,
    pub(super) info: Option<Info>,
    ready: VecDeque<Mp3vFrame>,
    reader: BlockReader,
    /// The end of the main-data stream.
    data: Vec<u8>,
    /// The bytes of `data` after the last frame's blocks. `None` if those could not be read.
    unused_bytes: Option<usize>,
}

impl<R: Read> Demuxer<R> {
    pub fn open(source: R) -> io::Result<Probe<R>> {
        let mut sync = FrameSync::new(source);
        let first = match sync.next(PROBE_BYTES)? {
            None => return Ok(Probe::NoMp3),
            Some(first) if first.header.is_mpeg1() => return Ok(Probe::OrdinaryMp3),
            Some(first) => first,
        };
        let (header, info) = (first.header, info_frame::read(first.header, &first.bytes));
        let mut demuxer = Self {
            sync,
            header,
            info,
            ready: VecDeque::new(),
            reader: BlockReader::default(),
            data: Vec::new(),
            unused_bytes: None,
        };
        if info.is_none() {
            demuxer.add(RawFrame { junk_bytes: 0, ..first });
        }
        while demuxer.reader.layout().is_none()
            && demuxer.ready.len() < PROBE_FRAMES
            && demuxer.read_frame()?
        {}
        let has_plusv =
            demuxer.reader.layout().is_some() || info.is_some_and(|info| info.is_marked);
        Ok(if has_plusv { Probe::PlusV(Box::new(demuxer)) } else { Probe::OrdinaryMp3 })
    }

    /// The rate of the decoded sound: twice the MP3's.
    pub fn rate(&self) -> u32 {
        2 * self.header.rate()
    }

    pub fn channels(&self) -> usize {
        self.header.channels()
    }

    /// The length of the recording, if the file states it.
    pub fn announced_samples(&self) -> Option<u64> {
        self.info?.samples
    }

    pub fn next_frame(&mut self) -> io::Result<Option<Mp3vFrame>> {
        while self.ready.is_empty() && self.read_frame()? {}
        Ok(self.ready.pop_front())
    }

    fn read_frame(&mut self) -> io::Result<bool> {
        Ok(self.sync.next(u64::MAX)?.map(|frame| self.add(frame)).is_some())
    }

    fn add(&mut self, frame: RawFrame) {
        if frame.junk_bytes > 0 {
            self.add_destroyed_frames(&frame);
        }
        let RawFrame { header, mut bytes, offset, .. } = frame;
        let (head, slot) = bytes.split_at(header.head_bytes());
        let side_info = &head[header.side_info_start()..];
        let main_bytes = header.main_data_bytes(side_info);
        let main_data_begin = header.main_data_begin(side_info);

        self.data.drain(..self.data.len().saturating_sub(header.max_reservoir()));
        let main_start = self.data.len().checked_sub(main_data_begin);
        // The blocks may have arrived even where the start of the main data has not.
        let blocks_start = (self.data.len() + main_bytes).checked_sub(main_data_begin);
        self.data.extend(slot);
        let mut items = self.read_blocks(blocks_start.unwrap_or(usize::MAX));
        let has_blocks = matches!(items.last(), Some(StreamItem::Block(..)));

        let mut is_playable = main_start.is_some();
        if let Some(start) = main_start.filter(|_| header.private_bit()) {
            if !self.matches_checksum(head, start, main_bytes) {
                self.reader.lose_sync();
                items = vec![self.gap(Damage::Checksum, 0)];
                is_playable = false;
            }
        } else if self.breaks_the_stream(has_blocks, main_data_begin) {
            self.data.clear();
            is_playable = false;
        }
        let blocks_bytes: usize = items.iter().map(StreamItem::bytes).sum();
        let blocks_end = blocks_start.filter(|_| has_blocks).map(|start| start + blocks_bytes);
        self.unused_bytes = blocks_end.and_then(|end| self.data.len().checked_sub(end));

        if !is_playable {
            header.silence(&mut bytes);
        }
        let core_bytes = header.head_bytes() + main_bytes;
        self.ready.push_back(Mp3vFrame { offset, bytes, items, core_bytes });
    }

    /// The signs of harm in a frame with no checksum: its blocks break off, or it does not begin
    /// where our encoder would have begun it.
    fn breaks_the_stream(&self, has_blocks: bool, main_data_begin: usize) -> bool {
        let Some(unused_bytes) = self.unused_bytes else { return false };
        let is_ours = self.info.is_some_and(|info| info.is_marked);
        !has_blocks || (is_ours && main_data_begin != unused_bytes.min(self.header.max_reservoir()))
    }

    /// As many as would fill the junk ahead of `frame`.
    fn add_destroyed_frames(&mut self, frame: &RawFrame) {
        self.data.clear();
        self.reader.lose_sync();
        self.unused_bytes = None;
        let frame_bytes = frame.bytes.len() as u64;
        for _ in 0..((frame.junk_bytes + frame_bytes / 2) / frame_bytes).min(MAX_GAP_FRAMES) {
            let items = vec![self.gap(Damage::Truncated, 0)];
            self.ready.push_back(Mp3vFrame {
                offset: frame.offset - frame.junk_bytes,
                bytes: Vec::new(),
                items,
                core_bytes: 0,
            });
        }
    }

    fn matches_checksum(&self, head: &[u8], main_start: usize, main_bytes: usize) -> bool {
        let known = self.reader.layout().map(|layout| layout.length);
        [BlockLength::Long, BlockLength::Short]
            .into_iter()
            .filter(|&length| known.is_none_or(|known| known == length))
            .any(|length| {
                checksum::holds(head, &self.data[main_start..], main_bytes, length.per_frame())
            })
    }

    fn read_blocks(&mut self, mut start: usize) -> Vec<StreamItem> {
        let mut items = Vec::new();
        while items.len() < self.layout().length.per_frame() {
            let mut reader = self.reader.clone();
            let read = reader.read(self.data.get(start..).unwrap_or_default()).and_then(
                |(block, cost)| match block {
                    _ if block.layout.channels != self.channels() => Err(Damage::Channels),
                    // Only a frame's first block may be fat [7.4].
                    _ if block.fat && !items.is_empty() => Err(Damage::Counter),
                    _ => Ok(StreamItem::Block(block, cost)),
                },
            );
            match read {
                Ok(item) => {
                    self.reader = reader;
                    start += item.bytes();
                    items.push(item);
                }
                Err(cause) => {
                    self.reader.lose_sync();
                    items.push(self.gap(cause, items.len()));
                    break;
                }
            }
        }
        items
    }

    /// Silence for the rest of a frame.
    fn gap(&self, cause: Damage, blocks_read: usize) -> StreamItem {
        let layout = self.layout();
        StreamItem::Gap { cause, bytes: 0, blocks: layout.length.per_frame() - blocks_read, layout }
    }

    fn layout(&self) -> Layout {
        let unknown = Layout {
            channels: self.channels(),
            bands: 0,
            rmult: RMult::Two,
            length: BlockLength::Long,
        };
        self.reader.layout().unwrap_or(unknown)
    }
}
