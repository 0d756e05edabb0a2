//! A file in, samples out [3].
//!
//! ```text
//! mp3v ─┬─ MP3 decoder ─ band_split ─ gap_fill ────┬─ combiner
//!       └─ bitstream ─ synthesis ─ noise_image ────┘
//! ```

mod combiner;
mod condition;
mod mp3v_stream;
mod pv_stream;
pub mod upper_band;

pub use combiner::Combiner;
pub use condition::{Condition, damage_text, expect_sound};

use crate::support::inflow::Inflow;
use crate::{Error, GapFill, NoiseImage};
use mp3v_stream::Mp3vStream;
use pv_stream::PvStream;

/// A short stretch of decoded sound.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Audio {
    /// In Hz. This and the number of channels change only where another file is joined on.
    pub rate: u32,
    /// How many samples of each channel lie ahead of these.
    pub position: u64,
    /// Equally many samples for each channel, and never none. Full scale is 1, and may be passed.
    pub channels: Vec<Vec<f32>>,
}

/// Plays MP3+V, or the upper band alone.
///
/// The samples depend on the bytes alone, never on how those are cut into calls. It passes over
/// tags, and plays files that were joined end to end one after the other. Whatever it is given, it
/// holds a few megabytes at most. The [crate's first page](crate) has an example.
pub struct Decoder {
    inflow: Inflow,
    stream: Stream,
    output: Output,
    failure: Option<Error>,
}

enum Stream {
    Mp3v(Box<Mp3vStream>),
    Pv(Box<PvStream>),
}

/// What the specification leaves to a decoder. No file stores it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Choices {
    pub noise_image: NoiseImage,
    pub gap_fill: GapFill,
}

/// What a stream is asked for, and what it gives.
#[derive(Default)]
struct Output {
    choices: Choices,
    /// The position of the next sample that is wanted.
    wanted: u64,
    audio: Audio,
    condition: Condition,
}

impl Default for Decoder {
    fn default() -> Self {
        Self::new()
    }
}

impl Decoder {
    /// A decoder of MP3+V.
    pub fn new() -> Self {
        Self::of(Stream::Mp3v(Box::default()))
    }

    /// A decoder of the upper band's blocks, back to back, as in a `.pv` file. They do not store
    /// their `rate`. It returns nothing until it has 64 KiB of them, or their end.
    pub fn upper_band(rate: u32) -> Self {
        Self::of(Stream::Pv(Box::new(PvStream::new(rate))))
    }

    fn of(stream: Stream) -> Self {
        Self { inflow: Inflow::default(), stream, output: Output::default(), failure: None }
    }

    /// It applies from the next audio on. The upper band alone is always [`NoiseImage::Wide`].
    pub fn set_noise_image(&mut self, noise_image: NoiseImage) {
        self.output.choices.noise_image = noise_image;
    }

    /// It applies from the next audio on. The upper band alone has no gap to fill.
    pub fn set_gap_fill(&mut self, gap_fill: GapFill) {
        self.output.choices.gap_fill = gap_fill;
    }

    /// Takes from the start of `bytes` until it has audio to return, and moves them on. Call it
    /// until it returns `None`: then it has taken them all, and needs more.
    ///
    /// After an error it returns only that, until it is sent back by [`Self::seek`].
    pub fn push(&mut self, bytes: &mut &[u8]) -> Result<Option<&mut Audio>, Error> {
        if self.inflow.has_ended && !bytes.is_empty() {
            return Err(Error::WrongCall("bytes were pushed after the end".into()));
        }
        while !self.make_audio()? {
            if bytes.is_empty() {
                return Ok(None);
            }
            self.inflow.take_from(bytes);
        }
        Ok(Some(&mut self.output.audio))
    }

    /// Says that the bytes have ended. Call it until it returns `None`, for the rest of the audio.
    ///
    /// Only then can it tell that a file is [`Error::CutShort`], or has nothing to play.
    pub fn finish(&mut self) -> Result<Option<&mut Audio>, Error> {
        self.inflow.has_ended = true;
        self.push(&mut &[][..])
    }

    /// Makes the audio go on from `position`, just as a decode from the start would. Returns the
    /// offset in the file from which to push.
    ///
    /// A sine's phase depends on every block before it. So the bytes on the way are still needed,
    /// but they are only looked through, which is over ten times as fast as playing them.
    ///
    /// ```
    /// # #[cfg(feature = "encoder")] {
    /// # let mut encoder = plusv_codec::Encoder::new(44_100, 1, Default::default())?;
    /// # let mut file = Vec::new();
    /// # encoder.push(&[[0.0; 50_000]], &mut file)?;
    /// # encoder.finish(&mut file)?;
    /// let mut decoder = plusv_codec::Decoder::new();
    /// let offset = decoder.seek(30_000);
    /// let mut bytes = &file[offset as usize..];
    /// let audio = decoder.push(&mut bytes)?.expect("the file goes on from there");
    /// assert_eq!(audio.position, 30_000);
    /// # }
    /// # Ok::<(), plusv_codec::Error>(())
    /// ```
    pub fn seek(&mut self, position: u64) -> u64 {
        if position < self.output.wanted {
            let choices = self.output.choices;
            *self = match &self.stream {
                Stream::Mp3v(_) => Self::new(),
                Stream::Pv(stream) => Self::upper_band(stream.rate),
            };
            self.output.choices = choices;
        }
        self.output.wanted = position;
        self.inflow.received()
    }

    /// The samples of each channel that the file says it has, once its start has been read. Of
    /// joined files, those so far are added up.
    pub fn stated_samples(&self) -> Option<u64> {
        match &self.stream {
            Stream::Mp3v(stream) => stream.stated_samples,
            Stream::Pv(_) => None,
        }
    }

    /// What has been found wrong so far.
    pub fn condition(&self) -> Condition {
        self.output.condition
    }

    /// The rate and channels of the latest file, and once it has ended, the samples that were played
    /// or passed.
    #[doc(hidden)]
    pub fn reached(&self) -> (u32, usize, u64) {
        let passed = match &self.stream {
            Stream::Mp3v(stream) => stream.file_start,
            Stream::Pv(stream) => stream.position,
        };
        (self.output.audio.rate, self.output.audio.channels.len(), passed)
    }

    /// Returns false if that takes more bytes.
    fn make_audio(&mut self) -> Result<bool, Error> {
        self.failure.clone().map_or(Ok(()), Err)?;
        let Self { inflow, output, .. } = self;
        loop {
            let made = match &mut self.stream {
                Stream::Mp3v(stream) => stream.make_audio(inflow, output),
                Stream::Pv(stream) => stream.make_audio(inflow, output),
            };
            if !made.inspect_err(|error| self.failure = Some(error.clone()))? {
                return Ok(false);
            } else if output.keep_what_is_wanted() {
                return Ok(true);
            }
        }
    }
}

impl Output {
    /// Returns whether any is left.
    fn keep_what_is_wanted(&mut self) -> bool {
        let Audio { position, channels, .. } = &mut self.audio;
        let len = channels[0].len() as u64;
        let early = self.wanted.saturating_sub(*position).min(len);
        channels.iter_mut().for_each(|channel| drop(channel.drain(..early as usize)));
        if early < len {
            self.wanted = *position + len;
        }
        *position += early;
        early < len
    }

    fn reshape(&mut self, rate: u32, channels: usize) {
        self.audio.rate = rate;
        self.audio.channels.resize(channels, Vec::new());
    }
}
