//! Vorbis, decoded by lewton.
//!
//! Symphonia's decoder gives wrong samples, and no error, unless the file is mono or coupled stereo.

use anyhow::{Context, Result};
use lewton::audio::{PreviousWindowRight, get_decoded_sample_count, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::codecs::audio::{AudioCodecParameters, well_known};
use symphonia::default::codecs::VorbisDecoder;

use super::Decoder;
use crate::read::Speakers;
use crate::read::source::Audio;
use crate::read::speakers::vorbis_place;

pub struct Vorbis {
    ident: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    previous_block: Option<usize>,
    /// Containers count a packet's samples up to the middle of its block. lewton goes on for as
    /// long as the window is flat, and that part waits here.
    ahead: Vec<Vec<f32>>,
}

impl Vorbis {
    pub fn new(ident: &[u8], setup: &[u8]) -> Result<Self> {
        let (ident, setup) = read_headers(ident, setup).context("its Vorbis header is damaged")?;
        let ahead = vec![Vec::new(); ident.audio_channels.into()];
        Ok(Self { ident, setup, overlap: PreviousWindowRight::new(), previous_block: None, ahead })
    }

    fn block_size(&self, packet: &[u8]) -> Option<usize> {
        let (short, long) = (1 << self.ident.blocksize_0, 1 << self.ident.blocksize_1);
        let frames = get_decoded_sample_count(&self.ident, &self.setup, packet).ok()?;
        Some(if frames == short / 2 { short } else { long })
    }
}

fn read_headers(ident: &[u8], setup: &[u8]) -> Option<(IdentHeader, SetupHeader)> {
    // Symphonia refuses headers that ask for too much memory, which lewton would allocate.
    let mut parameters = AudioCodecParameters::new();
    parameters
        .for_codec(well_known::CODEC_ID_VORBIS)
        .with_extra_data([ident, setup].concat().into());
    VorbisDecoder::try_new(&parameters, &Default::default()).ok()?;

    let ident = read_header_ident(ident).ok()?;
    let block_sizes = (ident.blocksize_0, ident.blocksize_1);
    let setup = read_header_setup(setup, ident.audio_channels, block_sizes).ok()?;
    Some((ident, setup))
}

impl Decoder for Vorbis {
    fn decode(&mut self, packet: &[u8], audio: &mut Audio) -> Option<()> {
        self.describe(audio);
        // The standard allows an empty packet, and gives it no sound.
        if packet.is_empty() {
            return Some(());
        }
        let block = self.block_size(packet)?;
        let decoded: Vec<Vec<f32>> =
            read_audio_packet_generic(&self.ident, &self.setup, packet, &mut self.overlap).ok()?;
        let frames =
            self.previous_block.replace(block).map_or(0, |previous| (previous + block) / 4);
        for (channel, (out, ahead)) in audio.channels.iter_mut().zip(&mut self.ahead).enumerate() {
            ahead.extend(&decoded[vorbis_place(channel, decoded.len())]);
            // lewton gives nothing of a stream's first block, not even its flat part.
            out.resize(frames.saturating_sub(ahead.len()), 0.0);
            out.extend(ahead.drain(..frames.min(ahead.len())));
        }
        Some(())
    }

    fn frames_in(&self, packets: &[Vec<u8>]) -> Option<u64> {
        let sizes = packets.iter().filter_map(|packet| self.block_size(packet));
        let sizes: Vec<_> = self.previous_block.into_iter().chain(sizes).collect();
        Some(sizes.windows(2).map(|pair| (pair[0] + pair[1]) as u64 / 4).sum())
    }

    fn describe(&self, audio: &mut Audio) {
        let channels = self.ahead.len();
        audio.reshape(self.ident.audio_sample_rate, channels, Speakers::of_vorbis(channels));
    }

    fn name(&self) -> &'static str {
        "Vorbis"
    }
}
