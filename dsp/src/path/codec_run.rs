//! Runs an ordinary codec from one tape to another. Once it fails, the input takes its place.

use plusv_codec::band_split::REACH;
use plusv_codec::support::tape::Tape;

use crate::codec::{
    CHUNK_SAMPLES, Codec, Fault, MAX_CHANNELS, Maker, Output, PacketLoss, Setup, Status, guarded,
};

/// The time over which the codec's bit rate is averaged.
const AVERAGE_SECONDS: f64 = 1.0;
const LONGEST_WINDOW: usize = 2 * REACH;

pub(super) struct CodecRun {
    setup: Setup,
    codec: Result<Box<dyn Codec>, Fault>,
    /// The position after the last sample that the codec got.
    sent: i64,
    output: Output,
    pub decoded: Tape,
    /// Sums that fade.
    recent_bits: f64,
    recent_seconds: f64,
}

impl CodecRun {
    pub fn new(setup: Setup, capacity: usize, make_codec: &mut dyn Maker) -> Self {
        let codec = match setup.channels {
            ..=MAX_CHANNELS => guarded(|| make_codec(setup)),
            _ => Err(Fault::Surround),
        };
        Self {
            setup,
            codec,
            sent: 0,
            output: Output::default(),
            decoded: Tape::long(setup.channels, capacity, LONGEST_WINDOW),
            recent_bits: 0.0,
            recent_seconds: 0.0,
        }
    }

    pub fn status(&self) -> Status {
        match &self.codec {
            Ok(codec) => Status {
                total_kbps: codec.total_kbps(),
                core_kbps: (self.recent_bits / self.recent_seconds.max(1e-9) / 1000.0) as f32,
                failure: None,
            },
            Err(fault) => Status {
                total_kbps: self.setup.total_kbps,
                core_kbps: 0.0,
                failure: Some(fault.message()),
            },
        }
    }

    pub fn takes_gap_fill(&self) -> bool {
        self.codec.as_ref().is_ok_and(|codec| codec.takes_gap_fill())
    }

    pub fn carry(&mut self, blocks: &[u8]) {
        let Ok(codec) = &mut self.codec else { return };
        let carried = guarded(|| {
            codec.carry(blocks);
            Ok(())
        });
        if let Err(fault) = carried {
            self.codec = Err(fault);
        }
    }

    /// Codes all of `input` that is new.
    pub fn catch_up(&mut self, input: &Tape, loss: PacketLoss) {
        while self.codec.is_ok() && self.sent + CHUNK_SAMPLES as i64 <= input.end() {
            if let Err(fault) = self.code_chunk(input, loss) {
                self.codec = Err(fault);
            }
        }
        while self.codec.is_err() && self.decoded.end() < input.end() {
            let start = self.decoded.end();
            let len = CHUNK_SAMPLES.min((input.end() - start) as usize);
            self.decoded
                .append(len, |channel, out| out.copy_from_slice(input.window(channel, start, len)));
        }
    }

    fn code_chunk(&mut self, input: &Tape, loss: PacketLoss) -> Result<(), Fault> {
        let codec = self.codec.as_mut().map_err(|fault| *fault)?;
        let mut chunk: [&[f32]; MAX_CHANNELS] = Default::default();
        let chunk = &mut chunk[..self.setup.channels];
        for (channel, samples) in chunk.iter_mut().enumerate() {
            *samples = input.window(channel, self.sent, CHUNK_SAMPLES);
        }
        guarded(|| codec.process(chunk, loss, &mut self.output))?;
        self.sent += CHUNK_SAMPLES as i64;
        self.take_output();

        let is_late = self.sent - self.decoded.end() > self.setup.max_delay_samples() as i64;
        if is_late { Err(Fault::CodecLate) } else { Ok(()) }
    }

    fn take_output(&mut self) {
        let Output { samples, packets, bits } = &mut self.output;
        packets.clear();
        let len = samples[0].len();
        if len == 0 {
            return;
        }
        for start in (0..len).step_by(LONGEST_WINDOW) {
            self.decoded.append(LONGEST_WINDOW.min(len - start), |channel, out| {
                for (out, &sample) in out.iter_mut().zip(&samples[channel][start..]) {
                    *out = if sample.is_finite() { sample } else { 0.0 };
                }
            });
        }
        samples.iter_mut().for_each(Vec::clear);

        let seconds = len as f64 / self.setup.rate();
        let kept = (-seconds / AVERAGE_SECONDS).exp();
        self.recent_bits = kept * self.recent_bits + std::mem::take(bits) as f64;
        self.recent_seconds = kept * self.recent_seconds + seconds;
    }
}
