//! AAC in an MP4 file (ISO 14496-12 and -14), with its index first, so that it plays as it arrives.
//! An edit list says where the sound starts and ends, and so does Apple's tag.
//!
//! mp4-atom writes only the 64-bit headers, which would change our files, and few kinds of tag.

mod boxes;
mod chapters;

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};

use plusv_dsp::codec::Setup;

use super::{Chapter, bad_stream};
use boxes::{FULL_VOLUME, Track, UNITY, UNITY_MATRIX, atom, words};
use chapters::Chapters;

/// What SBR's decoder delays by. Apple's and Android's decoders take it off themselves, so a file
/// does not count it.
pub const SBR_DELAY: usize = 962;
const TICKS_PER_PACKET: u32 = 1024;

/// The first packet of an AAC stream.
pub struct AacHeader {
    pub frame_samples: usize,
    /// As the file states it.
    pub priming_samples: usize,
    /// The AudioSpecificConfig.
    pub config: Vec<u8>,
}

impl AacHeader {
    #[cfg(feature = "aac")]
    pub fn to_packet(&self) -> Vec<u8> {
        [&words([self.frame_samples as u32, self.priming_samples as u32]), &self.config[..]]
            .concat()
    }

    /// HE-AAC's time is counted at its core's half rate, as Apple's and FDK's own files have it.
    /// ffmpeg 5 would otherwise drop the priming twice.
    fn samples_per_tick(&self) -> u32 {
        (self.frame_samples as u32 / TICKS_PER_PACKET).max(1)
    }

    /// What a decoder puts out ahead of the sound.
    fn early_samples(&self) -> usize {
        self.priming_samples + if self.samples_per_tick() > 1 { SBR_DELAY } else { 0 }
    }

    fn from_packet(packet: &[u8]) -> Option<Self> {
        let (&frame_samples, rest) = packet.split_first_chunk()?;
        let (&priming_samples, config) = rest.split_first_chunk()?;
        Some(Self {
            frame_samples: u32::from_be_bytes(frame_samples) as usize,
            priming_samples: u32::from_be_bytes(priming_samples) as usize,
            config: config.to_vec(),
        })
    }
}

pub struct Mp4File<W> {
    out: W,
    pub rate: u32,
    channels: u32,
    tags: Vec<u8>,
    chapters: Vec<Chapter>,
    header: Option<AacHeader>,
    waiting: VecDeque<Vec<u8>>,
    /// They wait here until their index is known.
    packets: BufWriter<File>,
    packet_sizes: Vec<u32>,
}

impl<W: Write + Seek> Mp4File<W> {
    pub fn new(setup: Setup, tags: Vec<u8>, chapters: Vec<Chapter>, out: W) -> io::Result<Self> {
        Ok(Self {
            out,
            rate: setup.full_rate as u32,
            channels: setup.channels as u32,
            tags,
            chapters,
            header: None,
            waiting: VecDeque::new(),
            packets: BufWriter::new(tempfile::tempfile()?),
            packet_sizes: Vec::new(),
        })
    }

    pub fn add(&mut self, packets: Vec<Vec<u8>>, samples: u64) -> io::Result<bool> {
        self.waiting.extend(packets);
        if let Some(packet) = self.waiting.pop_front_if(|_| self.header.is_none()) {
            self.header = Some(AacHeader::from_packet(&packet).ok_or_else(bad_stream)?);
        }
        let Some(header) = &self.header else { return Ok(false) };
        let needed =
            (samples + header.early_samples() as u64).div_ceil(header.frame_samples as u64);
        while let Some(packet) =
            self.waiting.pop_front_if(|_| (self.packet_sizes.len() as u64) < needed)
        {
            self.packets.write_all(&packet)?;
            self.packet_sizes.push(packet.len() as u32);
        }
        Ok(self.packet_sizes.len() as u64 == needed)
    }

    pub fn finish(mut self, samples: u64) -> io::Result<W> {
        let header = self.header.take().ok_or_else(bad_stream)?;
        let too_long = |_| io::Error::other("the recording is too long for an .m4a file");
        u32::try_from(self.packet_sizes.len() * header.frame_samples).map_err(too_long)?;
        let chapters = Chapters::new(&self.chapters, self.rate, samples as u32);
        let titles = chapters.as_ref().map(Chapters::track_samples).unwrap_or_default().concat();
        let data_bytes = 8 + titles.len() as u64 + self.packets.stream_position()?;
        let data_bytes = u32::try_from(data_bytes).map_err(too_long)?;

        let kind = atom(b"ftyp", &[b"M4A \0\0\0\0M4A mp42isom"]);
        let movie = |titles_at: u32| {
            let offsets = [titles_at, titles_at + titles.len() as u32];
            self.movie(&header, samples as u32, chapters.as_ref(), offsets)
        };
        let movie = movie((kind.len() + movie(0).len() + 8) as u32);
        self.out
            .write_all(&[&kind, &movie, &words([data_bytes]), &b"mdat"[..], &titles].concat())?;
        self.packets.rewind()?;
        io::copy(self.packets.get_mut(), &mut self.out)?;
        Ok(self.out)
    }

    /// The movie's time counts samples, so that its length is not rounded.
    fn movie(
        &self,
        header: &AacHeader,
        samples: u32,
        chapters: Option<&Chapters>,
        [titles_at, packets_at]: [u32; 2],
    ) -> Vec<u8> {
        let start = words([0, 0, 0, self.rate, samples, UNITY, FULL_VOLUME, 0, 0]);
        let end = words([0, 0, 0, 0, 0, 0, chapters::TRACK_ID + 1]);
        let handler = atom(b"hdlr", &[&words([0, 0]), b"mdirappl", &[0; 9]]);
        let items = [self.tags.get(8..).unwrap_or_default(), &self.gapless_item(header, samples)];
        let tags = atom(b"meta", &[&words([0]), &handler, &atom(b"ilst", &items)]);
        let parts = [
            atom(b"mvhd", &[&start, &words(UNITY_MATRIX), &end]),
            self.sound_track(header, samples, chapters.is_some(), packets_at),
            chapters.map(|chapters| chapters.track(titles_at)).unwrap_or_default(),
            atom(b"udta", &[&tags, &chapters.map(Chapters::nero_list).unwrap_or_default()]),
        ];
        atom(b"moov", &[&parts.concat()])
    }

    /// The priming, the padding and the length, in the track's time.
    fn gapless_item(&self, header: &AacHeader, samples: u32) -> Vec<u8> {
        let tick = header.samples_per_tick();
        let (priming, length) = (header.priming_samples as u32 / tick, samples.div_ceil(tick));
        let padding = self.packet_sizes.len() as u32 * TICKS_PER_PACKET - priming - length;
        let text =
            format!(" 00000000 {priming:08X} {padding:08X} {length:016X}{}", " 00000000".repeat(8));
        let parts = [
            atom(b"mean", &[&words([0]), b"com.apple.iTunes"]),
            atom(b"name", &[&words([0]), b"iTunSMPB"]),
            atom(b"data", &[&words([1, 0]), text.as_bytes()]),
        ];
        atom(b"----", &[&parts.concat()])
    }

    fn sound_track(
        &self,
        header: &AacHeader,
        samples: u32,
        has_chapters: bool,
        offset: u32,
    ) -> Vec<u8> {
        let (packets, tick) = (self.packet_sizes.len() as u32, header.samples_per_tick());
        let priming = header.priming_samples as u32 / tick;
        let mut extras =
            atom(b"edts", &[&atom(b"elst", &[&words([0, 1, samples, priming, UNITY])])]);
        if has_chapters {
            extras.extend(atom(b"tref", &[&atom(b"chap", &[&words([chapters::TRACK_ID])])]));
        }
        // The last packet lasts only until the sound ends.
        let ticks = (header.early_samples() as u32 + samples).div_ceil(tick);
        let last = ticks.checked_sub((packets - 1) * TICKS_PER_PACKET).filter(|&last| last > 0);
        // A decoder needs the packet before the one that it seeks to.
        let pre_roll = [
            atom(
                b"sgpd",
                &[&words([0x0100_0000]), b"roll", &words([2, 1]), &(-1i16).to_be_bytes()],
            ),
            atom(b"sbgp", &[&words([0]), b"roll", &words([1, packets, 1])]),
        ];
        let track = Track {
            id: 1,
            is_sound: true,
            duration: samples,
            extras,
            ticks_per_second: self.rate / tick,
            media_header: atom(b"smhd", &[&words([0, 0])]),
            description: self.description(header),
            durations: vec![[packets - 1, TICKS_PER_PACKET], [1, last.unwrap_or(TICKS_PER_PACKET)]],
            sizes: &self.packet_sizes,
            offset,
            more_tables: pre_roll.concat(),
        };
        track.to_box()
    }

    fn description(&self, header: &AacHeader) -> Vec<u8> {
        let packets_per_second = f64::from(self.rate) / header.frame_samples as f64;
        let bit_rate = |sizes: &[u32]| {
            let bytes: f64 = sizes.iter().copied().map(f64::from).sum();
            (8.0 * bytes * packets_per_second / sizes.len() as f64) as u32
        };
        let average = bit_rate(&self.packet_sizes);
        let seconds = self.packet_sizes.chunks_exact(packets_per_second.ceil() as usize);
        let highest = seconds.map(bit_rate).fold(average, u32::max);

        let (mpeg4_audio, audio_stream, buffer_bytes) = (0x40, 0x15 << 24, 768 * self.channels);
        let decoder = descriptor(
            4,
            &[
                &[mpeg4_audio],
                &words([audio_stream | buffer_bytes, highest, average]),
                &descriptor(5, &[&header.config]),
            ],
        );
        let stream = descriptor(3, &[&[0, 0, 0], &decoder, &descriptor(6, &[&[2]])]);
        atom(
            b"mp4a",
            &[
                &words([0, 1, 0, 0, self.channels << 16 | 16, 0, self.rate << 16]),
                &atom(b"esds", &[&words([0]), &stream]),
            ],
        )
    }
}

/// Ours are all short enough for a length of one byte.
fn descriptor(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&[tag, body.len() as u8][..], &body].concat()
}
