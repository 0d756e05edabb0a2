//! The files that PlusV is stored in: `.pv`, and MP3+V beside ordinary MP3.

use std::io::{Chain, Cursor, Read};
use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};
use plusv_cores::mp3v::{Demuxer, Mp3vDecoder, Probe};
use plusv_dsp::format::{Block, BlockReader, MAX_BLOCK_BYTES, StreamItem, StreamReader};
use plusv_dsp::{NoiseImage, Synthesizer};

use super::container::mpeg::{JoinedFile, JoinedFiles, MpegFile};
use super::mp3v_watch::{TAKE_IT_OUT, WATCHED_SAMPLES};
use super::source::{Audio, Findings, Source};
use super::window::Window;
use super::{AudioReader, Input, Kind, Speakers};
use crate::{Statistics, extension};

/// More than the frames that tell MP3+V from MP3.
const PROBE_BYTES: u64 = 1 << 17;

/// What to say of a file whose [`Demuxer::condition`] is that it was edited.
#[doc(hidden)]
pub const EDITED: &str = "its checksums fail throughout, so a program such as MP3Gain has changed \
    its frames; it is played unchecked, and a change of gain reaches only its lower band";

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
        input.stop_keeping();
        if let Some((Kind::Mpeg, tag_bytes)) = kind {
            let files = JoinedFiles::new(input.at(0));
            return Ok(Self::Mp3(Mp3Files { input: input.at(0), tag_bytes, files }));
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
        match self {
            Self::Pv(file) => AudioReader::start(&file.input.clone(), None, |_| {
                Ok(Box::new(PvSound {
                    file,
                    statistics: Statistics::new(pv_rate),
                    synthesizer: None,
                }))
            }),
            Self::Mp3(files) => AudioReader::start(
                &files.input.clone(),
                Some((Kind::Mpeg, files.tag_bytes)),
                |_| {
                    let statistics = Statistics::default();
                    Ok(Box::new(Mp3Sound {
                        files,
                        noise_image,
                        playing: None,
                        statistics,
                        frames: (0, 0),
                    }))
                },
            ),
        }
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

struct PvSound {
    file: Box<PvFile>,
    statistics: Statistics,
    /// The first block tells the channel count.
    synthesizer: Option<Synthesizer>,
}

impl Source for PvSound {
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        let Some((_, item)) = self.file.next_item()? else {
            if self.synthesizer.is_none() {
                findings.note("the file is empty");
                audio.reshape(self.statistics.rate, 1, Speakers::UNKNOWN);
            }
            self.statistics.expect_sound()?;
            self.statistics.damage_text().into_iter().for_each(|damage| findings.note(damage));
            return Ok(false);
        };
        self.statistics.add_item(&item);
        let (block, repeats) = match item {
            StreamItem::Block(block, _) => (block, 1),
            StreamItem::Gap { blocks, layout, .. } => (Block::silent(layout), blocks),
        };
        let channels = block.layout.channels;
        let synthesizer = self.synthesizer.get_or_insert_with(|| Synthesizer::new(channels));
        audio.reshape(self.statistics.rate, channels, Speakers::UNKNOWN);
        for _ in 0..repeats {
            synthesizer.play(&block);
            for (channel, samples) in audio.channels.iter_mut().enumerate() {
                samples.extend(synthesizer.upper_band(channel));
            }
        }
        Ok(true)
    }
}

/// An MP3 file, or several that were joined end to end.
pub struct Mp3Files {
    input: Input,
    tag_bytes: u64,
    files: JoinedFiles,
}

/// A file with the bytes that were taken to probe it put back.
type Probed = Chain<Cursor<Vec<u8>>, JoinedFile>;

pub enum Mp3File {
    /// With the offset of its first frame.
    PlusV(Box<Demuxer<Probed>>, u64),
    Ordinary(Probed),
}

impl Mp3Files {
    pub fn next_file(&mut self) -> Result<Option<Mp3File>> {
        let Some((mut file, offset)) = self.files.next_file()? else { return Ok(None) };
        let mut start = Vec::new();
        file.by_ref().take(PROBE_BYTES).read_to_end(&mut start)?;
        let has_plusv = matches!(Demuxer::open(&start[..])?, Probe::PlusV(_));
        let file = Cursor::new(start).chain(file);
        if !has_plusv {
            return Ok(Some(Mp3File::Ordinary(file)));
        }
        match Demuxer::open(file)? {
            Probe::PlusV(demuxer) => Ok(Some(Mp3File::PlusV(demuxer, offset))),
            Probe::OrdinaryMp3 | Probe::NoMp3 => bail!("its first frames are damaged"),
        }
    }
}

struct Mp3Sound {
    files: Mp3Files,
    noise_image: NoiseImage,
    playing: Option<Playing>,
    /// The frames with sound that were played, and those that were silenced.
    frames: (u64, u64),
    statistics: Statistics,
}

enum Playing {
    PlusV(Box<Demuxer<Probed>>, Box<Mp3vDecoder>),
    Ordinary(Box<MpegFile<Probed>>),
}

impl Mp3Sound {
    fn start(&mut self, file: Mp3File, findings: &mut Findings) -> Playing {
        match file {
            Mp3File::PlusV(demuxer, _) => {
                findings.announce_file(demuxer.announced_samples());
                self.statistics.start_file(demuxer.rate(), demuxer.announced_samples());
                let mut decoder = Box::new(Mp3vDecoder::new(&demuxer));
                decoder.set_noise_image(self.noise_image);
                Playing::PlusV(demuxer, decoder)
            }
            Mp3File::Ordinary(file) => {
                findings.note("an ordinary MP3 with no PlusV in it, decoded as it is");
                Playing::Ordinary(Box::new(MpegFile::new(file)))
            }
        }
    }
}

impl Source for Mp3Sound {
    fn read(&mut self, audio: &mut Audio, findings: &mut Findings) -> Result<bool> {
        match &mut self.playing {
            Some(Playing::PlusV(demuxer, decoder)) => {
                audio.reshape(demuxer.rate(), demuxer.channels(), Speakers::UNKNOWN);
                if let Some(frame) = demuxer.next_frame()? {
                    frame.items.iter().for_each(|item| self.statistics.add_item(item));
                    decoder.decode(&frame, &mut audio.channels);
                } else {
                    decoder.finish(&mut audio.channels);
                    let condition = demuxer.condition();
                    self.frames.0 += condition.played_frames;
                    self.frames.1 += condition.silenced_frames;
                    if condition.is_edited {
                        findings.note(EDITED);
                    }
                    self.playing = None;
                }
            }
            Some(Playing::Ordinary(file)) => {
                self.frames.0 += 1;
                if !file.read(audio, findings)? {
                    self.playing = None;
                }
            }
            None => {
                let Some(file) = self.files.next_file()? else {
                    self.statistics.expect_sound_among(self.frames.0, self.frames.1)?;
                    self.statistics.damage_text().into_iter().for_each(|text| findings.note(text));
                    return Ok(false);
                };
                self.playing = Some(self.start(file, findings));
            }
        }
        Ok(true)
    }
}
