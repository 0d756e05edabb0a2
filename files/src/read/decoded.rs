//! Whatever Symphonia reads: ordinary WAV and AIFF, FLAC, CAF, M4A, MP3, Ogg and Matroska.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_AAC, CODEC_ID_VORBIS};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, Track, TrackType, well_known};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::meta::{StandardTag, Tag};
use symphonia::core::units::Duration;

use super::guard::guarded;
use super::mp4_edit;
use super::pcm::{HEADER_TOO_LARGE, MAX_HEADER_BYTES};
use super::speakers::Speakers;
use super::vorbis::Vorbis;
use crate::tags::Tags;

/// A damaged packet is replaced by silence, but no more than this whatever it claims.
const MAX_PACKET_FRAMES: u64 = 1 << 16;
/// No encoder pads an MP3 file by more samples.
const MAX_MP3_PADDING: i64 = 2 * 1152;

pub struct Decoded {
    format: Box<dyn FormatReader>,
    /// What Symphonia has read since it last gave us audio.
    bytes_read: Arc<AtomicU64>,
    stream: Stream,
    /// The frames between the encoder's delay and its padding, where Symphonia leaves those in.
    music: Range<u64>,
    position: u64,
    pub announced_frames: Option<u64>,
    pub tags: Tags,
    pub speakers: Speakers,
    /// The file ended where its format promised more.
    pub ended_early: bool,
    pub damaged_packets: u64,
    good_packets: u64,
}

struct Stream {
    decoder: Box<dyn AudioDecoder>,
    track: Track,
    rate: u32,
    channels: usize,
}

impl Decoded {
    pub fn open(path: &Path) -> Result<Self> {
        let from_file = || Self::new(Box::new(File::open(path)?));
        let mut decoded = from_file()?;
        // Symphonia does better in two cases when it does not know the file's size.
        match decoded.format.format_info().format {
            // It would guess the length of a file with no LAME tag, and stop there.
            well_known::FORMAT_ID_MP3 if decoded.stream.track.delay.is_none() => {
                Ok(Self { tags: decoded.tags, ..Self::from_pipe(File::open(path)?)? })
            }
            // It would give nothing of a file that is cut short.
            well_known::FORMAT_ID_ISOMP4 => {
                let is_whole = guarded(|| decoded.format.next_packet()).is_ok();
                drop(decoded);
                let mut decoded =
                    if is_whole { from_file() } else { Self::from_pipe(File::open(path)?) }?;
                decoded.follow_edit_list(&mut File::open(path)?);
                Ok(decoded)
            }
            _ => Ok(decoded),
        }
    }

    fn follow_edit_list(&mut self, file: &mut File) {
        let Stream { decoder, track, rate, .. } = &self.stream;
        if self.music == (0..u64::MAX)
            && decoder.codec_params().codec == CODEC_ID_AAC
            && let Some(unit) = track.time_base
            && let Some(duration) = track.duration.map(Duration::get).filter(|&units| units > 0)
        {
            // The track's own frame count is missing above 65,535 Hz, which MP4 cannot state.
            let samples_per_unit =
                f64::from(*rate) * f64::from(unit.numer.get()) / f64::from(unit.denom.get());
            let delay = mp4_edit::delay(file, track.id).unwrap_or(0).min(duration);
            let [start, end] =
                [delay, duration].map(|units| (units as f64 * samples_per_unit).round() as u64);
            (self.music, self.announced_frames) = (start..end, Some(end - start));
        }
    }

    pub fn from_pipe(pipe: impl Read + Send + Sync + 'static) -> Result<Self> {
        Self::new(Box::new(ReadOnlySource::new(pipe)))
    }

    fn new(source: Box<dyn MediaSource>) -> Result<Self> {
        let bytes_read = Arc::new(AtomicU64::new(0));
        let source = Limited { source, bytes_read: bytes_read.clone() };
        let source = MediaSourceStream::new(Box::new(source), Default::default());
        let probe = symphonia::default::get_probe();
        let mut format = match guarded(|| {
            probe.probe(&Hint::new(), source, Default::default(), Default::default())
        }) {
            Ok(format) => format,
            Err(Error::Unsupported(why)) if why.starts_with("core (probe)") => bail!(NOT_AUDIO),
            Err(error) => return Err(explain(error)),
        };
        let (stream, tags) = (Stream::new(&*format)?, all_tags(&mut *format));
        let music =
            itunes_music(&tags).filter(|_| stream.decoder.codec_params().codec == CODEC_ID_AAC);
        Ok(Self {
            announced_frames: music
                .clone()
                .map(|music| music.end - music.start)
                .or(stream.track.num_frames),
            music: music.unwrap_or(0..u64::MAX),
            tags: standard_tags(&tags),
            speakers: Speakers::of_codec(&*stream.decoder, &tags),
            format,
            bytes_read,
            stream,
            position: 0,
            ended_early: false,
            damaged_packets: 0,
            good_packets: 0,
        })
    }

    pub fn is_mp3(&self) -> bool {
        self.format.format_info().format == well_known::FORMAT_ID_MP3
    }

    pub fn rate(&self) -> u32 {
        self.stream.rate
    }

    pub fn channels(&self) -> usize {
        self.stream.channels
    }

    /// Replaces `buffers` with the next samples of each channel. Returns false at the end.
    pub fn read(&mut self, buffers: &mut Vec<Vec<f32>>) -> Result<bool> {
        while self.decode_packet(buffers)? {
            let (start, frames) = (self.position, buffers[0].len() as u64);
            self.position += frames;
            let [first, end] = [self.music.start, self.music.end]
                .map(|at| at.saturating_sub(start).min(frames) as usize);
            if first < end {
                for buffer in buffers {
                    buffer.truncate(end);
                    buffer.drain(..first);
                }
                return Ok(true);
            }
        }
        ensure!(
            self.good_packets > 0 || self.damaged_packets == 0,
            "none of the audio can be decoded"
        );
        Ok(false)
    }

    fn decode_packet(&mut self, buffers: &mut Vec<Vec<f32>>) -> Result<bool> {
        const CHANGES: &str = "the sample rate or the channel count changes within the file";
        let shape = (self.rate(), self.channels());
        let mut packet = loop {
            self.bytes_read.store(0, Ordering::Relaxed);
            match guarded(|| self.format.next_packet()) {
                Ok(Some(packet)) if packet.track_id == self.stream.track.id => break packet,
                Ok(Some(_)) => {}
                Ok(None) => {
                    // Every packet in CAF's index has been read. ffmpeg counts the last as full.
                    let is_caf = self.format.format_info().format == well_known::FORMAT_ID_CAF;
                    self.announced_frames.take_if(|_| is_caf);
                    return Ok(false);
                }
                Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                    self.ended_early = true;
                    return Ok(false);
                }
                // Ogg files can be chained.
                Err(Error::ResetRequired) => self.stream = Stream::new(&*self.format)?,
                Err(error) => return Err(explain(error)),
            }
        };
        // MP3 files that were joined end to end state the first one's length.
        let is_surplus =
            |frames| packet.pts.get() > (frames as i64).saturating_add(MAX_MP3_PADDING);
        if self.is_mp3() && self.announced_frames.is_some_and(is_surplus) {
            packet.trim_end = Duration::ZERO;
        }
        let decoder = &mut self.stream.decoder;
        match guarded(|| decoder.decode(&packet)) {
            Ok(audio) => {
                ensure!((audio.spec().rate(), audio.num_planes()) == shape, CHANGES);
                audio.copy_to_vecs_planar(buffers);
                self.good_packets += 1;
            }
            Err(Error::DecodeError(_) | Error::IoError(_)) => {
                *buffers =
                    vec![vec![0.0; packet.dur.get().min(MAX_PACKET_FRAMES) as usize]; shape.1];
                self.damaged_packets += 1;
            }
            Err(error) => return Err(explain(error)),
        }
        Ok(true)
    }
}

const NOT_AUDIO: &str =
    "not an audio file that can be read (WAV, AIFF, FLAC, CAF, M4A, MP3 or Ogg Vorbis)";

impl Stream {
    fn new(format: &dyn FormatReader) -> Result<Self> {
        let track =
            format.default_track(TrackType::Audio).context("the file has no audio track")?;
        let parameters = track.codec_params.as_ref().and_then(|parameters| parameters.audio());
        let parameters = parameters.context("the audio's codec is not supported")?;
        let codecs = symphonia::default::get_codecs();
        let decoder = guarded(|| codecs.make_audio_decoder(parameters, &Default::default()));
        let mut decoder = decoder.map_err(explain)?;
        if parameters.codec == CODEC_ID_VORBIS {
            decoder = Box::new(guarded(|| Vorbis::replacing(&*decoder)).map_err(explain)?);
        }
        // A codec's own header knows better than the container.
        let spec = decoder.last_decoded().spec().clone();
        let (rate, channels) = match spec.channels().count() {
            0 => (
                parameters.sample_rate.unwrap_or(0),
                parameters.channels.as_ref().map_or(0, |channels| channels.count()),
            ),
            channels => (spec.rate(), channels),
        };
        ensure!(channels > 0, "the file has no channels");
        Ok(Self { decoder, track: track.clone(), rate, channels })
    }
}

fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
            anyhow!("the file ends before its audio starts")
        }
        Error::IoError(error) => error.into(),
        Error::Unsupported(why) if why.starts_with("aac:") || why.contains("(mp4a)") => {
            anyhow!("of AAC, only mono or stereo AAC-LC can be read; convert it to WAV first")
        }
        Error::Unsupported(why) => anyhow!("this kind of audio is not supported ({why})"),
        Error::DecodeError(why) | Error::LimitError(why) => anyhow!("the file is damaged ({why})"),
        other => anyhow!("the file cannot be read ({other})"),
    }
}

fn all_tags(format: &mut dyn FormatReader) -> Vec<Tag> {
    let (mut tags, mut metadata) = (Vec::new(), format.metadata());
    loop {
        tags.extend(metadata.current().iter().flat_map(|revision| revision.media.tags.clone()));
        if metadata.pop().is_none() {
            return tags;
        }
    }
}

/// A later tag wins: Symphonia lists ID3v1, with its short fields, ahead of ID3v2.
fn standard_tags(all: &[Tag]) -> Tags {
    let mut tags = Tags::default();
    for tag in all {
        match &tag.std {
            Some(StandardTag::TrackTitle(title)) => tags.title = Some(title.to_string()),
            Some(StandardTag::Artist(artist)) => tags.artist = Some(artist.to_string()),
            Some(StandardTag::Album(album)) => tags.album = Some(album.to_string()),
            _ => {}
        }
    }
    tags
}

/// Apple's encoder has a tag of hexadecimal numbers: 0, the delay, the padding and the length.
fn itunes_music(tags: &[Tag]) -> Option<Range<u64>> {
    let text = tags.iter().find(|tag| tag.raw.key.ends_with("iTunSMPB"))?.raw.value.to_string();
    let number = |index| u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
    let (delay, frames) = (number(1)?, number(3).filter(|&frames| frames > 0)?);
    Some(delay..delay.checked_add(frames)?)
}

/// Symphonia keeps whole tags and packets in memory, however large the file makes them.
struct Limited {
    source: Box<dyn MediaSource>,
    bytes_read: Arc<AtomicU64>,
}

impl Read for Limited {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        match self.bytes_read.fetch_add(count as u64, Ordering::Relaxed) {
            ..MAX_HEADER_BYTES => Ok(count),
            _ => Err(io::Error::other(HEADER_TOO_LARGE)),
        }
    }
}

impl Seek for Limited {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.source.seek(position)
    }
}

impl MediaSource for Limited {
    fn is_seekable(&self) -> bool {
        self.source.is_seekable()
    }

    fn byte_len(&self) -> Option<u64> {
        self.source.byte_len()
    }
}
