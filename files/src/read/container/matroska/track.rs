//! The audio track of a Matroska file, and its codec.

use anyhow::{Context, Result, bail, ensure};

use super::elements::{all, find, float, number, unlace_xiph};
use crate::Tags;
use crate::read::codec::{
    Aac, Decoding, Flac, Mpeg, Opus, OpusHead, Pcm, Sample, Symphonia, Vorbis,
};
use crate::read::container::chunked::wav_codec_name;
use crate::read::container::flac::add_block;
use crate::read::numbers::{after, big_endian, field, little_endian};
use crate::read::source::{Findings, Unsupported};

const TRACK_ENTRY: u64 = 0xae;
const TRACK_NUMBER: u64 = 0xd7;
const TRACK_TYPE: u64 = 0x83;
const IS_DEFAULT: u64 = 0x88;
const CODEC_ID: u64 = 0x86;
const CODEC_PRIVATE: u64 = 0x63a2;
const CODEC_DELAY: u64 = 0x56aa;
const CONTENT_ENCODINGS: u64 = 0x6d80;
const AUDIO: u64 = 0xe1;
const SAMPLING_FREQUENCY: u64 = 0xb5;
const CHANNELS: u64 = 0x9f;
const BIT_DEPTH: u64 = 0x6264;

pub struct Track {
    pub number: u64,
    pub decoding: Decoding,
    pub delay_nanoseconds: u64,
}

impl Track {
    /// From the body of Tracks.
    pub fn choose(tracks: &[u8], findings: &mut Findings) -> Result<Self> {
        let audio_tracks =
            || all(tracks, TRACK_ENTRY).filter(|entry| number(entry, TRACK_TYPE) == Some(2));
        let default = audio_tracks().find(|entry| number(entry, IS_DEFAULT) != Some(0));
        let entry = default.or(audio_tracks().next()).context("the file has no audio track")?;
        findings.note_other_tracks(audio_tracks().count());
        let is_plain = find(entry, CONTENT_ENCODINGS).is_none();
        ensure!(is_plain, Unsupported("a compressed or encrypted Matroska track".into()));

        let audio = find(entry, AUDIO).unwrap_or_default();
        let rate = float(audio, SAMPLING_FREQUENCY).unwrap_or(8000.0).round() as u32;
        let channels = number(audio, CHANNELS).unwrap_or(1);
        let width = number(audio, BIT_DEPTH).unwrap_or(0).div_ceil(8);
        let pcm = |sample| {
            Pcm::new(rate, channels, if width == 1 { Sample::Unsigned } else { sample }, width)
        };
        let header = find(entry, CODEC_PRIVATE).unwrap_or_default();
        let mut delay_nanoseconds = number(entry, CODEC_DELAY).unwrap_or(0);
        let id = String::from_utf8_lossy(find(entry, CODEC_ID).unwrap_or_default());
        let decoding = match id.trim_end_matches('\0') {
            "A_PCM/INT/LIT" => Decoding::new(pcm(Sample::Signed)?),
            "A_PCM/INT/BIG" => Decoding::new(pcm(Sample::Signed)?.big_endian(true)),
            "A_PCM/FLOAT/IEEE" => Decoding::new(pcm(Sample::Float)?),
            "A_FLAC" => Decoding::new(flac(header)?),
            "A_ALAC" => Decoding::new(Symphonia::alac(header)?),
            "A_AAC" => Decoding::new(Aac::new(header)?),
            "A_MPEG/L1" | "A_MPEG/L2" | "A_MPEG/L3" => {
                Decoding::new(Mpeg::new(rate, channels.min(2) as usize))
            }
            "A_VORBIS" => match unlace_xiph(header).as_deref() {
                Some([ident, _comments, setup]) => Decoding::new(Vorbis::new(ident, setup)?),
                _ => bail!("its Vorbis header is damaged"),
            },
            "A_OPUS" => {
                let head = OpusHead::of_ogg(header)?;
                delay_nanoseconds = head.pre_skip * 1_000_000 / 48;
                Decoding::new(Opus::new(head)?)
            }
            id => bail!(Unsupported(format!("{} in Matroska", codec_name(id, header)))),
        };
        let number = number(entry, TRACK_NUMBER).context("its track has no number")?;
        Ok(Self { number, decoding, delay_nanoseconds })
    }
}

/// The header is the start of a FLAC file, and may name the speakers.
fn flac(header: &[u8]) -> Result<Flac> {
    let mut codec = Flac::new(after(header, 8)?)?;
    let (mut blocks, mut tags) = (after(header, 4)?, Tags::default());
    while let Ok(body) = big_endian(blocks, 1, 3).and_then(|size| field(blocks, 4, size as usize)) {
        add_block(blocks[0], body, &mut codec, &mut tags);
        blocks = &blocks[4 + body.len()..];
    }
    Ok(codec)
}

fn codec_name(id: &str, header: &[u8]) -> String {
    match id {
        "A_MS/ACM" => wav_codec_name(little_endian(header, 0, 2).unwrap_or(0)),
        "A_AC3" => "AC-3".into(),
        "A_EAC3" => "E-AC-3".into(),
        "A_TRUEHD" => "Dolby TrueHD".into(),
        "A_TTA1" => "True Audio".into(),
        "A_WAVPACK4" => "WavPack".into(),
        _ => id.trim_start_matches("A_").chars().take(40).collect(),
    }
}
