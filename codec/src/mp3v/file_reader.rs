//! Reads one file's frames, each with its PlusV blocks, and tells damage from an edit.

use std::collections::VecDeque;

use super::frame::Header;
use super::info_frame::{self, Info};
use super::sync::RawFrame;
use super::unpacker::{Mp3vFrame, Unpacked, Unpacker};

/// Several of the longest fat intervals. A file with no fat block in these is an ordinary MP3.
const PROBE_FRAMES: usize = 200;
/// So many frames in a row, five seconds of them, do not fail their checksums alone by chance.
const TELLING_FRAMES: u64 = 200;
/// Silence says nothing, since a change of gain may leave it as it is. It is searched this far.
const MAX_FRAMES_AHEAD: usize = 1000;

pub struct FileReader {
    pub header: Header,
    pub info: Option<Info>,
    unpacker: Unpacker,
    waiting: VecDeque<(Header, RawFrame)>,
    /// How many of those have been weighed in the check.
    weighed: usize,
    edit_check: Option<Box<EditCheck>>,
    ready: VecDeque<Mp3vFrame>,
    /// The bytes of frames that belong to no MP3+V stream of this kind.
    foreign_bytes: u64,
    pub has_ended: bool,
    /// Another program has changed its frames, so their checksums are no longer heeded.
    pub is_edited: bool,
    /// Of the frames that had sound.
    pub played_frames: u64,
    pub silenced_frames: u64,
}

/// A program such as MP3Gain makes every checksum fail, and leaves the stream in order. Damage hits
/// some frames only, or else breaks their order too. So a frame that fails waits for those after it.
struct EditCheck {
    first_failure: Unpacked,
    unpacker: Unpacker,
    edited: u64,
    intact: u64,
    broken: u64,
}

impl FileReader {
    /// `None` unless the file's first frame is MPEG-2 layer III.
    pub fn new(first: RawFrame) -> Option<Self> {
        let header = Header::parse(&first.bytes).filter(|header| !header.is_mpeg1())?;
        let info = info_frame::read(header, &first.bytes);
        let mut reader = Self {
            header,
            info,
            unpacker: Unpacker::new(header, info.is_some_and(|info| info.is_marked)),
            waiting: VecDeque::new(),
            weighed: 0,
            edit_check: None,
            ready: VecDeque::new(),
            foreign_bytes: 0,
            has_ended: false,
            is_edited: false,
            played_frames: 0,
            silenced_frames: 0,
        };
        if info.is_none() {
            reader.add(RawFrame { junk_bytes: 0, ..first });
        }
        Some(reader)
    }

    pub fn add(&mut self, mut raw: RawFrame) {
        raw.junk_bytes += std::mem::take(&mut self.foreign_bytes);
        let fits = |header: &Header| {
            header.is_same_stream_as(self.header) && header.head_bytes() <= raw.bytes.len()
        };
        match Header::parse(&raw.bytes).filter(fits) {
            Some(header) => self.waiting.push_back((header, raw)),
            None => self.foreign_bytes = raw.junk_bytes + raw.bytes.len() as u64,
        }
    }

    /// Whether it bears the mark that our encoder leaves.
    pub fn is_ours(&self) -> bool {
        self.info.is_some_and(|info| info.is_marked)
    }

    /// `None` until enough frames have come to tell.
    pub fn has_plusv(&mut self) -> Option<bool> {
        while self.unpacker.reader.layout().is_none() && !self.is_ours() {
            if self.ready.len() >= PROBE_FRAMES {
                return Some(false);
            } else if !self.advance() {
                return self.has_ended.then_some(false);
            }
        }
        Some(true)
    }

    /// `None` until more frames come, and at their end.
    pub fn next_frame(&mut self) -> Option<Mp3vFrame> {
        while self.ready.is_empty() && self.advance() {}
        self.ready.pop_front()
    }

    /// Returns whether there was anything to do.
    fn advance(&mut self) -> bool {
        if let Some(edit_check) = self.edit_check.take() {
            return self.go_on_with(edit_check);
        }
        let Some((header, raw)) = self.waiting.pop_front() else { return false };
        let ready_before = self.ready.len();
        self.ready.extend(self.unpacker.destroyed_frames(&raw));
        self.silenced_frames += (self.ready.len() - ready_before) as u64;
        let (frame, was_weighed) = (self.unpacker.unpack(header, raw), self.weighed > 0);
        self.weighed -= usize::from(was_weighed);
        match frame.matches_checksum {
            Some(false) if !self.is_edited && !was_weighed => {
                self.edit_check = Some(Box::new(EditCheck::new(frame, self.unpacker.clone())));
            }
            _ => self.judge(frame),
        }
        true
    }

    fn go_on_with(&mut self, mut edit_check: Box<EditCheck>) -> bool {
        self.is_edited = loop {
            if let Some(verdict) = edit_check.verdict() {
                break verdict;
            }
            match self.waiting.get(self.weighed).filter(|_| self.weighed < MAX_FRAMES_AHEAD) {
                Some((header, raw)) => edit_check.add(*header, raw.clone()),
                None if self.has_ended || self.weighed == MAX_FRAMES_AHEAD => {
                    break edit_check.last_verdict(self.played_frames);
                }
                None => {
                    self.edit_check = Some(edit_check);
                    return false;
                }
            }
            self.weighed += 1;
        };
        self.judge(edit_check.first_failure);
        true
    }

    fn judge(&mut self, frame: Unpacked) {
        let has_sound = frame.main_bytes > 0;
        let (frame, is_played) = self.unpacker.judge(frame, !self.is_edited);
        self.played_frames += u64::from(is_played && has_sound);
        self.silenced_frames += u64::from(!is_played);
        self.ready.push_back(frame);
    }
}

impl EditCheck {
    fn new(first_failure: Unpacked, unpacker: Unpacker) -> Self {
        let mut edit_check = Self {
            first_failure: first_failure.clone(),
            unpacker,
            edited: 0,
            intact: 0,
            broken: 0,
        };
        edit_check.weigh(first_failure);
        edit_check
    }

    fn add(&mut self, header: Header, raw: RawFrame) {
        self.unpacker.destroyed_frames(&raw).for_each(drop);
        let frame = self.unpacker.unpack(header, raw);
        self.weigh(frame);
    }

    fn weigh(&mut self, frame: Unpacked) {
        match frame.matches_checksum {
            Some(true) => self.intact += u64::from(frame.main_bytes > 0),
            Some(false) if frame.is_in_order() => self.edited += 1,
            _ => self.broken += 1,
        }
        self.unpacker.judge(frame, false);
    }

    /// Whether the frames were edited, once that is clear.
    fn verdict(&self) -> Option<bool> {
        let is_damage = self.intact > TELLING_FRAMES / 10 || self.broken > TELLING_FRAMES / 2;
        (is_damage || self.edited == TELLING_FRAMES).then_some(!is_damage)
    }

    /// With fewer frames to go by, they must fail throughout.
    fn last_verdict(&self, intact_before: u64) -> bool {
        self.edited > 1.max(2 * self.broken).max(4 * (self.intact + intact_before))
    }
}
