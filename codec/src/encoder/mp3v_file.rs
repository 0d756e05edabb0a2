//! An MP3+V file: the information frame, and as many frames as the recording takes.

use crate::Error;
use crate::mp3v::frame::Header;
use crate::mp3v::{Mp3vWriter, Muxer};

pub struct Mp3vFile {
    pub muxer: Muxer,
    /// `None` before the first frame.
    writer: Option<Mp3vWriter>,
}

impl Mp3vFile {
    pub fn new(rate: u32, channels: usize, kbps: f32) -> Result<Self, Error> {
        if !Header::FULL_RATES.contains(&rate) || !(1..=2).contains(&channels) {
            return Err(Error::Unsupported(format!(
                "this has {channels} channels at {rate} Hz, and MP3+V is mono or stereo at 32000, \
                 44100 or 48000 Hz"
            )));
        }
        Ok(Self { muxer: Muxer::new(f64::from(rate / 2), channels, kbps), writer: None })
    }

    pub fn kbps(&self) -> u32 {
        self.muxer.header().kbps()
    }

    /// Takes more of the lower band. Frames past those that `length` takes are dropped.
    pub fn add(
        &mut self,
        lower: &[&[f32]],
        length: Option<u64>,
        out: &mut Vec<u8>,
    ) -> Result<(), Error> {
        let mut frames = Vec::new();
        self.muxer.add_input(lower);
        while let Some(coded) = self.muxer.code_frame(&mut frames) {
            coded.map_err(|error| Error::Unsupported(error.to_string()))?;
        }
        for frame in frames {
            if length.is_some_and(|length| self.holds(length)) {
                break;
            }
            let writer = self.writer.get_or_insert_with(|| {
                let writer = Mp3vWriter::new(&frame).expect("the muxer makes MP3 frames");
                out.extend(writer.info_frame(0));
                writer
            });
            writer.count(&frame);
            out.extend(frame);
        }
        Ok(())
    }

    pub fn holds(&self, length: u64) -> bool {
        self.writer.as_ref().is_some_and(|writer| writer.frames() >= Mp3vWriter::frames_for(length))
    }

    pub fn header(&self, length: u64) -> Vec<u8> {
        self.writer.as_ref().map_or(Vec::new(), |writer| writer.info_frame(length))
    }
}
