//! Opus, by libopus, as `opusenc --music --bitrate` sets it up: 20 ms, and full effort.
//!
//! Without `--music` it uses its speech layer at low bit rates, which no two decoders resample alike.

#![expect(unsafe_code, reason = "FFI: the library keeps its C interface")]

use std::ptr::{self, NonNull};

use plusv_dsp::RateMode;
use plusv_dsp::codec::{Codec, Fault, Setup};
use unsafe_libopus::*;

use crate::framed::{FrameCodec, Stream, framed};

pub const RATE: u32 = 48_000;
pub const FRAME_SAMPLES: usize = 960;
const MAX_KBPS_PER_CHANNEL: f32 = 256.0;
const MAX_PACKET_BYTES: usize = 1276;
/// Far over full scale, and short of what the encoder takes for damage.
const LOUDEST: f32 = 8.0;

struct Encoder(NonNull<OpusEncoder>);
struct Decoder(NonNull<OpusDecoder>);

struct Opus {
    encoder: Encoder,
    decoder: Decoder,
    channels: usize,
}

// SAFETY: all the state is behind the two pointers, which we own.
unsafe impl Send for Opus {}

pub fn new(setup: Setup) -> Result<Box<dyn Codec>, Fault> {
    let channels = setup.channels;
    let kbps = setup.total_kbps.min(MAX_KBPS_PER_CHANNEL * channels as f32);
    let is_variable = setup.rate_mode != RateMode::Constant;
    let (encoder, priming_samples) = Encoder::new(channels, kbps, is_variable)?;
    let opus = Opus { encoder, decoder: Decoder::new(channels)?, channels };
    let header = identification(channels, priming_samples);
    Ok(framed(
        opus,
        setup,
        Stream { kbps, frame_samples: FRAME_SAMPLES, priming_samples, added_samples: 0, header },
    ))
}

/// RFC 7845, section 5.1: version 1, no gain, and the mapping for mono or stereo.
fn identification(channels: usize, priming_samples: usize) -> Vec<u8> {
    let mut header = b"OpusHead\x01".to_vec();
    header.push(channels as u8);
    header.extend((priming_samples as u16).to_le_bytes());
    header.extend(RATE.to_le_bytes());
    header.extend([0, 0, 0]);
    header
}

impl Encoder {
    /// Also returns its look-ahead.
    fn new(channels: usize, kbps: f32, is_variable: bool) -> Result<(Self, usize), Fault> {
        let (mut error, mut look_ahead) = (0, 0i32);
        // SAFETY: the pointer is checked before it is used, and each request gets its own type.
        unsafe {
            let state = opus_encoder_create(
                RATE as i32,
                channels as i32,
                OPUS_APPLICATION_AUDIO,
                &mut error,
            );
            let encoder = Self(NonNull::new(state).ok_or(Fault::RefusedSettings)?);
            let results = [
                opus_encoder_ctl!(state, OPUS_SET_BITRATE_REQUEST, (1000.0 * kbps) as i32),
                opus_encoder_ctl!(state, OPUS_SET_VBR_REQUEST, i32::from(is_variable)),
                opus_encoder_ctl!(state, OPUS_SET_VBR_CONSTRAINT_REQUEST, 0),
                opus_encoder_ctl!(state, OPUS_SET_SIGNAL_REQUEST, OPUS_SIGNAL_MUSIC),
                opus_encoder_ctl!(state, OPUS_SET_COMPLEXITY_REQUEST, 10),
                opus_encoder_ctl!(state, OPUS_GET_LOOKAHEAD_REQUEST, &mut look_ahead),
            ];
            match results == [OPUS_OK; _] {
                true => Ok((encoder, look_ahead as usize)),
                false => Err(Fault::RefusedSettings),
            }
        }
    }
}

impl Decoder {
    fn new(channels: usize) -> Result<Self, Fault> {
        // SAFETY: it only allocates, and returns null if it cannot.
        let state = unsafe { opus_decoder_create(RATE as i32, channels as i32, &mut 0) };
        NonNull::new(state).map(Self).ok_or(Fault::RefusedSettings)
    }
}

impl FrameCodec for Opus {
    fn encode(&mut self, frame: &[f32]) -> Result<Vec<u8>, Fault> {
        let limited: Vec<_> = frame.iter().map(|sample| sample.clamp(-LOUDEST, LOUDEST)).collect();
        let mut packet = vec![0; MAX_PACKET_BYTES];
        // SAFETY: the encoder is live, and both buffers are as long as they are said to be.
        let written = unsafe {
            opus_encode_float(
                self.encoder.0.as_ptr(),
                limited.as_ptr(),
                (limited.len() / self.channels) as i32,
                packet.as_mut_ptr(),
                packet.len() as i32,
            )
        };
        packet.truncate(usize::try_from(written).map_err(|_| Fault::RefusedFrame)?);
        Ok(packet)
    }

    fn decode(&mut self, packet: Option<&[u8]>, frame: &mut [f32]) -> Result<(), Fault> {
        let (bytes, len) = packet.map_or((ptr::null(), 0), |bytes| (bytes.as_ptr(), bytes.len()));
        let samples = (frame.len() / self.channels) as i32;
        let decoder = self.decoder.0.as_ptr();
        // SAFETY: the decoder is live, both buffers are as long as they are said to be, and a null
        // packet is how the library is told of a loss.
        let decoded = unsafe {
            opus_decode_float(decoder, bytes, len as i32, frame.as_mut_ptr(), samples, 0)
        };
        if decoded == samples { Ok(()) } else { Err(Fault::RefusedFrame) }
    }
}

impl Drop for Encoder {
    fn drop(&mut self) {
        // SAFETY: the pointer is a live encoder's, and is not used again.
        unsafe { opus_encoder_destroy(self.0.as_ptr()) };
    }
}

impl Drop for Decoder {
    fn drop(&mut self) {
        // SAFETY: the pointer is a live decoder's, and is not used again.
        unsafe { opus_decoder_destroy(self.0.as_ptr()) };
    }
}
