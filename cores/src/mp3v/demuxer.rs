//! Reads a file's frames, each with its PlusV blocks, and tells damage from an edit.

use std::collections::VecDeque;
use std::io::{self, Read};

use plusv_dsp::format::StreamItem;

use super::frame::Header;
use super::info_frame::{self, Info};
use super::sync::{FrameSync, RawFrame};
use super::unpacker::{Unpacked, Unpacker};

/// Several of the longest fat intervals. A file with no fat block in these is an ordinary MP3.
const PROBE_FRAMES: usize = 200;
/// A file with no frame in so many bytes, tags aside, is not an MP3.
const PROBE_BYTES: u64 = 1 << 24;
/// So many frames in a row, five seconds of them, do not fail their checksums alone by chance.
const TELLING_FRAMES: u64 = 200;
/// Silence says nothing, since a change of gain may leave it as it is. It is searched this far.
const MAX_FRAMES_AHEAD: usize = 2000;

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
    unpacker: Unpacker,
    /// Frames that were read to judge an earlier one.
    ahead: VecDeque<RawFrame>,
    ready: VecDeque<Mp3vFrame>,
    condition: Condition,
}

/// What has been found of a file's state so far.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Condition {
    /// Another program has changed its frames, so their checksums are no longer heeded.
    pub is_edited: bool,
    /// Of the frames that had sound.
    pub played_frames: u64,
    pub silenced_frames: u64,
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
            unpacker: Unpacker::new(header, info.is_some_and(|info| info.is_marked)),
            ahead: VecDeque::new(),
            ready: VecDeque::new(),
            condition: Condition::default(),
        };
        if info.is_none() {
            demuxer.add(RawFrame { junk_bytes: 0, ..first })?;
        }
        while demuxer.unpacker.reader.layout().is_none()
            && demuxer.ready.len() < PROBE_FRAMES
            && demuxer.read_frame()?
        {}
        let has_plusv = demuxer.unpacker.reader.layout().is_some() || demuxer.is_ours();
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

    /// Whether it bears the mark that our encoder leaves.
    #[doc(hidden)]
    pub fn is_ours(&self) -> bool {
        self.info.is_some_and(|info| info.is_marked)
    }

    #[doc(hidden)]
    pub fn condition(&self) -> Condition {
        self.condition
    }

    fn read_frame(&mut self) -> io::Result<bool> {
        let next =
            self.ahead.pop_front().map_or_else(|| self.sync.next(u64::MAX), |raw| Ok(Some(raw)));
        next?.map_or(Ok(false), |raw| self.add(raw).map(|()| true))
    }

    fn add(&mut self, raw: RawFrame) -> io::Result<()> {
        let ready_before = self.ready.len();
        self.ready.extend(self.unpacker.destroyed_frames(&raw));
        self.condition.silenced_frames += (self.ready.len() - ready_before) as u64;
        let frame = self.unpacker.unpack(raw);
        // Frames that were read ahead have been weighed already.
        if frame.matches_checksum == Some(false)
            && !self.condition.is_edited
            && self.ahead.is_empty()
        {
            self.condition.is_edited = self.is_edited_from(frame.clone())?;
        }
        let has_sound = frame.main_bytes > 0;
        let (frame, is_played) = self.unpacker.judge(frame, !self.condition.is_edited);
        self.condition.played_frames += u64::from(is_played && has_sound);
        self.condition.silenced_frames += u64::from(!is_played);
        self.ready.push_back(frame);
        Ok(())
    }

    /// A program such as MP3Gain makes every checksum fail, and leaves the stream in order. Damage
    /// hits some frames only, or else breaks their order too.
    fn is_edited_from(&mut self, mut frame: Unpacked) -> io::Result<bool> {
        let mut unpacker = self.unpacker.clone();
        let (mut edited, mut intact, mut broken) = (0, 0, 0);
        loop {
            match frame.matches_checksum {
                Some(true) => intact += u64::from(frame.main_bytes > 0),
                Some(false) if frame.is_in_order() => edited += 1,
                _ => broken += 1,
            }
            unpacker.judge(frame, false);
            if intact > TELLING_FRAMES / 10 || broken > TELLING_FRAMES / 2 {
                return Ok(false);
            } else if edited == TELLING_FRAMES {
                return Ok(true);
            }
            let has_room = self.ahead.len() < MAX_FRAMES_AHEAD;
            let Some(raw) = has_room.then(|| self.sync.next(u64::MAX)).transpose()?.flatten()
            else {
                let is_throughout = edited > 4 * (intact + self.condition.played_frames);
                return Ok(edited > 1 && edited > 2 * broken && is_throughout);
            };
            self.ahead.push_back(raw.clone());
            unpacker.destroyed_frames(&raw).for_each(drop);
            frame = unpacker.unpack(raw);
        }
    }
}
