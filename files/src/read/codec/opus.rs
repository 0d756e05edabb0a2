//! Opus, decoded by libopus.

#![allow(unsafe_code, reason = "libopus has a C interface")]

use std::ptr::NonNull;

use anyhow::{Context, Result, ensure};
use unsafe_libopus::{
    OpusMSDecoder, opus_multistream_decode_float, opus_multistream_decoder_create,
    opus_multistream_decoder_destroy, opus_packet_get_nb_samples,
};

use super::Decoder;
use crate::read::Speakers;
use crate::read::numbers::{big_endian, field, little_endian};
use crate::read::source::{Audio, Unsupported};
use crate::read::speakers::vorbis_place;

const RATE: u32 = 48_000;
/// 120 ms.
const MAX_PACKET_FRAMES: usize = 5760;

/// The identification header [RFC 7845, 5.1].
pub struct OpusHead {
    /// The frames ahead of the music.
    pub pre_skip: u64,
    gain: f32,
    streams: u8,
    coupled_streams: u8,
    /// For each channel in WAV's order, its place among the streams' channels.
    mapping: Vec<u8>,
    speakers: Speakers,
}

impl OpusHead {
    /// As Ogg and Matroska store it.
    pub fn of_ogg(packet: &[u8]) -> Result<Self> {
        Self::parse(packet.strip_prefix(b"OpusHead").unwrap_or_default(), little_endian)
    }

    /// The body of MP4's `dOps` box.
    pub fn of_mp4(body: &[u8]) -> Result<Self> {
        Self::parse(body, big_endian)
    }

    fn parse(bytes: &[u8], number: fn(&[u8], usize, usize) -> Result<u64>) -> Result<Self> {
        const SURROUND: u64 = 1;
        const DISCRETE: u64 = 255;
        let (channels, family) = (number(bytes, 1, 1)? as usize, number(bytes, 10, 1)?);
        ensure!(channels > 0, "the file has no channels");
        let gain_db = f32::from(number(bytes, 8, 2)? as i16) / 256.0;
        let mut head = Self {
            pre_skip: number(bytes, 2, 2)?,
            gain: 10f32.powf(gain_db / 20.0),
            streams: 1,
            coupled_streams: u8::from(channels > 1),
            mapping: (0..channels as u8).collect(),
            speakers: Speakers::UNKNOWN,
        };
        if family == 0 {
            return Ok(head);
        }
        ensure!(matches!(family, SURROUND | 2 | DISCRETE), Unsupported("ambisonic Opus".into()));
        (head.streams, head.coupled_streams) =
            (number(bytes, 11, 1)? as u8, number(bytes, 12, 1)? as u8);
        let table = field(bytes, 13, channels)?;
        head.mapping = table.to_vec();
        if family == SURROUND {
            head.mapping =
                (0..channels).map(|channel| table[vorbis_place(channel, channels)]).collect();
            head.speakers = Speakers::of_vorbis(channels);
        }
        Ok(head)
    }
}

pub struct Opus {
    state: NonNull<OpusMSDecoder>,
    head: OpusHead,
    samples: Vec<f32>,
}

// SAFETY: the state is plain memory that only this value points to.
unsafe impl Send for Opus {}

impl Opus {
    pub fn new(head: OpusHead) -> Result<Self> {
        let (channels, mut error) = (head.mapping.len(), 0);
        // SAFETY: the mapping has an entry for each channel, and libopus checks all the numbers.
        let state = unsafe {
            opus_multistream_decoder_create(
                RATE as i32,
                channels as i32,
                head.streams.into(),
                head.coupled_streams.into(),
                head.mapping.as_ptr(),
                &mut error,
            )
        };
        let state = NonNull::new(state).context("its Opus header is damaged")?;
        Ok(Self { state, head, samples: vec![0.0; channels * MAX_PACKET_FRAMES] })
    }

    fn packet_frames(packet: &[u8]) -> u64 {
        let Ok(length @ 1..) = i32::try_from(packet.len()) else { return 0 };
        // SAFETY: it reads no more than `length` bytes.
        let frames = unsafe { opus_packet_get_nb_samples(packet.as_ptr(), length, RATE as i32) };
        frames.max(0) as u64
    }
}

impl Decoder for Opus {
    fn decode(&mut self, packet: &[u8], audio: &mut Audio) -> Option<()> {
        let length = i32::try_from(packet.len()).ok().filter(|&length| length > 0)?;
        // SAFETY: the state is live, the packet has `length` bytes, and `samples` has room for
        // `MAX_PACKET_FRAMES` of every channel.
        let frames = unsafe {
            opus_multistream_decode_float(
                self.state.as_ptr(),
                packet.as_ptr(),
                length,
                self.samples.as_mut_ptr(),
                MAX_PACKET_FRAMES as i32,
                0,
            )
        };
        let count = usize::try_from(frames).ok()? * self.head.mapping.len();
        self.samples[..count].iter_mut().for_each(|sample| *sample *= self.head.gain);
        self.describe(audio);
        audio.extend_interleaved(&self.samples[..count]);
        Some(())
    }

    fn frames_in(&self, packets: &[Vec<u8>]) -> Option<u64> {
        Some(packets.iter().map(|packet| Self::packet_frames(packet)).sum())
    }

    fn describe(&self, audio: &mut Audio) {
        audio.reshape(RATE, self.head.mapping.len(), self.head.speakers);
    }

    fn name(&self) -> &'static str {
        "Opus"
    }
}

impl Drop for Opus {
    fn drop(&mut self) {
        // SAFETY: the state came from libopus, and is not used again.
        unsafe { opus_multistream_decoder_destroy(self.state.as_ptr()) }
    }
}
