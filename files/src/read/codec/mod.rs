//! Turns packets into samples, whatever container they came in.

mod aac;
mod flac;
mod mpeg;
mod opus;
mod pcm;
mod symphonia;
mod vorbis;

use anyhow::{Result, ensure};

pub use self::symphonia::{Adpcm, Symphonia};
use super::source::{Audio, Findings, Unsupported};
pub use aac::Aac;
pub use flac::Flac;
pub use mpeg::Mpeg;
pub use opus::{Opus, OpusHead};
pub use pcm::{Pcm, Sample};
pub use vorbis::Vorbis;

pub trait Decoder: Send {
    /// Replaces the samples of `audio`. `None` if the packet is damaged.
    fn decode(&mut self, packet: &[u8], audio: &mut Audio) -> Option<()>;

    /// What these packets would give if they came next, for the codecs that Ogg carries.
    fn frames_in(&self, _packets: &[Vec<u8>]) -> Option<u64> {
        None
    }

    /// Gives `audio` the rate and channels that the codec's header states, and no samples.
    fn describe(&self, audio: &mut Audio);

    fn name(&self) -> &'static str;

    /// Whether its packets are MP3 frames, which may hold PlusV.
    fn is_mpeg(&self) -> bool {
        false
    }
}

/// A decoder whose damaged packets become silence, so that the rest stays in time.
pub struct Decoding {
    decoder: Box<dyn Decoder>,
    /// Damaged since the last good one.
    lost_packets: u64,
    /// `None` until a packet has been good.
    packet_frames: Option<u64>,
}

impl Decoding {
    /// A stream that starts with more damaged packets is of a kind that the decoder lacks.
    const MAX_LOST_AT_START: u64 = 64;

    pub fn new(decoder: impl Decoder + 'static) -> Self {
        Self { decoder: Box::new(decoder), lost_packets: 0, packet_frames: None }
    }

    pub fn decode(
        &mut self,
        packet: &[u8],
        audio: &mut Audio,
        findings: &mut Findings,
    ) -> Result<()> {
        if self.decoder.decode(packet, audio).is_none() {
            audio.clear();
            self.lost_packets += 1;
            findings.damaged_packets += 1;
            return self.expect_sound(Self::MAX_LOST_AT_START);
        }
        if self.decoder.is_mpeg() {
            findings.mp3v.add(packet, audio.frames());
        }
        let frames = audio.frames() as u64;
        let usual_frames = self.packet_frames.replace(frames).unwrap_or(0).max(frames);
        audio.silence = std::mem::take(&mut self.lost_packets) * usual_frames;
        Ok(())
    }

    pub fn frames_in(&self, packets: &[Vec<u8>]) -> Option<u64> {
        self.decoder.frames_in(packets)
    }

    /// For the end of the stream.
    pub fn finish(&self, audio: &mut Audio) -> Result<()> {
        if self.packet_frames.is_none() {
            self.decoder.describe(audio);
        }
        self.expect_sound(0)
    }

    fn expect_sound(&self, max_lost: u64) -> Result<()> {
        let is_hopeless = self.packet_frames.is_none() && self.lost_packets > max_lost;
        ensure!(!is_hopeless, Unsupported(format!("damaged or unusual {}", self.decoder.name())));
        Ok(())
    }
}
