//! Reads any audio file, by its content and not its name.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use plusv_codec::mp3v::{Demuxer, Probe};

use super::container::{chunked, flac, matroska, mp4, mpeg, ogg};
use super::ffmpeg::{self, Ffmpeg};
use super::guard::guarded;
use super::joints::Joints;
use super::mp3v_watch::TAKE_IT_OUT;
use super::source::{Audio, Cut, Findings, Source, Unsupported};
use super::{Input, Kind, Speakers};
use crate::Tags;
use crate::tags::read_tags_around;

/// Silence is handed out in pieces, however long the gap.
const SILENCE_FRAMES: u64 = 4096;

pub struct AudioReader {
    input: Input,
    /// With the bytes of ID3 tags ahead of it. `None` for a `.pv` file.
    kind: Option<(Kind, u64)>,
    uses_ffmpeg: bool,
    source: Box<dyn Source>,
    findings: Findings,
    /// Read from the source, and not yet handed out.
    audio: Audio,
    has_ended: bool,
    /// The source has given more than the silence that stands for damage.
    has_sound: bool,
    speakers: Speakers,
    joints: Joints,
    /// What is handed out of all that.
    part: Cut,
    /// The frames that the source gave, and those that we made of them.
    frames_found: u64,
    frames_read: u64,
}

impl AudioReader {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(&Input::open(path)?)
    }

    pub fn new(input: &Input) -> Result<Self> {
        let kind = Self::identify(input)?;
        let unsupported = match Self::open_as(input, kind) {
            Ok(reader) => return Ok(reader),
            Err(error) => error.downcast::<Unsupported>()?,
        };
        let mut reader = Self::start(input, Some(kind), |findings| {
            Ok(Box::new(Ffmpeg::start(input, kind.0, &unsupported, findings)?))
        })?;
        reader.uses_ffmpeg = true;
        Ok(reader)
    }

    /// Refuses whatever only ffmpeg could read.
    pub fn without_ffmpeg(input: &Input) -> Result<Self> {
        Self::open_as(input, Self::identify(input)?)
    }

    /// Lets a pipe be read more than once.
    #[doc(hidden)]
    pub fn keep_for_rereading(input: &Input) -> Result<()> {
        // What is not audio may have no end, so that is found out first.
        Self::identify(input)?;
        input.make_seekable()
    }

    /// The kind of the file, and the bytes of ID3 tags ahead of it.
    pub(crate) fn identify(input: &Input) -> Result<(Kind, u64)> {
        ensure!(!input.bytes_at(0, 1)?.is_empty(), "not an audio file: it has no bytes");
        Kind::of(input)?.context("not an audio file of any known kind; convert it to WAV or FLAC")
    }

    fn open_as(input: &Input, (kind, tag_bytes): (Kind, u64)) -> Result<Self> {
        let file = input.without_first(tag_bytes);
        Self::start(input, Some((kind, tag_bytes)), |findings| {
            Ok(match kind {
                Kind::Chunked(container) => chunked::open(&file, container, findings)?,
                Kind::Flac => Box::new(flac::FlacFile::open(file, findings)?),
                Kind::Mpeg | Kind::Adts => {
                    let mark = mpeg::AppleMark::find(&input.bytes_at(0, tag_bytes)?);
                    Box::new(mpeg::MpegFile::new(file, mark))
                }
                Kind::Mp4 => Box::new(mp4::Mp4File::open(file, findings)?),
                Kind::Ogg => Box::new(ogg::OggFile::new(file)),
                Kind::Matroska => Box::new(matroska::MatroskaFile::new(file)),
                Kind::Foreign(format) => bail!(Unsupported(format.name.into())),
            })
        })
    }

    /// Reads as far as the first sample: only then do some codecs know their rate and channels.
    pub(super) fn start(
        input: &Input,
        kind: Option<(Kind, u64)>,
        open: impl FnOnce(&mut Findings) -> Result<Box<dyn Source>>,
    ) -> Result<Self> {
        let (mut findings, mut audio, mut has_ended) =
            (Findings::default(), Audio::default(), false);
        let mut source = guarded(|| open(&mut findings))?;
        while audio.frames_with_silence() == 0 && !has_ended {
            has_ended = !guarded(|| source.read(&mut audio, &mut findings))?;
        }
        ensure!(!audio.channels.is_empty(), "the file ends before its audio starts");
        input.stop_keeping();
        Ok(Self {
            input: input.at(0),
            kind,
            uses_ffmpeg: false,
            source,
            findings,
            has_ended,
            has_sound: false,
            speakers: audio.speakers,
            joints: Joints::new(&audio),
            part: Cut::new(0..u64::MAX),
            audio,
            frames_found: 0,
            frames_read: 0,
        })
    }

    /// Call this before the first read.
    #[doc(hidden)]
    pub fn keep_only(&mut self, seconds: Range<f64>) {
        let frame = |seconds: f64| (seconds * f64::from(self.rate())).round() as u64;
        self.part = Cut::new(frame(seconds.start)..frame(seconds.end));
    }

    /// How far into the file it has come, with what was passed over.
    #[doc(hidden)]
    pub fn seconds_reached(&self) -> f64 {
        self.part.position as f64 / f64::from(self.rate())
    }

    pub fn rate(&self) -> u32 {
        self.joints.rate
    }

    pub fn channels(&self) -> usize {
        self.joints.channels
    }

    pub fn speakers(&self) -> Speakers {
        self.speakers
    }

    /// It can be read only once.
    pub fn is_pipe(&self) -> bool {
        self.input.length().is_none()
    }

    /// The length that the header claims, which may be wrong.
    pub fn announced_frames(&self) -> Option<u64> {
        let Range { start, end } = self.part.music;
        self.findings.announced_frames.map(|frames| frames.min(end).saturating_sub(start))
    }

    /// The announced length, where the file cannot turn out longer.
    pub fn most_frames(&self) -> Option<u64> {
        self.announced_frames().filter(|_| self.findings.is_length_a_limit)
    }

    pub fn frames_read(&self) -> u64 {
        self.frames_read
    }

    /// From 0 to 1, unless it is a pipe that states no length.
    pub fn fraction_read(&self) -> Option<f32> {
        match self.findings.announced_frames {
            Some(frames) => Some((self.frames_found as f32 / frames.max(1) as f32).min(1.0)),
            None if self.uses_ffmpeg => None,
            None => self.input.fraction_read(),
        }
    }

    /// Damaged tags are no reason to refuse the music, so they only add a warning.
    pub fn tags(&mut self) -> Tags {
        let mut tags = std::mem::take(&mut self.findings.tags);
        let Some((kind, tag_bytes)) = self.kind else { return tags };
        let whole = self.input.seekable_part();
        let file = whole.without_first(tag_bytes);
        // ffmpeg gives only the first of a field's values, so its tags come last.
        let is_foreign = matches!(kind, Kind::Foreign(_));
        let results = [
            guarded(|| match kind {
                Kind::Chunked(container) => chunked::read_tags(&file, container, &mut tags),
                Kind::Mp4 => mp4::read_tags(&file, &mut tags),
                Kind::Matroska => matroska::read_tags(&file, &mut tags),
                Kind::Flac | Kind::Mpeg | Kind::Adts | Kind::Ogg | Kind::Foreign(_) => Ok(()),
            }),
            guarded(|| read_tags_around(&whole, tag_bytes, &mut tags)),
            if is_foreign { ffmpeg::read_tags(&whole, kind, &mut tags) } else { Ok(()) },
        ];
        let Range { start, end } = self.part.music;
        let [start, end] = [start, end].map(|frame| frame as f64 / f64::from(self.rate()));
        // MP3+V counts at its full rate, even where only its lower band is read.
        let full_rate = match matches!(kind, Kind::Mpeg).then(|| Demuxer::open(whole.at(0))) {
            Some(Ok(Probe::PlusV(demuxer))) => demuxer.rate(),
            _ => self.rate(),
        };
        tags.place_in(full_rate, start..end);
        if results.iter().any(Result::is_err) || tags.is_incomplete {
            self.findings.note("some of its tags are damaged or too large, and were left out");
        }
        tags
    }

    /// Replaces `buffers` with the next samples of each channel. Returns false at the end.
    pub fn read(&mut self, buffers: &mut Vec<Vec<f32>>) -> Result<bool> {
        buffers.resize(self.channels(), Vec::new());
        buffers.iter_mut().for_each(Vec::clear);
        let Self { audio, findings, joints, part, source, .. } = self;
        while buffers[0].is_empty() {
            let unwanted = part.music.start.saturating_sub(part.position).min(audio.silence);
            if unwanted > 0 && joints.is_plain(audio.rate) {
                audio.silence -= unwanted;
                self.frames_found += unwanted;
                part.position += unwanted;
            } else if audio.silence > 0 {
                let frames = audio.silence.min(SILENCE_FRAMES);
                audio.silence -= frames;
                self.frames_found += frames;
                let mut silence = vec![vec![0.0; frames as usize]; joints.channels];
                joints.add(audio.rate, &mut silence, buffers, findings)?;
            } else if audio.frames() > 0 {
                self.frames_found += audio.frames() as u64;
                self.has_sound = true;
                joints.add(audio.rate, &mut audio.channels, buffers, findings)?;
                audio.clear();
            } else if self.has_ended {
                let has_sound = self.has_sound || findings.has_passed_sound;
                let is_lost = !has_sound && findings.misses_audio();
                ensure!(
                    !is_lost,
                    "nothing of it can be played: {}",
                    findings.warnings(self.frames_found).join("; ")
                );
                joints.finish(buffers);
                part.apply_to(buffers);
                break;
            } else {
                self.has_ended = !guarded(|| source.read(audio, findings))?;
            }
            part.apply_to(buffers);
        }
        self.frames_read += buffers[0].len() as u64;
        Ok(!buffers[0].is_empty())
    }

    /// Reads to the end, and returns the file's true length.
    pub fn count_frames(mut self) -> Result<u64> {
        let mut buffers = Vec::new();
        while self.read(&mut buffers)? {}
        Ok(self.frames_read)
    }

    /// What was wrong with a file that could still be read. Complete once it has ended.
    pub fn warnings(&self) -> Vec<String> {
        let is_bare = matches!(self.kind, Some((Kind::Mpeg, _)));
        let advice = if is_bare { "run plusv decode on it first" } else { TAKE_IT_OUT };
        let mut warnings = self.findings.warnings(self.frames_found);
        if self.is_mp3v() {
            warnings.push(format!("only the lower band of this MP3+V file was read; {advice}"));
        }
        warnings
    }

    /// Whether what has been read is the lower band of an MP3+V stream.
    pub(super) fn is_mp3v(&self) -> bool {
        self.findings.mp3v.is_mp3v()
    }
}
