//! ALAC and ADPCM, decoded by Symphonia.

use anyhow::{Result, ensure};
use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, well_known};
use symphonia::core::packet::PacketRef;
use symphonia::core::units::{Duration, Timestamp};
use symphonia::default::codecs::{AdpcmDecoder, AlacDecoder};

use super::Decoder;
use crate::read::Speakers;
use crate::read::numbers::{after, big_endian, field};
use crate::read::source::{Audio, Unsupported};

#[derive(Clone, Copy, PartialEq)]
pub enum Adpcm {
    Microsoft,
    Ima,
    QuickTime,
}

pub struct Symphonia {
    decoder: Box<dyn AudioDecoder>,
    name: &'static str,
    rate: u32,
    channels: usize,
    speakers: Speakers,
    packet_frames: u64,
}

impl Symphonia {
    /// From the "magic cookie", with or without the boxes that QuickTime puts around it.
    pub fn alac(mut cookie: &[u8]) -> Result<Self> {
        const CONFIG_BYTES: usize = 24;
        for wrapping in [b"frma", b"alac"] {
            if field(cookie, 4, 4)? == wrapping {
                cookie = after(cookie, 12)?;
            }
        }
        // A layout may follow, but the channel count allows only one.
        let config = field(cookie, 0, CONFIG_BYTES)?;
        let mut parameters = AudioCodecParameters::new();
        parameters.for_codec(well_known::CODEC_ID_ALAC).with_extra_data(config.into());
        let decoder = AlacDecoder::try_new(&parameters, &Default::default());
        let channels = config[9].into();
        Ok(Self {
            decoder: Box::new(decoder.map_err(|_| Unsupported("unusual ALAC".into()))?),
            name: "ALAC",
            rate: big_endian(config, 20, 4)? as u32,
            channels,
            speakers: Speakers::of_alac(channels),
            packet_frames: big_endian(config, 0, 4)?,
        })
    }

    /// Each packet is one block of `block_frames`.
    pub fn adpcm(kind: Adpcm, rate: u32, channels: u64, block_frames: u64) -> Result<Self> {
        let unusual = || Unsupported("unusual ADPCM".into());
        ensure!((1..=2).contains(&channels) && block_frames > 1, unusual());
        let mut parameters = AudioCodecParameters::new();
        parameters.for_codec(match kind {
            Adpcm::Microsoft => well_known::CODEC_ID_ADPCM_MS,
            Adpcm::Ima => well_known::CODEC_ID_ADPCM_IMA_WAV,
            Adpcm::QuickTime => well_known::CODEC_ID_ADPCM_IMA_QT,
        });
        parameters.with_sample_rate(rate).with_channels(Channels::Discrete(channels as u16));
        parameters.with_frames_per_block(block_frames).with_max_frames_per_packet(block_frames);
        let decoder = AdpcmDecoder::try_new(&parameters, &Default::default());
        Ok(Self {
            decoder: Box::new(decoder.map_err(|_| unusual())?),
            name: "ADPCM",
            rate,
            channels: channels as usize,
            speakers: Speakers::UNKNOWN,
            packet_frames: block_frames,
        })
    }
}

impl Decoder for Symphonia {
    fn decode(&mut self, packet: &[u8], audio: &mut Audio) -> Option<()> {
        self.describe(audio);
        let packet = PacketRef::new(0, Timestamp::ZERO, Duration::new(self.packet_frames), packet);
        self.decoder.decode_ref(&packet).ok()?.copy_to_vecs_planar(&mut audio.channels);
        Some(())
    }

    fn describe(&self, audio: &mut Audio) {
        audio.reshape(self.rate, self.channels, self.speakers);
    }

    fn name(&self) -> &'static str {
        self.name
    }
}
