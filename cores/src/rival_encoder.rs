//! Samples in, a rival's file out. The codec is the preview's, and is fed as the preview feeds it.

use std::io::{self, Seek, Write};

use plusv_dsp::codec::{CHUNK_SAMPLES, Codec, Fault, Output, PacketLoss, Setup, guarded};

use crate::RivalFile;

pub struct RivalEncoder<W: Write + Seek> {
    setup: Setup,
    codec: Box<dyn Codec>,
    /// By channel, and short of a chunk.
    waiting: Vec<Vec<f32>>,
    output: Output,
    file: RivalFile<W>,
    decoded_samples: u64,
    decoded_peak: f32,
}

pub struct EncodedRival {
    pub rate: u32,
    /// What the codec aimed at.
    pub kbps: f32,
    pub decoded_peak: f32,
}

impl<W: Write + Seek> RivalEncoder<W> {
    pub fn new(setup: Setup, file: RivalFile<W>) -> io::Result<Self> {
        Ok(Self {
            setup,
            codec: call(|| crate::build(setup))?,
            waiting: vec![Vec::new(); setup.channels],
            output: Output::default(),
            file,
            decoded_samples: 0,
            decoded_peak: 0.0,
        })
    }

    /// The recording is at least `length` long. Any samples past that only lead out of it.
    pub fn push(&mut self, channels: &[Vec<f32>], length: u64) -> io::Result<()> {
        self.waiting.iter_mut().zip(channels).for_each(|(waiting, new)| waiting.extend(new));
        let whole = self.waiting[0].len() / CHUNK_SAMPLES * CHUNK_SAMPLES;
        for start in (0..whole).step_by(CHUNK_SAMPLES) {
            let chunk: Vec<_> =
                self.waiting.iter().map(|it| &it[start..][..CHUNK_SAMPLES]).collect();
            call(|| self.codec.process(&chunk, PacketLoss::default(), &mut self.output))?;
        }
        self.waiting.iter_mut().for_each(|waiting| drop(waiting.drain(..whole)));
        self.write_output(length).map(drop)
    }

    pub fn finish(mut self, length: u64) -> io::Result<EncodedRival> {
        self.push(&vec![vec![0.0; CHUNK_SAMPLES]; self.setup.channels], length)?;
        call(|| self.codec.finish(&self.setup, &mut self.output))?;
        if !self.write_output(length)? {
            return Err(io::Error::other("the encoder stopped"));
        }
        let rate = self.file.rate();
        self.file.finish(length)?;
        Ok(EncodedRival { rate, kbps: self.codec.total_kbps(), decoded_peak: self.decoded_peak })
    }

    /// Returns whether the file holds all of `length`.
    fn write_output(&mut self, length: u64) -> io::Result<bool> {
        let Output { samples, packets, .. } = std::mem::take(&mut self.output);
        let wanted = length.saturating_sub(self.decoded_samples) as usize;
        let recording = samples.iter().flat_map(|channel| channel.iter().take(wanted));
        self.decoded_peak = recording.fold(self.decoded_peak, |peak, x| x.abs().max(peak));
        self.decoded_samples += samples[0].len() as u64;
        self.file.add(packets, length)
    }
}

fn call<T>(codec: impl FnOnce() -> Result<T, Fault>) -> io::Result<T> {
    guarded(codec).map_err(|fault| io::Error::other(fault.message()))
}
