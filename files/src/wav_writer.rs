//! Writes WAV with the plainest header that fits, which past 4 GiB is RF64's.

use anyhow::{Result, ensure};

use crate::tags::{ENCODER, chunk};
use crate::{OutputFile, Speakers, Tags};

/// The file is written in pieces of this size: smaller or unaligned ones cost more in the kernel.
const BUFFER_BYTES: usize = 1 << 17;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bits {
    /// Dithered.
    Sixteen = 16,
    TwentyFour = 24,
    Float = 32,
}

#[derive(Clone, Copy)]
pub struct WavFormat {
    pub rate: u32,
    pub channels: usize,
    /// Only a file with more than two channels names them.
    pub speakers: Speakers,
    pub bits: Bits,
}

pub struct WavWriter {
    output: OutputFile,
    format: WavFormat,
    tags: Tags,
    /// The chunks ahead of the audio, and those after it.
    front: Vec<u8>,
    back: Vec<u8>,
    header_bytes: u64,
    expected_frames: Option<u64>,
    frames: u64,
    clipped: u64,
    dither: fastrand::Rng,
    buffer: Vec<u8>,
    filled: usize,
}

impl WavWriter {
    /// In a file, `expected_frames` only chooses the header to leave room for. A pipe's header
    /// cannot be mended later, so there it must be `None` unless no more frames can come.
    pub fn new(
        output: OutputFile,
        format: WavFormat,
        tags: &Tags,
        expected_frames: Option<u64>,
    ) -> Result<Self> {
        let tags = tags.retimed(format.rate, expected_frames);
        let [mut front, mut back] = chunks_of(&tags)?;
        if output.is_pipe() && expected_frames.is_none() {
            // Whatever followed audio of no stated length would be played.
            front.append(&mut back);
        }
        let mut writer = Self {
            output,
            format,
            tags,
            front,
            back,
            header_bytes: 0,
            expected_frames,
            frames: 0,
            clipped: 0,
            dither: fastrand::Rng::with_seed(0),
            buffer: Vec::new(),
            filled: 0,
        };
        writer.buffer = writer.header(expected_frames);
        writer.filled = writer.buffer.len();
        writer.header_bytes = writer.filled as u64;
        Ok(writer)
    }

    /// Appends one equally long buffer for each channel.
    pub fn write(&mut self, buffers: &[impl AsRef<[f32]>]) -> Result<()> {
        let frames = buffers[0].as_ref().len();
        let end = self.filled + frames * self.frame_bytes();
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.resize(end.max(buffer.len()), 0);
        let bytes = &mut buffer[self.filled..end];
        match (self.format.bits, buffers) {
            (Bits::Float, [left, right]) => {
                let pairs = left.as_ref().iter().zip(right.as_ref());
                for (frame, (left, right)) in bytes.as_chunks_mut::<8>().0.iter_mut().zip(pairs) {
                    frame[..4].copy_from_slice(&left.to_le_bytes());
                    frame[4..].copy_from_slice(&right.to_le_bytes());
                }
            }
            (Bits::Float, _) => interleave(buffers, bytes, f32::to_le_bytes),
            (Bits::TwentyFour, _) => interleave(buffers, bytes, |x| self.integer::<3>(x)),
            (Bits::Sixteen, _) => interleave(buffers, bytes, |x| self.integer::<2>(x)),
        }
        (self.buffer, self.filled) = (buffer, end);
        self.frames += frames as u64;
        if self.filled >= BUFFER_BYTES {
            self.flush(self.filled - self.filled % BUFFER_BYTES)?;
        }
        Ok(())
    }

    fn flush(&mut self, bytes: usize) -> Result<()> {
        let is_past_header = self.expected_frames.is_some_and(|frames| self.frames > frames);
        ensure!(!(self.output.is_pipe() && is_past_header), "the input grew while it was read");
        if let Some(frames) = self.expected_frames {
            self.output.expect(self.header_bytes + self.data_bytes(frames));
        }
        self.output.write(&self.buffer[..bytes])?;
        self.buffer.copy_within(bytes..self.filled, 0);
        self.filled -= bytes;
        Ok(())
    }

    /// Returns a warning if samples were clipped.
    pub fn finish(mut self) -> Result<Option<String>> {
        self.flush(self.filled)?;
        if !self.output.is_pipe() && self.expected_frames != Some(self.frames) {
            // Only now is it known where the last chapter ends.
            [_, self.back] = chunks_of(&self.tags.retimed(self.format.rate, Some(self.frames)))?;
        }
        if !self.output.is_pipe() || self.expected_frames == Some(self.frames) {
            self.output.write(&[0][..self.data_bytes(self.frames) as usize % 2])?;
            self.output.write(&self.back)?;
        }
        if !self.output.is_pipe() {
            self.output.replace_start(self.header_bytes, &self.header(Some(self.frames)))?;
        }
        self.output.finish()?;
        let advice = "lower trim_db or use --bits 32";
        Ok((self.clipped > 0).then(|| format!("{} samples clipped; {advice}", self.clipped)))
    }

    fn integer<const WIDTH: usize>(&mut self, sample: f32) -> [u8; WIDTH] {
        let full_scale = f64::from(1 << (8 * WIDTH - 1));
        let exact = f64::from(sample) * full_scale;
        self.clipped += u64::from(exact.abs() > full_scale);
        // A sample that fits is left alone, so silence and a 16-bit original stay as they are.
        let needs_dither = WIDTH == 2 && exact.fract() != 0.0;
        let dither = if needs_dither { self.dither.f64() - self.dither.f64() } else { 0.0 };
        let integer = (exact + dither).round().clamp(-full_scale, full_scale - 1.0) as i32;
        std::array::from_fn(|index| integer.to_le_bytes()[index])
    }

    fn frame_bytes(&self) -> usize {
        self.format.channels * self.format.bits as usize / 8
    }

    fn data_bytes(&self, frames: u64) -> u64 {
        // A header may claim any length.
        frames.saturating_mul(self.frame_bytes() as u64).min(1 << 62)
    }

    /// With no length, it has the largest sizes, which readers take for "up to the end".
    fn header(&self, frames: Option<u64>) -> Vec<u8> {
        let short = |size: u64| u32::try_from(size).unwrap_or(u32::MAX).to_le_bytes();
        let mut chunks = chunk(b"fmt ", &self.format_chunk());
        if let (Bits::Float, Some(frames)) = (self.format.bits, frames) {
            chunks.extend(chunk(b"fact", &short(frames)));
        }
        chunks.extend(&self.front);
        let Some(frames) = frames else {
            return [&b"RIFF\xff\xff\xff\xffWAVE"[..], &chunks, b"data\xff\xff\xff\xff"].concat();
        };
        let data_bytes = self.data_bytes(frames);
        let riff_bytes =
            (4 + chunks.len() + 8 + self.back.len()) as u64 + data_bytes.next_multiple_of(2);
        if riff_bytes < u32::MAX.into() {
            return [
                &b"RIFF"[..],
                &short(riff_bytes),
                b"WAVE",
                &chunks,
                b"data",
                &short(data_bytes),
            ]
            .concat();
        }
        let sizes = [riff_bytes + 36, data_bytes, frames].map(u64::to_le_bytes);
        let sizes = chunk(b"ds64", &[sizes.as_flattened(), &[0; 4]].concat());
        [&b"RF64\xff\xff\xff\xffWAVE"[..], &sizes, &chunks, b"data\xff\xff\xff\xff"].concat()
    }

    fn format_chunk(&self) -> Vec<u8> {
        const EXTENSIBLE: u16 = 0xfffe;
        const GUID_TAIL: &[u8] = b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
        let WavFormat { rate, channels, speakers, bits } = self.format;
        let tag: u16 = if bits == Bits::Float { 3 } else { 1 };
        let depth = (bits as u16).to_le_bytes();
        // More than two channels need the long form, and floats at least its size.
        let extension = match (channels, bits) {
            (3.., _) => {
                [&[22, 0], &depth[..], &speakers.0.to_le_bytes(), &tag.to_le_bytes(), GUID_TAIL]
                    .concat()
            }
            (_, Bits::Float) => vec![0, 0],
            _ => Vec::new(),
        };
        [
            &(if channels > 2 { EXTENSIBLE } else { tag }).to_le_bytes()[..],
            &(channels as u16).to_le_bytes(),
            &rate.to_le_bytes(),
            &(rate * self.frame_bytes() as u32).to_le_bytes(),
            &(self.frame_bytes() as u16).to_le_bytes(),
            &depth,
            &extension,
        ]
        .concat()
    }
}

/// Frame by frame, so that the dither does not depend on how the audio was cut into buffers.
fn interleave<const WIDTH: usize>(
    buffers: &[impl AsRef<[f32]>],
    bytes: &mut [u8],
    mut convert: impl FnMut(f32) -> [u8; WIDTH],
) {
    for (index, frame) in bytes.as_chunks_mut().0.chunks_exact_mut(buffers.len()).enumerate() {
        for (slot, buffer) in frame.iter_mut().zip(buffers) {
            *slot = convert(buffer.as_ref()[index]);
        }
    }
}

fn info_entry(id: &[u8; 4], text: &str) -> Vec<u8> {
    chunk(id, &[text.as_bytes(), b"\0"].concat())
}

/// The bytes that our files end with, and that another program would not leave there.
pub(crate) fn last_bytes() -> Vec<u8> {
    info_entry(b"ISFT", ENCODER)
}

/// Those ahead of the audio, and those after it.
fn chunks_of(tags: &Tags) -> Result<[Vec<u8>; 2]> {
    let [front, back] = tags.wav_chunks();
    Ok([front, [back, tag_chunks(tags)?].concat()])
}

/// Some programs read only ID3, which holds everything, and others only the `INFO` list.
fn tag_chunks(tags: &Tags) -> Result<Vec<u8>> {
    let id3 = tags.to_id3(false)?;
    let mut list = b"INFO".to_vec();
    tags.info_entries().iter().for_each(|(id, text)| list.extend(info_entry(id, text)));
    list.extend(last_bytes());
    let mut chunks = if id3.is_empty() { id3 } else { chunk(b"id3 ", &id3) };
    chunks.extend(chunk(b"LIST", &list));
    Ok(chunks)
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::{AudioReader, Unfinished};

    #[cfg(unix)]
    #[test]
    fn a_length_that_was_overstated_leaves_no_room_taken() -> Result<()> {
        use std::os::unix::fs::MetadataExt;
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("short.wav");
        let output = OutputFile::create(&path, &[""], &Unfinished::default())?;
        let format =
            WavFormat { rate: 8_000, channels: 1, speakers: Speakers::UNKNOWN, bits: Bits::Float };
        let mut wav = WavWriter::new(output, format, &Tags::default(), Some(100_000_000))?;
        wav.write(&[vec![0.5; 100_000]])?;
        wav.finish()?;

        assert_eq!(AudioReader::open(&path)?.count_frames()?, 100_000);
        assert!(path.metadata()?.blocks() * 512 < 1 << 20);
        Ok(())
    }

    #[test]
    fn a_file_past_4_gib_is_rf64_and_ffmpeg_finds_its_end() -> Result<()> {
        const RATE: u32 = 48_000;
        const SKIPPED_SECONDS: u64 = 11_200;
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("long.wav");
        let output = OutputFile::create(&path, &[""], &Unfinished::default())?;
        let format =
            WavFormat { rate: RATE, channels: 2, speakers: Speakers::UNKNOWN, bits: Bits::Float };
        let skipped = SKIPPED_SECONDS * u64::from(RATE);
        let mut wav = WavWriter::new(output, format, &Tags::default(), Some(skipped))?;
        wav.flush(wav.filled)?;
        wav.frames = skipped;
        wav.output.skip(wav.data_bytes(skipped))?;
        wav.write(&[[0.5, 0.25], [-0.5, -0.25]])?;
        wav.finish()?;

        assert!(path.metadata()?.len() > 1 << 32);
        assert_eq!(AudioReader::open(&path)?.announced_frames(), Some(skipped + 2));
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg.args(format!("-v warning -guess_layout_max 0 -ss {SKIPPED_SECONDS} -i").split(' '));
        let end = ffmpeg.arg(&path).args(["-f", "f32le", "-"]).output()?;
        assert_eq!(String::from_utf8(end.stderr)?, "");
        assert_eq!(end.stdout, [0.5f32, -0.5, 0.25, -0.25].map(f32::to_le_bytes).as_flattened());
        Ok(())
    }
}
