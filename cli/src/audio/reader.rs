//! Reads any audio file, by its content and not its name.

use std::fs::File;
use std::io::ErrorKind;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Hint;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::core::meta::StandardTag;

/// What a file says about its music.
#[derive(Clone, Debug, Default)]
pub struct Tags {
    pub title: Option<String>,
    pub artist: Option<String>,
    pub album: Option<String>,
}

pub struct AudioReader {
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track_id: u32,
    rate: u32,
    channels: usize,
    announced_frames: Option<u64>,
    frames: u64,
}

impl AudioReader {
    pub fn open(path: &Path) -> Result<Self> {
        let stream = MediaSourceStream::new(Box::new(File::open(path)?), Default::default());
        let format = symphonia::default::get_probe().probe(
            &Hint::new(),
            stream,
            Default::default(),
            Default::default(),
        );
        let format =
            format.map_err(|error| anyhow!("not an audio file that can be read ({error})"))?;
        let track =
            format.default_track(TrackType::Audio).context("the file has no audio track")?;
        let parameters = track
            .codec_params
            .as_ref()
            .and_then(|parameters| parameters.audio())
            .context("the audio codec is unknown")?;
        Ok(Self {
            decoder: symphonia::default::get_codecs()
                .make_audio_decoder(parameters, &Default::default())?,
            track_id: track.id,
            rate: parameters.sample_rate.context("the file gives no sample rate")?,
            channels: parameters
                .channels
                .as_ref()
                .context("the file gives no channel count")?
                .count(),
            announced_frames: track.num_frames,
            frames: 0,
            format,
        })
    }

    pub fn rate(&self) -> u32 {
        self.rate
    }

    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The length that the header claims, which may be wrong.
    pub fn announced_frames(&self) -> Option<u64> {
        self.announced_frames
    }

    pub fn tags(&mut self) -> Tags {
        let (mut tags, mut metadata) = (Tags::default(), self.format.metadata());
        loop {
            for tag in metadata.current().iter().flat_map(|revision| &revision.media.tags) {
                match &tag.std {
                    Some(StandardTag::TrackTitle(title)) => tags.title = Some(title.to_string()),
                    Some(StandardTag::Artist(artist)) => tags.artist = Some(artist.to_string()),
                    Some(StandardTag::Album(album)) => tags.album = Some(album.to_string()),
                    _ => {}
                }
            }
            if metadata.pop().is_none() {
                return tags;
            }
        }
    }

    /// Replaces `buffers` with the next samples of each channel. Returns false at the end.
    pub fn read(&mut self, buffers: &mut Vec<Vec<f32>>) -> Result<bool> {
        loop {
            let packet = match self.format.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => packet,
                Ok(Some(_)) => continue,
                Ok(None) => return Ok(false),
                Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                    return Ok(false);
                }
                Err(error) => return Err(error.into()),
            };
            let audio = self.decoder.decode(&packet)?;
            ensure!(
                audio.num_planes() == self.channels,
                "the channel count changes within the file"
            );
            audio.copy_to_vecs_planar(buffers);
            self.frames += audio.frames() as u64;
            return Ok(true);
        }
    }

    /// What was wrong with a file that could still be read. Complete once it has ended.
    pub fn warnings(&self) -> Vec<String> {
        let announced = self.announced_frames.filter(|&announced| announced > self.frames);
        let truncated = |announced| {
            format!("the file is cut short: it holds {} of {announced} samples", self.frames)
        };
        announced.map(truncated).into_iter().collect()
    }
}
