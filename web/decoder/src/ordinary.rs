//! An MP3 file with no PlusV in it. A browser's own decoder would not keep an album free of gaps.

use nanomp3::{DecodeError, MAX_SAMPLES_PER_FRAME, VbrTag};
use plusv_codec::mp3v::{frame, info_frame};
use plusv_codec::mpeg::{Framer, Header, Piece};
use plusv_codec::support::inflow::Inflow;
use plusv_codec::{Audio, Error};

/// Samples by which every decoder lags.
const DECODER_DELAY: u64 = 529;
/// After a seek, so many frames fill the reservoir at the lowest bit rate, and then the filters.
const PRE_ROLL_FRAMES: u64 = 80;

/// It is called as [`plusv_codec::Decoder`] is.
#[derive(Default)]
pub struct OrdinaryDecoder {
    inflow: Inflow,
    framer: Framer,
    mp3: nanomp3::Decoder,
    file: File,
    audio: Audio,
    /// The samples that have been played or passed, and the position of the next that is wanted.
    position: u64,
    wanted: u64,
    follows_junk: bool,
    is_cut_short: bool,
    pub stated_samples: Option<u64>,
    pub is_damaged: bool,
}

/// One of the files that may be joined end to end. It counts the MP3 decoder's samples.
#[derive(Default)]
struct File {
    decoded: u64,
    music_start: u64,
    /// Where the padding at its end starts, and where that ends.
    padding: Option<(u64, u64)>,
}

impl OrdinaryDecoder {
    pub fn push(&mut self, bytes: &mut &[u8], is_all: bool) -> Result<Option<&mut Audio>, Error> {
        loop {
            let piece = match self.framer.next(self.inflow.bytes(), is_all) {
                Ok(Some(piece)) => piece,
                Ok(None) => return self.expect_whole().map(|()| None),
                Err(_) if bytes.is_empty() => return Ok(None),
                Err(_) => {
                    self.inflow.take_from(bytes);
                    continue;
                }
            };
            let has_audio = self.take(piece)?;
            self.inflow.advance(piece.bytes());
            if has_audio {
                return Ok(Some(&mut self.audio));
            }
        }
    }

    pub fn seek(&mut self, position: u64) -> u64 {
        if position < self.wanted {
            *self = Self::default();
        }
        self.wanted = position;
        self.inflow.received()
    }

    pub fn reached(&self) -> (u32, usize, u64) {
        (self.audio.rate, self.audio.channels.len(), self.position)
    }

    /// Returns whether it brought audio that is wanted.
    fn take(&mut self, piece: Piece) -> Result<bool, Error> {
        let Piece::Frame { header, starts_file } = piece else {
            self.follows_junk |= !matches!(piece, Piece::Tag(_));
            self.is_cut_short |= matches!(piece, Piece::CutFrame(_));
            return Ok(false);
        };
        let frame = &self.inflow.bytes()[..header.bytes];
        self.is_damaged |= std::mem::take(&mut self.follows_junk) && !starts_file;
        if starts_file {
            expect_ordinary_layer_3(header, frame)?;
            self.file = File::starting_with(header, frame);
            self.mp3 = nanomp3::Decoder::default();
            let length =
                self.file.padding.map(|(end, _)| end.saturating_sub(self.file.music_start));
            self.stated_samples = length.map(|length| self.position + length);
            self.audio.rate = header.rate;
            self.audio.channels.resize(header.channels, Vec::new());
        }
        Ok(!header.is_info_frame(frame) && self.play(header))
    }

    fn play(&mut self, header: Header) -> bool {
        let (first, end) = self.file.next_frame(header.frames as u64);
        let start = self.position;
        self.position += end - first;
        if start + PRE_ROLL_FRAMES * (header.frames as u64) < self.wanted {
            return false;
        }
        let mut pcm = [0.0f32; MAX_SAMPLES_PER_FRAME];
        let outcome = self.mp3.decode(&self.inflow.bytes()[..header.bytes], &mut pcm).1;
        // A frame whose data lay ahead of a cut or a seek is silent, and is no damage.
        self.is_damaged |= !matches!(outcome, Ok(_) | Err(DecodeError::ReservoirUnavailable(_)));
        if self.position <= self.wanted.max(start) {
            return false;
        }
        self.audio.position = self.wanted.max(start);
        self.wanted = self.position;
        let heard = (first + self.audio.position - start) as usize..end as usize;
        for (channel, samples) in self.audio.channels.iter_mut().enumerate() {
            samples.clear();
            samples.extend(heard.clone().map(|index| pcm[index * header.channels + channel]));
        }
        true
    }

    fn expect_whole(&self) -> Result<(), Error> {
        let is_short = self.is_cut_short || self.stated_samples > Some(self.position);
        if is_short { Err(Error::CutShort) } else { Ok(()) }
    }
}

impl File {
    fn starting_with(header: Header, frame: &[u8]) -> Self {
        // Encoders ignore a checksum when they place Xing's table.
        let mut unchecked = frame.to_vec();
        unchecked[1] |= 1;
        let tag = VbrTag::parse(&unchecked).filter(|_| frame.get(36..40) != Some(b"VBRI"));
        let Some(tag) = tag else { return Self::default() };
        let (music_start, padding) =
            tag.encoder_delay_padding.map_or((0, 0), |(delay, padding)| {
                (u64::from(delay) + DECODER_DELAY, u64::from(padding).saturating_sub(DECODER_DELAY))
            });
        let frames = tag.frames.filter(|&frames| frames > 0);
        let end = frames.map(|frames| u64::from(frames) * header.frames as u64);
        Self { decoded: 0, music_start, padding: end.map(|end| (end.saturating_sub(padding), end)) }
    }

    /// Where the music starts and ends within the next frame.
    fn next_frame(&mut self, len: u64) -> (u64, u64) {
        let start = self.decoded;
        self.decoded += len;
        // Frames past the stated end are another file's, and are played whole.
        let padding = self.padding.filter(|&(_, end)| start < end);
        let end = padding.map_or(len, |(padding, _)| padding.saturating_sub(start).min(len));
        (self.music_start.saturating_sub(start).min(end), end)
    }
}

fn expect_ordinary_layer_3(header: Header, first_frame: &[u8]) -> Result<(), Error> {
    let info = frame::Header::parse(first_frame).and_then(|it| info_frame::read(it, first_frame));
    if !header.is_layer_3() {
        Err(Error::Malformed("not MP3".into()))
    } else if info.is_some_and(|info| info.is_marked) {
        Err(Error::Unsupported("MP3+V after an ordinary MP3".into()))
    } else {
        Ok(())
    }
}
