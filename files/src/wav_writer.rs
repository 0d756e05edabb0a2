//! Writes WAV, and RF64 once the file passes 4 GiB.

use anyhow::Result;

use crate::{OutputFile, Speakers};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bits {
    /// Dithered.
    Sixteen = 16,
    TwentyFour = 24,
    Float = 32,
}

pub struct WavWriter {
    output: OutputFile,
    rate: u32,
    channels: usize,
    speakers: Speakers,
    bits: Bits,
    frames: u64,
    clipped: u64,
    dither: fastrand::Rng,
    bytes: Vec<u8>,
}

impl WavWriter {
    pub fn new(output: OutputFile, rate: u32, channels: usize, bits: Bits) -> Result<Self> {
        let dither = fastrand::Rng::with_seed(0);
        let mut writer = Self {
            output,
            rate,
            channels,
            speakers: Speakers::UNKNOWN,
            bits,
            frames: 0,
            clipped: 0,
            dither,
            bytes: Vec::new(),
        };
        writer.output.write(&writer.header())?;
        Ok(writer)
    }

    /// Names the speakers of a file with more than two channels.
    pub fn with_speakers(self, speakers: Speakers) -> Self {
        Self { speakers, ..self }
    }

    /// Appends one equally long buffer for each channel.
    pub fn write(&mut self, buffers: &[impl AsRef<[f32]>]) -> Result<()> {
        let (frames, frame_bytes, width) =
            (buffers[0].as_ref().len(), self.frame_bytes(), self.bits as usize / 8);
        let mut bytes = std::mem::take(&mut self.bytes);
        bytes.resize(frames * frame_bytes, 0);
        for (channel, buffer) in buffers.iter().enumerate() {
            let slots = bytes
                .chunks_exact_mut(frame_bytes)
                .map(|frame| &mut frame[channel * width..])
                .zip(buffer.as_ref());
            match self.bits {
                Bits::Float => slots
                    .for_each(|(slot, sample)| slot[..4].copy_from_slice(&sample.to_le_bytes())),
                _ => slots.for_each(|(slot, &sample)| {
                    slot[..width].copy_from_slice(&self.integer(sample).to_le_bytes()[..width])
                }),
            }
        }
        self.frames += frames as u64;
        self.output.write(&bytes)?;
        self.bytes = bytes;
        Ok(())
    }

    /// Returns a warning if samples were clipped.
    pub fn finish(mut self) -> Result<Option<String>> {
        self.output.write(&[0][..self.data_bytes() as usize % 2])?;
        self.output.rewrite(0, &self.header())?;
        self.output.finish()?;
        let advice = "lower trim_db or use --bits 32";
        Ok((self.clipped > 0).then(|| format!("{} samples clipped; {advice}", self.clipped)))
    }

    fn integer(&mut self, sample: f32) -> i32 {
        let full_scale = f64::from(1 << (self.bits as u32 - 1));
        let exact = f64::from(sample) * full_scale;
        self.clipped += u64::from(exact.abs() > full_scale);
        // A sample that fits is left alone, so silence and a 16-bit original stay as they are.
        let needs_dither = self.bits == Bits::Sixteen && exact.fract() != 0.0;
        let dither = if needs_dither { self.dither.f64() - self.dither.f64() } else { 0.0 };
        (exact + dither).round().clamp(-full_scale, full_scale - 1.0) as i32
    }

    fn frame_bytes(&self) -> usize {
        self.channels * self.bits as usize / 8
    }

    fn data_bytes(&self) -> u64 {
        self.frames * self.frame_bytes() as u64
    }

    /// Always the same length: a `JUNK` chunk keeps room for RF64's sizes.
    fn header(&self) -> Vec<u8> {
        let chunk = |id: &[u8], size: u64| {
            [id, &u32::try_from(size).unwrap_or(u32::MAX).to_le_bytes()].concat()
        };
        let (format, data_bytes) = (self.format_chunk(), self.data_bytes());
        let riff_bytes = 4 + 36 + 8 + format.len() as u64 + 12 + 8 + data_bytes.next_multiple_of(2);
        let is_long = riff_bytes >= u32::MAX.into();
        let sizes = if is_long { [riff_bytes, data_bytes, self.frames] } else { [0; 3] };
        [
            &chunk(if is_long { b"RF64" } else { b"RIFF" }, riff_bytes)[..],
            b"WAVE",
            &chunk(if is_long { b"ds64" } else { b"JUNK" }, 28),
            sizes.map(u64::to_le_bytes).as_flattened(),
            &[0; 4],
            &chunk(b"fmt ", format.len() as u64),
            &format,
            &chunk(b"fact", 4),
            &chunk(b"", self.frames),
            &chunk(b"data", if is_long { u64::MAX } else { data_bytes }),
        ]
        .concat()
    }

    fn format_chunk(&self) -> Vec<u8> {
        const EXTENSIBLE: u16 = 0xfffe;
        const GUID_TAIL: &[u8] = b"\0\0\0\0\x10\0\x80\0\0\xaa\0\x38\x9b\x71";
        let (tag, bits): (u16, u16) =
            (if self.bits == Bits::Float { 3 } else { 1 }, self.bits as u16);
        // More than two channels need the long form.
        let extension = match self.channels {
            ..=2 => Vec::new(),
            _ => [
                &bits.to_le_bytes()[..],
                &self.speakers.0.to_le_bytes(),
                &tag.to_le_bytes(),
                GUID_TAIL,
            ]
            .concat(),
        };
        [
            &(if extension.is_empty() { tag } else { EXTENSIBLE }).to_le_bytes()[..],
            &(self.channels as u16).to_le_bytes(),
            &self.rate.to_le_bytes(),
            &(self.rate * self.frame_bytes() as u32).to_le_bytes(),
            &(self.frame_bytes() as u16).to_le_bytes(),
            &bits.to_le_bytes(),
            &(extension.len() as u16).to_le_bytes(),
            &extension,
        ]
        .concat()
    }
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::{AudioReader, Unfinished};

    #[test]
    fn a_file_past_4_gib_is_rf64_and_ffmpeg_finds_its_end() -> Result<()> {
        const RATE: u32 = 48_000;
        const SKIPPED_SECONDS: u64 = 11_200;
        let folder = tempfile::tempdir()?;
        let path = folder.path().join("long.wav");
        let output = OutputFile::create(&path, &[""], &Unfinished::default())?;
        let mut wav = WavWriter::new(output, RATE, 2, Bits::Float)?;
        // A hole in the file stands for three hours of silence.
        wav.frames = SKIPPED_SECONDS * u64::from(RATE);
        wav.output.rewrite(wav.header().len() as u64 + wav.data_bytes(), &[])?;
        wav.write(&[[0.5, 0.25], [-0.5, -0.25]])?;
        let frames = wav.frames;
        wav.finish()?;

        assert!(path.metadata()?.len() > 1 << 32);
        assert_eq!(AudioReader::open(&path)?.announced_frames(), Some(frames));
        let mut ffmpeg = Command::new("ffmpeg");
        ffmpeg
            .args([
                "-v",
                "warning",
                "-guess_layout_max",
                "0",
                "-ss",
                &SKIPPED_SECONDS.to_string(),
                "-i",
            ])
            .arg(&path);
        let end = ffmpeg.args(["-f", "f32le", "-"]).output()?;
        assert_eq!(String::from_utf8(end.stderr)?, "");
        assert_eq!(end.stdout, [0.5f32, -0.5, 0.25, -0.25].map(f32::to_le_bytes).as_flattened());
        Ok(())
    }
}
