//! A rival's own file, made from the packets that the preview decodes.
//!
//! Every kind is gapless: it says which samples to drop at its start and at its end.

mod mp3;
mod mp4;
mod ogg;

use std::io::{self, Seek, Write};

use plusv_dsp::codec::{CodecKind, Setup};

#[cfg(feature = "aac")]
pub(crate) use mp4::AacHeader;

/// Takes the packets of [`crate::offline_engine`], which run ahead of the audio that it has played.
///
/// Lengths count samples at the setup's `full_rate`.
pub struct RivalFile<W: Write + Seek>(Container<W>);

enum Container<W: Write + Seek> {
    Mp3(mp3::Mp3File<W>),
    Ogg(ogg::OggFile<W>),
    Mp4(mp4::Mp4File<W>),
}

/// What a rival's file is called. `None` for a codec that is no rival.
pub fn rival_extension(kind: CodecKind) -> Option<&'static str> {
    match kind {
        CodecKind::Mp3 => Some("mp3"),
        CodecKind::Vorbis => Some("ogg"),
        CodecKind::Opus => Some("opus"),
        CodecKind::Aac | CodecKind::HeAac => Some("m4a"),
        _ => None,
    }
}

impl<W: Write + Seek> RivalFile<W> {
    /// Writes from where `out` stands, so an MP3 file's tag can go first.
    ///
    /// `tags` is empty for none. For Ogg it is the comment header's vendor, count and entries, and
    /// for MP4 a whole `ilst` box.
    pub fn new(setup: Setup, tags: Vec<u8>, out: W) -> io::Result<Self> {
        Ok(Self(match setup.kind {
            CodecKind::Mp3 => Container::Mp3(mp3::Mp3File::new(setup, out)?),
            CodecKind::Vorbis | CodecKind::Opus => {
                Container::Ogg(ogg::OggFile::new(setup, tags, out))
            }
            CodecKind::Aac | CodecKind::HeAac => {
                Container::Mp4(mp4::Mp4File::new(setup, tags, out)?)
            }
            _ => return Err(io::Error::other(format!("{} has no file of its own", setup.name))),
        }))
    }

    /// Takes the next packets of a recording that is at least `samples` long. Returns whether there
    /// are enough to finish at that length. If not, play more silence.
    pub fn add(&mut self, packets: Vec<Vec<u8>>, samples: u64) -> io::Result<bool> {
        match &mut self.0 {
            Container::Mp3(file) => file.add(packets, samples),
            Container::Ogg(file) => file.add(packets, samples),
            Container::Mp4(file) => file.add(packets, samples),
        }
    }

    /// The sample rate that the file has, once packets have come. LAME may choose a lower one.
    pub fn rate(&self) -> u32 {
        match &self.0 {
            Container::Mp3(file) => file.rate(),
            Container::Ogg(file) => file.rate,
            Container::Mp4(file) => file.rate,
        }
    }

    /// Ends the file at the length for which [`Self::add`] last had enough.
    pub fn finish(self, samples: u64) -> io::Result<W> {
        match self.0 {
            Container::Mp3(file) => file.finish(samples),
            Container::Ogg(file) => file.finish(samples),
            Container::Mp4(file) => file.finish(samples),
        }
    }
}

fn bad_stream() -> io::Error {
    io::Error::other("the encoder's stream is damaged or ends early")
}
