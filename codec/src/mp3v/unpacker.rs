//! Follows the main-data stream from frame to frame, and finds each frame's blocks in it [7.3.2].

use crate::bitstream::{BlockLength, BlockReader, Damage, Layout, RMult, StreamItem};

use super::checksum;
use super::frame::Header;
use super::sync::RawFrame;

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

#[derive(Clone)]
pub struct Unpacker {
    header: Header,
    /// Our own encoder leaves no room unused that a frame could point to.
    is_ours: bool,
    pub reader: BlockReader,
    /// The end of the main-data stream.
    data: Vec<u8>,
    /// The bytes of `data` after the last frame's blocks. `None` if those could not be read.
    unused_bytes: Option<usize>,
}

/// A frame whose blocks have been read, and that has yet to be judged.
#[derive(Clone)]
pub struct Unpacked {
    raw: RawFrame,
    header: Header,
    items: Vec<StreamItem>,
    pub main_bytes: usize,
    /// `None` if it has none, or if the start of its data is missing.
    pub matches_checksum: Option<bool>,
    has_its_data: bool,
    /// Its blocks break off, or it does not begin where our encoder would have begun it.
    breaks_the_stream: bool,
    unused_bytes: Option<usize>,
}

impl Unpacked {
    /// Whether nothing but its checksum speaks against it.
    pub fn is_in_order(&self) -> bool {
        self.has_its_data && self.unused_bytes.is_some() && !self.breaks_the_stream
    }
}

impl Unpacker {
    pub fn new(header: Header, is_ours: bool) -> Self {
        let reader = BlockReader::default();
        Self { header, is_ours, reader, data: Vec::new(), unused_bytes: None }
    }

    /// As many as would fill the junk ahead of `frame`. Call this before it is unpacked.
    pub fn destroyed_frames(
        &mut self,
        frame: &RawFrame,
    ) -> impl Iterator<Item = Mp3vFrame> + use<> {
        if frame.junk_bytes > 0 {
            self.data.clear();
            self.reader.lose_sync();
            self.unused_bytes = None;
        }
        let (frame_bytes, offset) = (frame.bytes.len() as u64, frame.offset - frame.junk_bytes);
        let count = ((frame.junk_bytes + frame_bytes / 2) / frame_bytes).min(MAX_GAP_FRAMES);
        let gap = self.gap(Damage::Truncated, 0);
        (0..count).map(move |_| Mp3vFrame {
            offset,
            bytes: Vec::new(),
            items: vec![gap],
            core_bytes: 0,
        })
    }

    pub fn unpack(&mut self, header: Header, raw: RawFrame) -> Unpacked {
        let (head, slot) = raw.bytes.split_at(header.head_bytes());
        let side_info = &head[header.side_info_start()..];
        let main_bytes = header.main_data_bytes(side_info);
        let main_data_begin = header.main_data_begin(side_info);

        self.data.drain(..self.data.len().saturating_sub(header.max_reservoir()));
        let main_start = self.data.len().checked_sub(main_data_begin);
        // The blocks may have arrived even where the start of the main data has not.
        let blocks_start = (self.data.len() + main_bytes).checked_sub(main_data_begin);
        self.data.extend(slot);
        let items = self.read_blocks(blocks_start.unwrap_or(usize::MAX));
        let has_blocks = matches!(items.last(), Some(StreamItem::Block(..)));
        let blocks_bytes: usize = items.iter().map(StreamItem::bytes).sum();
        let blocks_end = blocks_start.filter(|_| has_blocks).map(|start| start + blocks_bytes);

        let checked_from = main_start.filter(|_| header.private_bit());
        Unpacked {
            matches_checksum: checked_from
                .map(|start| self.matches_checksum(head, start, main_bytes)),
            has_its_data: main_start.is_some(),
            breaks_the_stream: self.breaks_the_stream(has_blocks, main_data_begin),
            unused_bytes: blocks_end.and_then(|end| self.data.len().checked_sub(end)),
            raw,
            header,
            items,
            main_bytes,
        }
    }

    /// Makes a damaged frame silent. Also returns whether it was left to play.
    pub fn judge(&mut self, frame: Unpacked, heeds_checksum: bool) -> (Mp3vFrame, bool) {
        let Unpacked { raw: RawFrame { mut bytes, offset, .. }, header, mut items, .. } = frame;
        self.unused_bytes = frame.unused_bytes;
        let is_playable = match frame.matches_checksum.filter(|_| heeds_checksum) {
            Some(true) => true,
            Some(false) => {
                self.reader.lose_sync();
                items = vec![self.gap(Damage::Checksum, 0)];
                self.unused_bytes = None;
                false
            }
            None if frame.breaks_the_stream => {
                self.data.clear();
                self.unused_bytes = None;
                false
            }
            None => frame.has_its_data,
        };
        if !is_playable {
            header.silence(&mut bytes);
        }
        let core_bytes = header.head_bytes() + frame.main_bytes;
        (Mp3vFrame { offset, bytes, items, core_bytes }, is_playable)
    }

    fn breaks_the_stream(&self, has_blocks: bool, main_data_begin: usize) -> bool {
        let Some(unused_bytes) = self.unused_bytes else { return false };
        // Another program may have changed the bit that says whether a checksum came between.
        let begins_after = |bytes| {
            // Releases 0.1 and 0.2 saved more than the standard's buffer holds.
            [self.header.usable_reservoir(), self.header.max_reservoir()]
                .map(|limit| unused_bytes.saturating_sub(bytes).min(limit))
                .contains(&main_data_begin)
        };
        !has_blocks || (self.is_ours && !begins_after(0) && !begins_after(checksum::BYTES))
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
                    _ if block.layout.channels != self.header.channels() => Err(Damage::Channels),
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
            channels: self.header.channels(),
            bands: 0,
            rmult: RMult::Two,
            length: BlockLength::Long,
        };
        self.reader.layout().unwrap_or(unknown)
    }
}
