//! AAC in an MP4 file (ISO 14496-12 and -14). An edit list says where the sound starts and ends.
//!
//! mp4-atom writes only the 64-bit headers, which would change our files, and few kinds of tag.

use std::collections::VecDeque;
use std::io::{self, Seek, SeekFrom, Write};

use plusv_dsp::codec::Setup;

use super::bad_stream;

const TICKS_PER_PACKET: u32 = 1024;
const UNITY: u32 = 0x1_0000;
const UNITY_MATRIX: [u32; 9] = [UNITY, 0, 0, 0, UNITY, 0, 0, 0, 0x4000_0000];

/// The first packet of an AAC stream.
pub struct AacHeader {
    pub frame_samples: usize,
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
    header: Option<AacHeader>,
    waiting: VecDeque<Vec<u8>>,
    /// Where the first packet is. The others follow it.
    data_start: u64,
    packet_sizes: Vec<u32>,
}

impl<W: Write + Seek> Mp4File<W> {
    pub fn new(setup: Setup, tags: Vec<u8>, mut out: W) -> io::Result<Self> {
        out.write_all(&atom(b"ftyp", &[b"M4A \0\0\0\0M4A mp42isom"]))?;
        out.write_all(&atom(b"mdat", &[]))?;
        Ok(Self {
            data_start: out.stream_position()?,
            out,
            rate: setup.full_rate as u32,
            channels: setup.channels as u32,
            tags,
            header: None,
            waiting: VecDeque::new(),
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
            (samples + header.priming_samples as u64).div_ceil(header.frame_samples as u64);
        while let Some(packet) =
            self.waiting.pop_front_if(|_| (self.packet_sizes.len() as u64) < needed)
        {
            self.out.write_all(&packet)?;
            self.packet_sizes.push(packet.len() as u32);
        }
        Ok(self.packet_sizes.len() as u64 == needed)
    }

    pub fn finish(mut self, samples: u64) -> io::Result<W> {
        let header = self.header.take().ok_or_else(bad_stream)?;
        let too_long = |_| io::Error::other("the recording is too long for an .m4a file");
        let atom_start = self.data_start - 8;
        let data_bytes =
            u32::try_from(self.out.stream_position()? - atom_start).map_err(too_long)?;
        u32::try_from(self.packet_sizes.len() * header.frame_samples).map_err(too_long)?;

        self.out.write_all(&self.movie(&header, samples as u32))?;
        self.out.seek(SeekFrom::Start(atom_start))?;
        self.out.write_all(&data_bytes.to_be_bytes())?;
        self.out.seek(SeekFrom::End(0))?;
        Ok(self.out)
    }

    /// The movie's time counts samples, so that its length is not rounded.
    fn movie(&self, header: &AacHeader, samples: u32) -> Vec<u8> {
        let (matrix, tick) = (words(UNITY_MATRIX), header.samples_per_tick());
        let priming = header.priming_samples as u32 / tick;
        let ticks = priming + samples.div_ceil(tick);
        let (full_volume, track_id, is_enabled_in_movie) = (0x0100_0000, 1, 3);
        let movie_header = atom(
            b"mvhd",
            &[
                &words([0, 0, 0, self.rate, samples, UNITY, full_volume, 0, 0]),
                &matrix,
                &words([0, 0, 0, 0, 0, 0, track_id + 1]),
            ],
        );
        let track_header = atom(
            b"tkhd",
            &[
                &words([is_enabled_in_movie, 0, 0, track_id, 0, samples, 0, 0, 0, full_volume]),
                &matrix,
                &words([0, 0]),
            ],
        );
        let edits = atom(b"edts", &[&atom(b"elst", &[&words([0, 1, samples, priming, UNITY])])]);

        let no_language = 0x55c4_0000;
        let in_this_file = atom(b"dref", &[&words([0, 1]), &atom(b"url ", &[&words([1])])]);
        let media = atom(
            b"mdia",
            &[
                &atom(b"mdhd", &[&words([0, 0, 0, self.rate / tick, ticks, no_language])]),
                &atom(b"hdlr", &[&words([0, 0]), b"soun", &[0; 13]]),
                &atom(
                    b"minf",
                    &[
                        &atom(b"smhd", &[&words([0, 0])]),
                        &atom(b"dinf", &[&in_this_file]),
                        &self.sample_table(header, ticks),
                    ],
                ),
            ],
        );
        let track = atom(b"trak", &[&track_header, &edits, &media]);
        atom(b"moov", &[&movie_header, &track, &self.user_data()])
    }

    fn user_data(&self) -> Vec<u8> {
        if self.tags.is_empty() {
            return Vec::new();
        }
        let handler = atom(b"hdlr", &[&words([0, 0]), b"mdirappl", &[0; 9]]);
        atom(b"udta", &[&atom(b"meta", &[&words([0]), &handler, &self.tags])])
    }

    /// All the packets are one chunk. The last lasts only until the sound ends.
    fn sample_table(&self, header: &AacHeader, ticks: u32) -> Vec<u8> {
        let (packets, frame) = (self.packet_sizes.len() as u32, TICKS_PER_PACKET);
        let last =
            ticks.checked_sub((packets - 1) * frame).filter(|&last| last > 0).unwrap_or(frame);
        let sizes = words(self.packet_sizes.iter().copied());
        // A decoder needs the packet before the one that it seeks to.
        let pre_roll = [
            atom(
                b"sgpd",
                &[&words([0x0100_0000]), b"roll", &words([2, 1]), &(-1i16).to_be_bytes()],
            ),
            atom(b"sbgp", &[&words([0]), b"roll", &words([1, packets, 1])]),
        ];
        atom(
            b"stbl",
            &[
                &atom(b"stsd", &[&words([0, 1]), &self.description(header)]),
                &atom(b"stts", &[&words([0, 2, packets - 1, frame, 1, last])]),
                &atom(b"stsc", &[&words([0, 1, 1, packets, 1])]),
                &atom(b"stsz", &[&words([0, 0, packets]), &sizes]),
                &atom(b"stco", &[&words([0, 1, self.data_start as u32])]),
                &pre_roll.concat(),
            ],
        )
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

fn atom(name: &[u8; 4], parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&(body.len() as u32 + 8).to_be_bytes()[..], name, &body].concat()
}

/// Ours are all short enough for a length of one byte.
fn descriptor(tag: u8, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&[tag, body.len() as u8][..], &body].concat()
}

fn words(words: impl IntoIterator<Item = u32>) -> Vec<u8> {
    words.into_iter().flat_map(u32::to_be_bytes).collect()
}
