//! The files that PlusV is stored in: `.pv`, and MP3+V beside ordinary MP3.

use std::io::{Chain, Cursor, Read};
use std::ops::Range;
use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};
use plusv_codec::NoiseImage;
use plusv_codec::bitstream::{BlockReader, MAX_BLOCK_BYTES, StreamItem, StreamReader};
use plusv_codec::decoder::Choices;
use plusv_codec::mp3v::{Demuxer, Probe};

use super::coded_sound::CodedSound;
use super::container::mpeg::{AppleMark, JoinedFile, JoinedFiles};
use super::mp3v_watch::{TAKE_IT_OUT, WATCHED_SAMPLES};
use super::window::Window;
use super::{AudioReader, Input, Kind};
use crate::extension;

/// More than the frames that tell MP3+V from MP3.
const PROBE_BYTES: u64 = 1 << 17;

pub enum CodedFile {
    Pv(Box<PvFile>),
    Mp3(Mp3Files),
}

impl CodedFile {
    /// A `.pv` file has no signature, so it is whatever is not MP3.
    pub fn new(input: &Input, path: &Path) -> Result<Self> {
        // Looking for frames all through a `.pv` stream would hold up a pipe.
        let is_named_mp3 = extension(path, &["mp3"]).is_some();
        let is_pv = !is_named_mp3 && PvFile::is_whole(input, PvFile::TELLING_BLOCKS)?;
        let kind = if is_pv { None } else { Kind::of(input)? };
        let mark = AppleMark::find(&input.bytes_at(0, kind.map_or(0, |(_, tag_bytes)| tag_bytes))?);
        input.stop_keeping();
        if let Some((Kind::Mpeg, tag_bytes)) = kind {
            let files = JoinedFiles::new(input.at(0));
            return Ok(Self::Mp3(Mp3Files { input: input.at(0), tag_bytes, mark, files }));
        }
        ensure!(!is_named_mp3, "not an MP3 file: it has no whole MP3 frame");
        // Among enough bytes of any other audio, some would pass for a block.
        let is_other_audio = kind.is_some_and(|(kind, _)| !matches!(kind, Kind::Foreign(_)));
        if kind.is_some() && input.length().is_some() && holds_mp3v(input) {
            bail!("it is MP3+V inside another container; {TAKE_IT_OUT}");
        }
        ensure!(!is_other_audio, "not a PlusV file, but other audio: give it to plusv render");
        Ok(Self::Pv(Box::new(PvFile::new(input))))
    }

    /// Plays it. A `.pv` file stores no rate, so it is given one.
    pub fn decode(self, pv_rate: u32, noise_image: NoiseImage) -> Result<AudioReader> {
        self.decode_part(pv_rate, Choices { noise_image, ..Choices::default() }, 0.0..f64::INFINITY)
    }

    /// Plays so many seconds of it, just as they are in the whole.
    #[doc(hidden)]
    pub fn decode_part(
        self,
        pv_rate: u32,
        choices: Choices,
        seconds: Range<f64>,
    ) -> Result<AudioReader> {
        let (input, kind, sound) = match self {
            Self::Pv(file) => {
                let sound = CodedSound::of_pv(file.input.at(0), pv_rate, seconds.clone());
                (file.input, None, sound)
            }
            Self::Mp3(files) => (
                files.input.clone(),
                Some((Kind::Mpeg, files.tag_bytes)),
                CodedSound::of_mp3(files, choices, seconds.clone()),
            ),
        };
        let mut reader = AudioReader::start(&input, kind, |_| Ok(Box::new(sound)))?;
        reader.keep_only(seconds);
        Ok(reader)
    }
}

fn holds_mp3v(input: &Input) -> bool {
    let Ok(mut reader) = AudioReader::new(input) else { return false };
    let mut buffers = Vec::new();
    while reader.frames_read() < WATCHED_SAMPLES && reader.read(&mut buffers).unwrap_or(false) {}
    reader.is_mp3v()
}

/// A `.pv` file, in constant memory.
pub struct PvFile {
    input: Input,
    window: Window<Input>,
    reader: StreamReader,
}

impl PvFile {
    /// So many blocks in a row are not chance.
    const TELLING_BLOCKS: usize = 32;

    fn new(input: &Input) -> Self {
        Self {
            input: input.at(0),
            window: Window::new(input.at(0)),
            reader: StreamReader::default(),
        }
    }

    /// Whether it starts with so many sound blocks, or is nothing but sound blocks.
    pub(crate) fn is_whole(input: &Input, blocks: usize) -> Result<bool> {
        let (mut window, mut reader) = (Window::new(input.at(0)), BlockReader::default());
        for index in 0..blocks {
            let Ok((block, cost)) = reader.read(window.peek(MAX_BLOCK_BYTES)?) else {
                return Ok(index > 0 && window.peek(1)?.is_empty());
            };
            window.take(StreamItem::Block(block, cost).bytes())?;
        }
        Ok(true)
    }

    /// The next block or gap, with its offset in the file.
    pub fn next_item(&mut self) -> Result<Option<(u64, StreamItem)>> {
        let offset = self.window.position();
        let bytes = self.window.peek(StreamReader::WINDOW_BYTES)?;
        if bytes.is_empty() {
            return Ok(None);
        }
        let item = self.reader.read(bytes).map_err(|cause| anyhow!("not a PlusV file: {cause}"))?;
        self.window.take(item.bytes())?;
        Ok(Some((offset, item)))
    }
}

/// An MP3 file, or several that were joined end to end.
pub struct Mp3Files {
    input: Input,
    tag_bytes: u64,
    pub(super) mark: Option<AppleMark>,
    files: JoinedFiles,
}

/// A file with the bytes that were taken to probe it put back.
pub(super) type Probed = Chain<Cursor<Vec<u8>>, JoinedFile>;

pub enum Mp3File {
    /// With the offset of its first frame.
    PlusV(Box<Demuxer<Probed>>, u64),
    Ordinary(Probed),
}

/// What the start of an MP3+V file tells.
pub(super) struct Mp3vStart {
    pub rate: u32,
    pub announced_samples: Option<u64>,
}

impl Mp3Files {
    pub fn next_file(&mut self) -> Result<Option<Mp3File>> {
        Ok(match self.probe_next_file()? {
            None => None,
            Some((file, _, None)) => Some(Mp3File::Ordinary(file)),
            Some((file, offset, Some(_))) => match Demuxer::open(file)? {
                Probe::PlusV(demuxer) => Some(Mp3File::PlusV(demuxer, offset)),
                Probe::OrdinaryMp3 | Probe::NoMp3 => bail!("its first frames are damaged"),
            },
        })
    }

    /// With its offset, and its start unless it is an ordinary MP3.
    pub(super) fn probe_next_file(&mut self) -> Result<Option<(Probed, u64, Option<Mp3vStart>)>> {
        let Some((mut file, offset)) = self.files.next_file()? else { return Ok(None) };
        let mut bytes = Vec::new();
        file.by_ref().take(PROBE_BYTES).read_to_end(&mut bytes)?;
        let start = match Demuxer::open(&bytes[..])? {
            Probe::PlusV(demuxer) => Some(Mp3vStart {
                rate: demuxer.rate(),
                announced_samples: demuxer.announced_samples(),
            }),
            Probe::OrdinaryMp3 | Probe::NoMp3 => None,
        };
        Ok(Some((Cursor::new(bytes).chain(file), offset, start)))
    }
}
