//! Samples in, a file out [3].
//!
//! ```text
//! input ─┬─ band_split ─ mp3_encoder ──────────────┬─ mp3v
//!        └─ analysis ─ block_encoder ─ bitstream ──┘
//! ```

mod halves;
mod mp3v_file;
mod notch;
mod options;

pub use halves::{Halves, Written};
pub use options::{Core, Options};

use crate::band_split::{HALF_STEP, REACH, STEP};
use crate::bitstream::MAX_CHANNELS;
use crate::support::level::playable;
use crate::{Error, Warnings};
use mp3v_file::Mp3vFile;

/// PlusV is made for the rates of MP3+V. Its upper band alone works at any up to this.
const MAX_RATE: u32 = 50_000;
const MIN_RATE: u32 = 1_000;

/// Writes MP3+V, or the upper band alone.
///
/// The bytes depend on the samples alone, never on how those are cut into calls. The
/// [crate's first page](crate) has an example.
pub struct Encoder {
    options: Options,
    halves: Halves,
    /// `None` for the upper band alone.
    file: Option<Mp3vFile>,
    /// The recording's length, once it has ended.
    length: Option<u64>,
    warnings: Warnings,
}

impl Encoder {
    /// An encoder of MP3+V, which is mono or stereo at 32,000, 44,100 or 48,000 Hz.
    pub fn new(rate: u32, channels: usize, options: Options) -> Result<Self, Error> {
        let options = Options { core: Some(Core::Mp3), ..options };
        options.check()?;
        let file = Mp3vFile::new(rate, channels, options.total_kbps)?;
        Ok(Self { file: Some(file), ..Self::upper_band(rate, channels, options)? })
    }

    /// An encoder of the upper band's blocks, back to back, as in a `.pv` file. They store neither
    /// the rate nor the exact length. It takes up to 15 channels, at up to 50,000 Hz.
    pub fn upper_band(rate: u32, channels: usize, options: Options) -> Result<Self, Error> {
        options.check()?;
        if !(MIN_RATE..=MAX_RATE).contains(&rate) || !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(Error::Unsupported(format!(
                "this has {channels} channels at {rate} Hz; allowed: 1 to {MAX_CHANNELS}, \
                 at {MIN_RATE} to {MAX_RATE} Hz"
            )));
        }
        let halves = Halves::new(rate, channels, 2 * REACH);
        Ok(Self { options, halves, file: None, length: None, warnings: Warnings::default() })
    }

    /// Takes the next samples, equally many for each channel, and appends to `out` the bytes that
    /// are ready. Full scale is 1. NaN and infinities count as silence.
    pub fn push(&mut self, channels: &[impl AsRef<[f32]>], out: &mut Vec<u8>) -> Result<(), Error> {
        self.take(channels, playable, out, &mut |_| ())
    }

    /// Appends the last bytes to `out`, and returns those that belong at the very start of all
    /// that was written. They state an MP3+V file's length, and take the place of as many others.
    ///
    /// A stream that cannot go back to its start plays all the same, with a little silence added.
    pub fn finish(mut self, out: &mut Vec<u8>) -> Result<Vec<u8>, Error> {
        self.finish_watched(out, &mut |_| ())
    }

    /// All that could not be done so far.
    pub fn warnings(&self) -> Warnings {
        self.warnings
    }

    /// An MP3+V file's real bit rate.
    #[doc(hidden)]
    pub fn kbps(&self) -> Option<u32> {
        self.file.as_ref().map(Mp3vFile::kbps)
    }

    /// For samples that are known to be playable. `watch` sees each block of the recording.
    #[doc(hidden)]
    pub fn push_watched(
        &mut self,
        channels: &[impl AsRef<[f32]>],
        out: &mut Vec<u8>,
        watch: &mut dyn FnMut(&Written),
    ) -> Result<(), Error> {
        self.take(channels, std::convert::identity, out, watch)
    }

    /// What is pushed past this length, such as a resampler's ringing, only leads out of the file.
    #[doc(hidden)]
    pub fn end_at(&mut self, samples: u64) {
        self.length = Some(samples);
    }

    #[doc(hidden)]
    pub fn finish_watched(
        &mut self,
        out: &mut Vec<u8>,
        watch: &mut dyn FnMut(&Written),
    ) -> Result<Vec<u8>, Error> {
        let length = *self.length.get_or_insert(self.halves.input.end() as u64);
        let silence = vec![[0.0; STEP]; self.halves.input.channels()];
        while match &self.file {
            Some(file) => !file.holds(length),
            None => self.halves.blocks_end() < length as i64,
        } {
            self.push_watched(&silence, out, watch)?;
        }
        Ok(self.file.as_ref().map_or(Vec::new(), |file| file.header(length)))
    }

    fn take(
        &mut self,
        channels: &[impl AsRef<[f32]>],
        clean: impl Fn(f32) -> f32,
        out: &mut Vec<u8>,
        watch: &mut dyn FnMut(&Written),
    ) -> Result<(), Error> {
        let (count, len) =
            (self.halves.input.channels(), channels.first().map_or(0, |it| it.as_ref().len()));
        if channels.len() != count || channels.iter().any(|channel| channel.as_ref().len() != len) {
            return Err(Error::WrongCall(format!("push {count} channels of equal length")));
        }
        let mut done = 0;
        while done < len {
            let missing = STEP - self.halves.input.end() as usize % STEP;
            let taken = missing.min(len - done);
            self.halves.input.append(taken, |channel, out| {
                let samples = &channels[channel].as_ref()[done..];
                out.iter_mut().zip(samples).for_each(|(out, &sample)| *out = clean(sample));
            });
            done += taken;
            if taken == missing {
                self.code_step(out, watch)?;
            }
        }
        Ok(())
    }

    fn code_step(
        &mut self,
        out: &mut Vec<u8>,
        watch: &mut dyn FnMut(&Written),
    ) -> Result<(), Error> {
        let Self { options, halves, file, length, warnings } = self;
        halves.write_blocks(options, |written| {
            if length.is_none_or(|length| written.start < length as i64) {
                warnings.add(written.warnings);
                watch(&written);
                if file.is_none() {
                    out.extend_from_slice(written.bytes);
                }
            }
            if let Some((file, blocks)) = file.as_mut().zip(written.whole_frame) {
                file.muxer.carry(blocks);
            }
        });
        let Some(file) = file.as_mut().filter(|_| halves.split_step()) else { return Ok(()) };
        let start = halves.lower.end() - HALF_STEP as i64;
        let channels = halves.lower.channels();
        let lower = [0, channels - 1].map(|channel| halves.lower.window(channel, start, HALF_STEP));
        file.add(&lower[..channels], *length, out)
    }
}
