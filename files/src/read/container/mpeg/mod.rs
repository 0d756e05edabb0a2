//! A bare run of frames with tags around it: MP3 and its two forerunners, or AAC in ADTS.

mod frames;
mod joined;

use std::io::Read;

use anyhow::Result;
use nanomp3::VbrTag;
use plusv_codec::mpeg::{Header, Piece};

use crate::read::codec::{Aac, Decoding, Mpeg};
use crate::read::source::{Audio, Cut, Findings, Source};
use frames::Frames;
pub use frames::first_header;
pub use joined::{JoinedFile, JoinedFiles};

/// Samples by which every decoder lags.
const DECODER_DELAY: u64 = 529;

pub struct MpegFile<R> {
    frames: Frames<R>,
    playing: Option<Playing>,
    /// It is for the first file.
    mark: Option<AppleMark>,
}

/// Where iTunes says that the music lies, in samples.
#[derive(Clone, Copy)]
pub struct AppleMark {
    pub delay: u64,
    pub padding: u64,
    pub length: u64,
}

impl AppleMark {
    /// In an ID3v2 tag, whether its text is Latin-1 or UTF-16.
    pub fn find(tag: &[u8]) -> Option<Self> {
        const NAME: &[u8] = b"iTunSMPB";
        let letters: Vec<_> = tag.iter().copied().filter(|byte| (1..0x80).contains(byte)).collect();
        let start = letters.windows(NAME.len()).position(|found| found == NAME)? + NAME.len();
        Self::parse(&letters[start..])
    }

    /// From hexadecimal numbers, the first of which is 0.
    pub fn parse(text: &[u8]) -> Option<Self> {
        let words = text.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        let mut numbers =
            words.map(|word| u64::from_str_radix(str::from_utf8(word).ok()?, 16).ok());
        let (delay, padding, length) = (numbers.nth(1)??, numbers.next()??, numbers.next()??);
        let is_sane = length > 0 && [delay, padding, length].iter().all(|&it| it < 1 << 48);
        is_sane.then_some(Self { delay, padding, length })
    }
}

/// One of the files that may be joined end to end.
struct Playing {
    decoding: Decoding,
    cut: Cut,
    /// Where the music ends, and where the frames that the file announces do.
    music_end: u64,
    announced_end: u64,
    /// What lies between those: padding, unless more frames come after all.
    held: Vec<Vec<f32>>,
}

/// What a frame without sound says about those that follow.
#[derive(Clone, Copy, Default)]
struct Info {
    frames: Option<u64>,
    delay_and_padding: Option<(u64, u64)>,
}

impl Info {
    /// LAME's own tag goes first. In ADTS the mark would not mean the same.
    fn or_marked(self, AppleMark { delay, padding, length }: AppleMark, header: &Header) -> Self {
        if self.delay_and_padding.is_some() || header.aac_channel_config.is_some() {
            return self;
        }
        let frames = (delay + padding + length).div_ceil(header.frames as u64);
        let padding = frames * header.frames as u64 - delay - length;
        Self { frames: Some(frames), delay_and_padding: Some((delay, padding)) }
    }

    /// Fraunhofer's table counts for nothing: encoders disagree on whether it includes its own frame.
    fn read(frame: &[u8]) -> Self {
        // Encoders ignore a checksum when they place Xing's table.
        let mut unchecked = frame.to_vec();
        unchecked[1] |= 1;
        let tag = VbrTag::parse(&unchecked).filter(|_| frame.get(36..40) != Some(b"VBRI"));
        tag.map_or_else(Self::default, |tag| Self {
            // A program that writes to a pipe cannot come back to count them.
            frames: tag.frames.filter(|&frames| frames > 0).map(u64::from),
            delay_and_padding: tag.encoder_delay_padding.map(|(a, b)| (a.into(), b.into())),
        })
    }
}

impl<R: Read> MpegFile<R> {
    pub fn new(source: R, mark: Option<AppleMark>) -> Self {
        Self { frames: Frames::new(source), playing: None, mark }
    }
}

impl<R: Read + Send> Source for MpegFile<R> {
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        let mut junk_bytes = 0;
        while let Some(piece) = self.frames.next()? {
            let Piece::Frame { header, starts_file } = piece else {
                junk_bytes += if matches!(piece, Piece::Tag(_)) { 0 } else { piece.bytes() };
                findings.is_cut_short |= matches!(piece, Piece::CutFrame(_));
                self.frames.window.skip(piece.bytes())?;
                continue;
            };
            let frame = self.frames.window.take(header.bytes)?;
            let info = header.is_info_frame(frame).then(|| Info::read(frame));
            let playing = match &mut self.playing {
                Some(playing) if !starts_file => {
                    if junk_bytes > 0 {
                        findings.note("it is damaged: what lies between some frames was left out");
                    }
                    playing
                }
                earlier => {
                    let own = info.unwrap_or_default();
                    let info = self.mark.take().map_or(own, |mark| own.or_marked(mark, &header));
                    earlier.insert(Playing::new(&header, info, findings))
                }
            };
            if info.is_none() {
                playing.decoding.decode(frame, audio, findings)?;
                playing.trim(audio);
            }
            return Ok(true);
        }
        findings.note_tail(junk_bytes);
        self.playing.iter().try_for_each(|playing| playing.decoding.finish(audio))?;
        Ok(false)
    }
}

impl Playing {
    fn new(header: &Header, info: Info, findings: &mut Findings) -> Self {
        let decoding = match header.aac_channel_config {
            Some(config) => Decoding::new(Aac::of_adts(header.rate, config)),
            None => Decoding::new(Mpeg::new(header.rate, header.channels)),
        };
        let Info { frames, delay_and_padding } = info;
        let (start, padding) = delay_and_padding.map_or((0, 0), |(delay, padding)| {
            (delay + DECODER_DELAY, padding.saturating_sub(DECODER_DELAY))
        });
        let announced_end = frames.map(|frames| frames * header.frames as u64);
        let music_end = announced_end.map(|end| end.saturating_sub(padding).saturating_sub(start));
        findings.announce_file(music_end);
        Self {
            decoding,
            cut: Cut::new(start..u64::MAX),
            music_end: music_end.map_or(u64::MAX, |end| end + start),
            announced_end: announced_end.unwrap_or(u64::MAX),
            held: Vec::new(),
        }
    }

    fn trim(&mut self, audio: &mut Audio) {
        self.cut.apply(audio);
        if self.cut.position > self.announced_end {
            for (samples, held) in audio.channels.iter_mut().zip(self.held.drain(..)) {
                samples.splice(..0, held);
            }
        } else if self.cut.position > self.music_end {
            let kept = (audio.frames() as u64).saturating_sub(self.cut.position - self.music_end);
            self.held.resize(audio.channels.len(), Vec::new());
            for (samples, held) in audio.channels.iter_mut().zip(&mut self.held) {
                held.extend(samples.drain(kept as usize..));
            }
            // A frame of another shape is damage, and would leave the channels unequal.
            let frames = self.held.iter().map(Vec::len).max().unwrap_or(0);
            self.held.iter_mut().for_each(|held| held.resize(frames, 0.0));
        }
    }
}
