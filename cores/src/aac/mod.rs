//! AAC-LC and HE-AAC: FDK's encoder into rusty_aac's decoder.
//!
//! FDK's own decoder gives 16-bit samples, which would hide overs. Its encoder takes only such
//! samples, so input over full scale is clipped ahead of it, as in FDK's own tools.

mod fdk;

use plusv_dsp::RateMode;
use plusv_dsp::codec::{Codec, CodecKind, Fault, Setup};
use rusty_aac::AacDecoder;

use crate::framed::{FrameCodec, Stream, framed};
use crate::nearest_first;
use crate::rival_file::{AacHeader, SBR_DELAY};
use fdk::{Config, Fdk};

/// Frames that hold no bands: one channel, and a pair with a common window.
const SILENT_PACKETS: [&[u8]; 2] =
    [&[0x00, 0xc8, 0x00, 0x07], &[0x21, 0x00, 0x03, 0x20, 0x64, 0x1c]];

struct Aac {
    encoder: Fdk,
    decoder: AacDecoder,
    channels: usize,
}

pub fn new(setup: Setup) -> Result<Box<dyn Codec>, Fault> {
    let (has_sbr, rate) = (setup.kind == CodecKind::HeAac, crate::told_rate(&setup));
    let channels = setup.channels;
    let start = |kbps| {
        let quality =
            setup.kind.quality_near(kbps).filter(|_| setup.rate_mode == RateMode::Variable);
        let bandwidth_hz = bandwidth_hz(kbps, channels, rate);
        let bandwidth_hz = bandwidth_hz.filter(|_| !has_sbr && quality.is_none());
        let vbr_mode = quality.map(|quality| quality.step as u32);
        let encoder = Fdk::new(&Config { has_sbr, rate, channels, kbps, vbr_mode, bandwidth_hz })?;
        Some((quality.map_or_else(|| encoder.kbps(), |quality| quality.kbps), encoder))
    };
    let (kbps, encoder) =
        nearest_first(setup.total_kbps).find_map(start).ok_or(Fault::RefusedSettings)?;

    let mut config = encoder.audio_specific_config();
    if has_sbr {
        announce_sbr(&mut config, channels);
    }
    let decoder = AacDecoder::with_config_bytes(&config).map_err(|_| Fault::RefusedSettings)?;
    let (frame_samples, delay) = (encoder.frame_samples(), encoder.priming_samples());
    // Versions of ffmpeg agree on where HE-AAC starts only if the file says that it is at the start
    // of a packet, so silence goes ahead of it. FDK counts one sample more than SBR takes.
    let (stated_priming, priming_samples, added_samples) = if has_sbr {
        let stated = (delay - SBR_DELAY).next_multiple_of(frame_samples);
        (stated, stated + SBR_DELAY, stated + SBR_DELAY - (delay - 1))
    } else {
        (delay, delay, 0)
    };
    let header = AacHeader { frame_samples, priming_samples: stated_priming, config }.to_packet();
    let stream = Stream { kbps, frame_samples, priming_samples, added_samples, header };
    Ok(framed(Aac { encoder, decoder, channels }, setup, stream))
}

/// FDK stops at 17 kHz however many bits it has, and in mono far lower than those bits allow. Other
/// encoders open up as the bit rate rises, and so do FDK's users.
fn bandwidth_hz(kbps: f32, channels: usize, rate: u32) -> Option<u32> {
    let hz = match kbps / channels as f32 {
        each @ 64.0.. => (17_000.0 + 3_000.0 * (each - 64.0) / 32.0).min(20_000.0),
        each @ 28.0.. if channels == 1 => (13_000.0 + 3_000.0 * (each - 32.0) / 16.0).min(17_000.0),
        _ => return None,
    };
    Some((hz as u32).min(rate / 2))
}

/// FDK leaves the extension's type empty in the config's 37 bits. And unless told otherwise, by ISO
/// 14496-3's sync word 0x548 and a zero, a decoder must expect stereo from mono HE-AAC.
fn announce_sbr(config: &mut Vec<u8>, channels: usize) {
    const SBR: u8 = 5;
    let [_, _, _, extension_type, last] = &mut config[..] else { return };
    *extension_type |= SBR;
    if channels == 1 {
        *last |= 0x05;
        config.extend([0x48, 0x00]);
    }
}

impl FrameCodec for Aac {
    fn encode(&mut self, frame: &[f32]) -> Result<Vec<u8>, Fault> {
        let to_16_bits = |sample: &f32| (sample * 32_768.0).round() as i16;
        self.encoder.encode(&mut frame.iter().map(to_16_bits).collect::<Vec<_>>())
    }

    fn decode(&mut self, packet: Option<&[u8]>, frame: &mut [f32]) -> Result<(), Fault> {
        let packet = packet.unwrap_or(SILENT_PACKETS[self.channels - 1]);
        let decoded = self.decoder.decode(packet, None).map_err(|_| Fault::RefusedFrame)?;
        // This decoder plays mono HE-AAC on two channels, whatever it is told.
        let copies = (usize::from(decoded.channels) / self.channels).max(1);
        if decoded.samples.len() != copies * frame.len() {
            return Err(Fault::RefusedFrame);
        }
        let samples = decoded.samples.iter().step_by(copies);
        frame.iter_mut().zip(samples).for_each(|(out, &sample)| *out = sample);
        Ok(())
    }
}
