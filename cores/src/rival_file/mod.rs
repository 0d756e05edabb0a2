//! A rival's own file, made from the packets that the preview decodes.
//!
//! Every kind is gapless: it says which samples to drop at its start and at its end.

mod mp3;
mod mp4;
mod ogg;

use std::io::{self, Seek, Write};

use plusv_dsp::codec::{CodecKind, Container, Setup};

#[cfg(feature = "aac")]
pub(crate) use mp4::AacHeader;
pub use mp4::SBR_DELAY;

/// What a container holds of a recording beside its tags.
#[derive(Clone, Default)]
pub struct Recording {
    /// Ahead of any conversion.
    pub input_rate: Option<u32>,
    /// In order.
    pub chapters: Vec<Chapter>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Chapter {
    pub start_s: f64,
    pub title: String,
    pub link: Option<String>,
}

/// Takes a rival's packets, such as those of [`crate::offline_engine`]. They may run past the end.
///
/// Lengths count samples at the setup's `full_rate`.
pub struct RivalFile<W: Write + Seek>(Writer<W>);

enum Writer<W: Write + Seek> {
    Mp3(mp3::Mp3File<W>),
    Ogg(ogg::OggFile<W>),
    Mp4(mp4::Mp4File<W>),
}

/// What a rival's file is called. `None` for a codec that is no rival.
pub fn rival_extension(kind: CodecKind) -> Option<&'static str> {
    kind.descriptor().file.map(|file| file.extensions[0])
}

impl<W: Write + Seek> RivalFile<W> {
    /// Writes from where `out` stands, so an MP3 file's tag can go first.
    ///
    /// `tags` is empty for none. For Ogg it is the comment header's vendor, count and entries, and
    /// for MP4 a whole `ilst` box.
    pub fn new(setup: Setup, tags: Vec<u8>, out: W) -> io::Result<Self> {
        Self::of_recording(setup, tags, Recording::default(), out)
    }

    #[doc(hidden)]
    pub fn of_recording(
        setup: Setup,
        tags: Vec<u8>,
        Recording { input_rate, chapters }: Recording,
        out: W,
    ) -> io::Result<Self> {
        let no_file = || io::Error::other(format!("{} has no file of its own", setup.name));
        Ok(Self(match setup.kind.descriptor().file.ok_or_else(no_file)?.container {
            Container::Mp3 => Writer::Mp3(mp3::Mp3File::new(setup, out)?),
            Container::Ogg => Writer::Ogg(ogg::OggFile::new(setup, tags, input_rate, out)),
            Container::Mp4 => Writer::Mp4(mp4::Mp4File::new(setup, tags, chapters, out)?),
        }))
    }

    /// Takes the next packets of a recording that is at least `samples` long. Returns whether there
    /// are enough to finish at that length. If not, play more silence.
    pub fn add(&mut self, packets: Vec<Vec<u8>>, samples: u64) -> io::Result<bool> {
        match &mut self.0 {
            Writer::Mp3(file) => file.add(packets, samples),
            Writer::Ogg(file) => file.add(packets, samples),
            Writer::Mp4(file) => file.add(packets, samples),
        }
    }

    /// The sample rate that the file has, once packets have come. LAME may choose a lower one.
    pub fn rate(&self) -> u32 {
        match &self.0 {
            Writer::Mp3(file) => file.rate(),
            Writer::Ogg(file) => file.rate,
            Writer::Mp4(file) => file.rate,
        }
    }

    /// Ends the file at the length for which [`Self::add`] last had enough.
    pub fn finish(self, samples: u64) -> io::Result<W> {
        match self.0 {
            Writer::Mp3(file) => file.finish(samples),
            Writer::Ogg(file) => file.finish(samples),
            Writer::Mp4(file) => file.finish(samples),
        }
    }
}

fn bad_stream() -> io::Error {
    io::Error::other("the encoder's stream is damaged or ends early")
}
