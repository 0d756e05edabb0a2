//! MPEG audio, layers I to III.

use nanomp3::{DecodeError, MAX_SAMPLES_PER_FRAME};
use plusv_codec::mpeg::Header;

use super::Decoder;
use crate::read::Speakers;
use crate::read::source::Audio;

pub struct Mpeg {
    decoder: Box<nanomp3::Decoder>,
    rate: u32,
    channels: usize,
}

impl Mpeg {
    pub fn new(rate: u32, channels: usize) -> Self {
        Self { decoder: Box::default(), rate, channels }
    }
}

impl Decoder for Mpeg {
    fn decode(&mut self, mut packet: &[u8], audio: &mut Audio) -> Option<()> {
        let first = Header::parse(packet)?;
        audio.reshape(first.rate, first.channels, Speakers::UNKNOWN);
        // A container may put several frames in a packet.
        while let Some(header) = Header::parse(packet).filter(|next| next.is_like(&first)) {
            let (frame, rest) = packet.split_at_checked(header.bytes)?;
            let mut samples = [0.0f32; MAX_SAMPLES_PER_FRAME];
            match self.decoder.decode(frame, &mut samples).1 {
                // A stream that was cut starts with frames whose data lay ahead of the cut.
                Ok(_) | Err(DecodeError::ReservoirUnavailable(_)) => {}
                Err(_) => return None,
            }
            audio.extend_interleaved(samples.get(..header.frames * header.channels)?);
            packet = rest;
        }
        Some(())
    }

    fn describe(&self, audio: &mut Audio) {
        audio.reshape(self.rate, self.channels, Speakers::UNKNOWN);
    }

    fn name(&self) -> &'static str {
        "MPEG audio"
    }

    fn is_mpeg(&self) -> bool {
        true
    }
}
