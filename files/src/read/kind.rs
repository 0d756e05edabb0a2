//! Tells what a file is by its first bytes.

use anyhow::{Result, ensure};

use super::container::{chunked, id3v2_bytes, mpeg};
use super::{Input, limit_other_bytes};

/// Enough for every signature.
const START_BYTES: u64 = 600;
/// How far into a file its first MP3 frame may lie, tags aside.
const MPEG_SEARCH_BYTES: u64 = 1 << 20;
/// No tagger leaves more ID3 tags in a row.
const MAX_TAGS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Chunked(chunked::Container),
    Flac,
    Mpeg,
    Adts,
    Mp4,
    Ogg,
    Matroska,
    Foreign(&'static Foreign),
}

/// A format that only ffmpeg reads.
#[derive(Debug, PartialEq)]
pub struct Foreign {
    pub name: &'static str,
    demuxer: &'static str,
    /// Places in the file, and the bytes that are there.
    signature: &'static [(usize, &'static [u8])],
}

const fn foreign(
    name: &'static str,
    demuxer: &'static str,
    signature: &'static [(usize, &'static [u8])],
) -> Foreign {
    Foreign { name, demuxer, signature }
}

/// Each holds its own audio. A playlist or a script would have ffmpeg open other files, so none
/// may be added here.
static FOREIGN: &[Foreign] = &[
    foreign("WavPack", "wv", &[(0, b"wvpk")]),
    foreign("Monkey's Audio", "ape", &[(0, b"MAC "), (5, b"\x0f")]),
    foreign("True Audio", "tta", &[(0, b"TTA1")]),
    foreign("TAK", "tak", &[(0, b"tBaK")]),
    foreign("Shorten", "shn", &[(0, b"ajkg")]),
    foreign("Musepack", "mpc8", &[(0, b"MPCK")]),
    foreign("Musepack", "mpc", &[(0, b"MP+")]),
    foreign("Windows Media (WMA)", "asf", &[(0, b"\x30\x26\xb2\x75\x8e\x66\xcf\x11")]),
    foreign("Windows Media (xWMA)", "xwma", &[(0, b"RIFF"), (8, b"XWMA")]),
    foreign("AC-3 or E-AC-3", "ac3", &[(0, b"\x0b\x77")]),
    foreign("DTS", "dts", &[(0, b"\x7f\xfe\x80\x01")]),
    foreign("DTS", "dts", &[(0, b"\xff\x1f\x00\xe8")]),
    foreign("DTS-HD", "dtshd", &[(0, b"DTSHDHDR")]),
    foreign("Dolby TrueHD", "truehd", &[(4, b"\xf8\x72\x6f\xba")]),
    foreign("MLP", "mlp", &[(4, b"\xf8\x72\x6f\xbb")]),
    foreign("AAC in LATM", "loas", &[(0, b"\x56\xe0")]),
    foreign("AAC in LATM", "loas", &[(0, b"\x56\xe1")]),
    foreign("AAC in LATM", "loas", &[(0, b"\x56\xe2")]),
    foreign("AAC in LATM", "loas", &[(0, b"\x56\xe3")]),
    foreign("DSD (DSF)", "dsf", &[(0, b"DSD \x1c\0\0\0")]),
    foreign("DSD (DSDIFF)", "iff", &[(0, b"FRM8")]),
    foreign("AMR", "amr", &[(0, b"#!AMR")]),
    foreign("Sun AU", "au", &[(0, b".snd")]),
    foreign("Amiga IFF", "iff", &[(0, b"FORM"), (8, b"8SVX")]),
    foreign("Amiga IFF", "iff", &[(0, b"FORM"), (8, b"16SV")]),
    foreign("Amiga IFF", "iff", &[(0, b"FORM"), (8, b"MAUD")]),
    foreign("Creative Voice", "voc", &[(0, b"Creative Voice File")]),
    foreign("NIST SPHERE", "nistsphere", &[(0, b"NIST_1A")]),
    foreign("IRCAM", "ircam", &[(0, b"\x64\xa3"), (3, b"\0")]),
    foreign("SoX's own format", "sox", &[(0, b".SoX")]),
    foreign("SoX's own format", "sox", &[(0, b"XoS.")]),
    foreign("AVR", "avr", &[(0, b"2BIT")]),
    foreign("Ensoniq PARIS", "epaf", &[(0, b" paf\0")]),
    foreign("Ensoniq PARIS", "epaf", &[(0, b"fap \0")]),
    foreign("Portable Voice Format", "pvf", &[(0, b"PVF1\n")]),
    foreign("Psion WVE", "wve", &[(0, b"ALawSoundFile")]),
    foreign("ATRAC (OpenMG)", "oma", &[(0, b"ea3\x03")]),
    foreign("RealMedia", "rm", &[(0, b".RMF")]),
    foreign("RealAudio", "rm", &[(0, b".ra\xfd")]),
    foreign("AVI", "avi", &[(0, b"RIFF"), (8, b"AVI ")]),
    foreign("Flash Video", "flv", &[(0, b"FLV\x01")]),
    foreign("MXF", "mxf", &[(0, b"\x06\x0e\x2b\x34\x02\x05\x01\x01")]),
    foreign("NUT", "nut", &[(0, b"nut/multimedia container")]),
    foreign("an MPEG program stream", "mpeg", &[(0, b"\0\0\x01\xba")]),
    foreign(
        "an MPEG transport stream",
        "mpegts",
        &[(0, b"G"), (188, b"G"), (376, b"G"), (564, b"G")],
    ),
    foreign(
        "an MPEG transport stream",
        "mpegts",
        &[(4, b"G"), (196, b"G"), (388, b"G"), (580, b"G")],
    ),
];

impl Kind {
    /// With the bytes of ID3 tags ahead of the file proper. `None` if it is no audio that we know.
    pub fn of(input: &Input) -> Result<Option<(Self, u64)>> {
        let mut tag_bytes = 0;
        let mut start = input.bytes_at(0, START_BYTES)?;
        for tags in 0.. {
            let Some(bytes) = id3v2_bytes(&start) else { break };
            ensure!(tags < MAX_TAGS, "it starts with more than {MAX_TAGS} tags");
            tag_bytes += bytes;
            limit_other_bytes(tag_bytes)?;
            start = input.bytes_at(tag_bytes, START_BYTES)?;
        }
        let kind = match Self::by_signature(&start) {
            Some(kind) => Some(kind),
            None => mpeg::first_header(input.at(tag_bytes), MPEG_SEARCH_BYTES)?
                .map(|header| if header.is_aac() { Self::Adts } else { Self::Mpeg }),
        };
        Ok(kind.map(|kind| (kind, tag_bytes)))
    }

    fn by_signature(start: &[u8]) -> Option<Self> {
        let has = |at: usize, bytes: &[u8]| start.get(at..).is_some_and(|s| s.starts_with(bytes));
        let is_picture = [b"heic", b"heix", b"mif1", b"avif"].iter().any(|brand| has(8, *brand));
        // Old QuickTime files have no `ftyp`. Their first box is small, or else the audio.
        let is_quicktime = has(4, b"mdat")
            || (has(0, b"\0") && [b"moov", b"wide", b"free"].iter().any(|kind| has(4, *kind)));
        if let Some(container) = chunked::Container::of(start) {
            Some(Self::Chunked(container))
        } else if has(0, b"fLaC") {
            Some(Self::Flac)
        } else if has(0, b"OggS") {
            Some(Self::Ogg)
        } else if has(0, b"\x1a\x45\xdf\xa3") {
            Some(Self::Matroska)
        } else if (has(4, b"ftyp") && !is_picture) || is_quicktime {
            Some(Self::Mp4)
        } else {
            let fits =
                |format: &&Foreign| format.signature.iter().all(|&(at, bytes)| has(at, bytes));
            FOREIGN.iter().find(fits).map(Self::Foreign)
        }
    }

    /// ffmpeg's name for the format.
    pub(super) fn demuxer(self) -> &'static str {
        match self {
            Self::Chunked(chunked::Container::Aiff) => "aiff",
            Self::Chunked(chunked::Container::Caf) => "caf",
            Self::Chunked(chunked::Container::Wave64) => "w64",
            Self::Chunked(_) => "wav",
            Self::Flac => "flac",
            Self::Mpeg => "mp3",
            Self::Adts => "aac",
            Self::Mp4 => "mov",
            Self::Ogg => "ogg",
            Self::Matroska => "matroska",
            Self::Foreign(format) => format.demuxer,
        }
    }
}
