//! AAC, with the upper band and the stereo that HE-AAC adds to it.

use anyhow::{Result, bail};
use rusty_aac::decode::layout::{OutputConfig, default_layout, pce_layout};
use rusty_aac::{AacDecoder, config};

use super::Decoder;
use crate::read::Speakers;
use crate::read::source::{Audio, Unsupported};

pub struct Aac {
    decoder: Box<AacDecoder>,
    /// As the header has them. The packets may turn out to hold twice the rate, or stereo.
    rate: u32,
    channels: usize,
    speakers: Speakers,
    /// The header rules out stereo, which the decoder would make all the same.
    stays_mono: bool,
}

impl Aac {
    /// From an AudioSpecificConfig.
    pub fn new(header: &[u8]) -> Result<Self> {
        const USAC: u8 = 42;
        let Ok(stream) = config::parse(header) else {
            let kind = rusty_aac::parse_audio_specific_config(header).map(|kind| kind.object_type);
            let name = if kind.is_ok_and(|kind| kind == USAC) { "xHE-AAC" } else { "unusual AAC" };
            bail!(Unsupported(name.into()));
        };
        // The decoder would leave out the upper band.
        if stream.eld.as_ref().is_some_and(|eld| eld.ld_sbr) {
            bail!(Unsupported("AAC-ELD with SBR".into()));
        }
        let speakers = match &stream.pce {
            Some(pce) => Speakers::of_mask(OutputConfig::configure(pce_layout(pce), false).mask),
            None => standard_speakers(stream.channel_config),
        };
        let (rate, channels) = (stream.sample_rate, stream.channels());
        let decoder = Box::new(AacDecoder::with_stream_config(stream));
        let rate = decoder.output_sample_rate().unwrap_or(rate);
        let stays_mono = channels == 1 && denies_parametric_stereo(header);
        Ok(Self { rate, channels, speakers, stays_mono, decoder })
    }

    /// For ADTS frames, each of which has a header of its own.
    pub fn of_adts(rate: u32, channel_config: u8) -> Self {
        let channels = config::channels_for_config(channel_config);
        Self {
            decoder: Box::default(),
            rate,
            channels,
            speakers: standard_speakers(channel_config),
            stays_mono: false,
        }
    }
}

/// After the 37 bits of an HE-AAC header come the sync word 0x548 and a zero.
fn denies_parametric_stereo(header: &[u8]) -> bool {
    matches!(*header, [_, _, _, _, fifth, 0x48, last] if fifth & 0x07 == 0x05 && last & 0x80 == 0)
}

fn standard_speakers(channel_config: u8) -> Speakers {
    let layout = default_layout(channel_config, false);
    Speakers::of_mask(layout.map_or(0, |layout| OutputConfig::configure(layout, false).mask))
}

impl Decoder for Aac {
    fn decode(&mut self, packet: &[u8], audio: &mut Audio) -> Option<()> {
        let decoded = self.decoder.decode(packet, None).ok().filter(|sound| sound.channels > 0)?;
        audio.reshape(decoded.sample_rate, decoded.channels.into(), self.speakers);
        audio.extend_interleaved(&decoded.samples);
        if self.stays_mono {
            audio.channels.truncate(1);
        }
        Some(())
    }

    fn describe(&self, audio: &mut Audio) {
        audio.reshape(self.rate, self.channels, self.speakers);
    }

    fn name(&self) -> &'static str {
        "AAC"
    }
}
