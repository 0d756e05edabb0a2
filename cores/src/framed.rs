//! What Opus, AAC and SBC have in common: frames of one length, interleaved, and a fixed delay.

use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss, Setup};

/// An encoder and a decoder that take one interleaved frame at a time.
pub trait FrameCodec: Send {
    fn encode(&mut self, frame: &[f32]) -> Result<Vec<u8>, Fault>;

    /// `None` is a packet that was lost.
    fn decode(&mut self, packet: Option<&[u8]>, frame: &mut [f32]) -> Result<(), Fault>;
}

#[derive(Default)]
pub struct Stream {
    pub kbps: f32,
    pub frame_samples: usize,
    /// What the decoder puts out ahead of the first real sample.
    pub priming_samples: usize,
    /// The part of that which is silence of ours, ahead of the encoder.
    pub added_samples: usize,
    /// What a file needs to know ahead of the packets.
    pub header: Vec<u8>,
}

struct Framed<C> {
    codec: C,
    setup: Setup,
    stream: Stream,
    frame: Vec<f32>,
    /// Of the next frame's first sample, which is negative while the decoder primes.
    position: i64,
}

pub fn framed(codec: impl FrameCodec + 'static, setup: Setup, stream: Stream) -> Box<dyn Codec> {
    let position = -(stream.priming_samples as i64);
    let frame = vec![0.0; stream.added_samples * setup.channels];
    Box::new(Framed { codec, setup, stream, frame, position })
}

impl<C: FrameCodec> Framed<C> {
    fn code_frame(&mut self, loss: PacketLoss, output: &mut Output) -> Result<(), Fault> {
        let packet = self.codec.encode(&self.frame)?;
        let is_lost = loss.drops(self.setup.frame_at(self.position, self.setup.rate()));
        self.codec.decode((!is_lost).then_some(&packet), &mut self.frame)?;

        let (channels, early) = (self.setup.channels, (-self.position).max(0) as usize);
        for (channel, out) in output.samples.iter_mut().enumerate().take(channels) {
            let in_time = self.frame.chunks_exact(channels).skip(early);
            out.extend(in_time.map(|samples| samples[channel]));
        }
        self.position += self.stream.frame_samples as i64;
        self.frame.clear();
        output.bits += 8 * packet.len() as u64;
        output.packets.push(packet);
        Ok(())
    }
}

impl<C: FrameCodec> Codec for Framed<C> {
    fn total_kbps(&self) -> f32 {
        self.stream.kbps
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        if !self.stream.header.is_empty() {
            output.packets.push(std::mem::take(&mut self.stream.header));
        }
        let input = &input[..self.setup.channels];
        for index in 0..input[0].len() {
            self.frame.extend(input.iter().map(|samples| samples[index]));
            if self.frame.len() == self.stream.frame_samples * input.len() {
                self.code_frame(loss, output)?;
            }
        }
        Ok(())
    }
}
