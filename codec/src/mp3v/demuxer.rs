//! One file's frames from a reader, for those who want the blocks rather than the sound.

use std::io::{self, Read};

use super::{FileReader, FrameSync, Mp3vFrame, RawFrame};
use crate::support::inflow::Inflow;

const READ_BYTES: usize = 1 << 12;
/// A file with no frame in so many bytes, tags aside, is not an MP3.
const PROBE_BYTES: u64 = 1 << 24;

/// What a file turned out to be.
pub enum Probe<R> {
    PlusV(Box<Demuxer<R>>),
    OrdinaryMp3,
    NoMp3,
}

pub struct Demuxer<R> {
    frames: Frames<R>,
    pub(super) file: FileReader,
}

struct Frames<R> {
    source: R,
    inflow: Inflow,
    sync: FrameSync,
}

impl<R: Read> Demuxer<R> {
    pub fn open(source: R) -> io::Result<Probe<R>> {
        let mut frames = Frames { source, inflow: Inflow::default(), sync: FrameSync::default() };
        let Some(first) = frames.next(PROBE_BYTES)? else { return Ok(Probe::NoMp3) };
        let Some(file) = FileReader::new(first) else { return Ok(Probe::OrdinaryMp3) };
        let mut demuxer = Self { frames, file };
        loop {
            match demuxer.file.has_plusv() {
                Some(true) => return Ok(Probe::PlusV(Box::new(demuxer))),
                Some(false) => return Ok(Probe::OrdinaryMp3),
                None => demuxer.read_frame()?,
            }
        }
    }

    /// The rate of the decoded sound: twice the MP3's.
    pub fn rate(&self) -> u32 {
        2 * self.file.header.rate()
    }

    pub fn channels(&self) -> usize {
        self.file.header.channels()
    }

    /// The length of the recording, if the file states it.
    pub fn announced_samples(&self) -> Option<u64> {
        self.file.info?.samples
    }

    pub fn next_frame(&mut self) -> io::Result<Option<Mp3vFrame>> {
        loop {
            match self.file.next_frame() {
                None if !self.file.has_ended => self.read_frame()?,
                frame => return Ok(frame),
            }
        }
    }

    /// Whether it bears the mark that our encoder leaves.
    #[doc(hidden)]
    pub fn is_ours(&self) -> bool {
        self.file.is_ours()
    }

    #[doc(hidden)]
    pub fn is_edited(&self) -> bool {
        self.file.is_edited
    }

    fn read_frame(&mut self) -> io::Result<()> {
        match self.frames.next(u64::MAX)? {
            Some(raw) => self.file.add(raw),
            None => self.file.has_ended = true,
        }
        Ok(())
    }
}

impl<R: Read> Frames<R> {
    /// Gives up, as at the end, after `max_junk_bytes` without a frame.
    fn next(&mut self, max_junk_bytes: u64) -> io::Result<Option<RawFrame>> {
        loop {
            let frame = self.sync.next(&mut self.inflow);
            if frame.is_some() || self.inflow.has_ended || self.sync.junk_bytes > max_junk_bytes {
                return Ok(frame);
            }
            let mut bytes = Vec::with_capacity(READ_BYTES);
            self.inflow.has_ended =
                self.source.by_ref().take(READ_BYTES as u64).read_to_end(&mut bytes)? == 0;
            self.inflow.take_from(&mut &bytes[..]);
        }
    }
}
