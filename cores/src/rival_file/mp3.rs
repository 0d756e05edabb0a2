//! A plain MP3 file. LAME's tag in its first frame says where the sound starts and ends.

use std::io::{self, Seek, SeekFrom, Write};

use plusv_codec::mp3v::CODEC_DELAY;
use plusv_codec::mp3v::frame::Header;
use plusv_codec::mp3v::info_frame::{self, CRC, Stream};
use plusv_dsp::RateMode;
use plusv_dsp::codec::Setup;

use super::bad_stream;

/// With fewer, ffmpeg doubts that a file is MP3. The tag could not mark more as padding.
const LEAST_SAMPLES: u64 = 4608;

pub struct Mp3File<W> {
    out: W,
    start: u64,
    full_rate: u32,
    /// The encoder's bytes that are not written yet.
    waiting: Vec<u8>,
    /// What has been written. `None` before the first header.
    stream: Option<Stream>,
    crc: crc::Digest<'static, u16>,
    /// `None` at a constant bit rate.
    frame_sizes: Option<Vec<u16>>,
}

impl<W: Write + Seek> Mp3File<W> {
    pub fn new(setup: Setup, mut out: W) -> io::Result<Self> {
        let (start, full_rate) = (out.stream_position()?, setup.full_rate as u32);
        Ok(Self {
            out,
            start,
            full_rate,
            waiting: Vec::new(),
            stream: None,
            crc: CRC.digest(),
            frame_sizes: (setup.rate_mode == RateMode::Variable).then(Vec::new),
        })
    }

    pub fn rate(&self) -> u32 {
        self.stream.as_ref().map_or(self.full_rate, |stream| stream.header.rate())
    }

    fn own_samples(&self, samples: u64) -> u64 {
        (samples * u64::from(self.rate())).div_ceil(self.full_rate.into())
    }

    pub fn add(&mut self, packets: Vec<Vec<u8>>, samples: u64) -> io::Result<bool> {
        self.waiting.extend(packets.concat());
        if let Some(header) = Header::parse(&self.waiting).filter(|_| self.stream.is_none()) {
            let stream = Stream {
                header,
                frames: 0,
                bytes: 0,
                crc: 0,
                samples: 0,
                has_plusv: false,
                seek_table: None,
            };
            self.out.write_all(&info_frame::write(&stream))?;
            self.stream = Some(stream);
        }
        let needed = (self.own_samples(samples) + CODEC_DELAY as u64).max(LEAST_SAMPLES);
        let Some(stream) = &mut self.stream else { return Ok(false) };
        let mut rest = &self.waiting[..];
        let frames = needed.div_ceil(stream.header.samples() as u64);
        while stream.frames < frames
            && let Some(frame) = Header::parse(rest).and_then(|it| rest.get(..it.frame_bytes()))
        {
            self.out.write_all(frame)?;
            self.crc.update(frame);
            self.frame_sizes.iter_mut().for_each(|sizes| sizes.push(frame.len() as u16));
            stream.frames += 1;
            stream.bytes += frame.len() as u64;
            rest = &rest[frame.len()..];
        }
        self.waiting = rest.to_vec();
        Ok(stream.frames == frames)
    }

    pub fn finish(mut self, samples: u64) -> io::Result<W> {
        let samples = self.own_samples(samples);
        let stream = self.stream.ok_or_else(bad_stream)?;
        self.out.seek(SeekFrom::Start(self.start))?;
        self.out.write_all(&info_frame::write(&Stream {
            samples,
            crc: self.crc.finalize(),
            seek_table: self.frame_sizes.map(|sizes| seek_table(&stream, &sizes)),
            ..stream
        }))?;
        self.out.seek(SeekFrom::End(0))?;
        Ok(self.out)
    }
}

fn seek_table(stream: &Stream, frame_sizes: &[u16]) -> [u8; 100] {
    let info_bytes = info_frame::write(stream).len() as u64;
    std::array::from_fn(|percent| {
        let earlier = &frame_sizes[..percent * frame_sizes.len() / 100];
        let offset = info_bytes + earlier.iter().copied().map(u64::from).sum::<u64>();
        if percent == 0 { 0 } else { (256 * offset / (info_bytes + stream.bytes)) as u8 }
    })
}
