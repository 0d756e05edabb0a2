//! Vorbis input, decoded by lewton.
//!
//! Symphonia's decoder gives wrong samples, and no error, unless the file is mono or coupled stereo.

use lewton::audio::{PreviousWindowRight, read_audio_packet_generic};
use lewton::header::{IdentHeader, SetupHeader, read_header_ident, read_header_setup};
use symphonia::core::audio::{
    AsGenericAudioBufferRef, AudioBuffer, AudioMut, GenericAudioBufferRef,
};
use symphonia::core::codecs::CodecInfo;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, FinalizeResult};
use symphonia::core::errors::{Error, Result};
use symphonia::core::packet::PacketRef;

const IDENT_HEADER: &[u8] = b"\x01vorbis";
const IDENT_BYTES: usize = 30;

pub struct Vorbis {
    info: CodecInfo,
    parameters: AudioCodecParameters,
    ident: IdentHeader,
    setup: SetupHeader,
    overlap: PreviousWindowRight,
    audio: AudioBuffer<f32>,
}

impl Vorbis {
    /// Takes over from Symphonia's decoder, which has refused headers that ask for too much memory.
    pub fn replacing(checked: &dyn AudioDecoder) -> Result<Self> {
        let parameters = checked.codec_params().clone();
        let headers = parameters.extra_data.as_deref().and_then(read_headers);
        let (ident, setup) = headers.ok_or(Error::DecodeError("vorbis: invalid header"))?;
        let audio = AudioBuffer::new(checked.last_decoded().spec().clone(), 1 << ident.blocksize_1);
        let (info, overlap) = (*checked.codec_info(), PreviousWindowRight::new());
        Ok(Self { info, parameters, ident, setup, overlap, audio })
    }
}

fn read_headers(bytes: &[u8]) -> Option<(IdentHeader, SetupHeader)> {
    let (ident, setup) = match bytes.starts_with(IDENT_HEADER) {
        true => bytes.split_at_checked(IDENT_BYTES)?,
        // Matroska laces them together.
        false => symphonia_common::xiph::audio::vorbis::unpack_xiph_laced_extradata(bytes).ok()?,
    };
    let ident = read_header_ident(ident).ok()?;
    let block_sizes = (ident.blocksize_0, ident.blocksize_1);
    let setup = read_header_setup(setup, ident.audio_channels, block_sizes).ok()?;
    Some((ident, setup))
}

/// For each channel in WAV's order, its place in Vorbis's.
fn wav_order(channels: usize) -> &'static [usize] {
    match channels {
        3 => &[0, 2, 1],
        5 => &[0, 2, 1, 3, 4],
        6 => &[0, 2, 1, 5, 3, 4],
        7 => &[0, 2, 1, 6, 5, 3, 4],
        8 => &[0, 2, 1, 7, 5, 6, 3, 4],
        _ => &[0, 1, 2, 3],
    }
}

impl AudioDecoder for Vorbis {
    fn decode_ref(&mut self, packet: &PacketRef<'_>) -> Result<GenericAudioBufferRef<'_>> {
        self.audio.clear();
        let channels: Vec<Vec<f32>> =
            read_audio_packet_generic(&self.ident, &self.setup, packet.data, &mut self.overlap)
                .map_err(|_| Error::DecodeError("vorbis: invalid packet"))?;
        self.audio.render_uninit(Some(channels[0].len()));
        for (plane, &channel) in self.audio.iter_planes_mut().zip(wav_order(channels.len())) {
            plane.copy_from_slice(&channels[channel]);
        }
        self.audio.trim(packet.trim_start.get() as usize, packet.trim_end.get() as usize);
        Ok(self.last_decoded())
    }

    fn last_decoded(&self) -> GenericAudioBufferRef<'_> {
        self.audio.as_generic_audio_buffer_ref()
    }

    fn reset(&mut self) {
        self.overlap = PreviousWindowRight::new();
    }

    fn codec_info(&self) -> &CodecInfo {
        &self.info
    }

    fn codec_params(&self) -> &AudioCodecParameters {
        &self.parameters
    }

    fn finalize(&mut self) -> FinalizeResult {
        FinalizeResult::default()
    }
}
