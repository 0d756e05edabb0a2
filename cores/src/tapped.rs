//! A codec whose stream is also watched: by a file, or by a count of its bits.

use std::sync::mpsc::Sender;

use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss, Setup};

/// What a codec spent on the next stretch of sound that it decoded.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Spent {
    pub bits: u64,
    pub seconds: f64,
}

/// Sends on each packet. A caller that has no use for them drops the receiver.
pub fn tapped(codec: Box<dyn Codec>, packets: Sender<Vec<u8>>) -> Box<dyn Codec> {
    let watch = move |output: &mut Output| {
        for packet in output.packets.drain(..) {
            let _ = packets.send(packet);
        }
    };
    Box::new(Watched { codec, watch })
}

/// The engine empties an output whenever it has samples, so nothing is counted twice.
pub fn metered(codec: Box<dyn Codec>, setup: Setup, spent: Sender<Spent>) -> Box<dyn Codec> {
    let watch = move |output: &mut Output| {
        let seconds = output.samples[0].len() as f64 / setup.rate();
        if seconds > 0.0 {
            let _ = spent.send(Spent { bits: output.bits, seconds });
        }
    };
    Box::new(Watched { codec, watch })
}

struct Watched<F> {
    codec: Box<dyn Codec>,
    watch: F,
}

impl<F: FnMut(&mut Output) + Send> Codec for Watched<F> {
    fn total_kbps(&self) -> f32 {
        self.codec.total_kbps()
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        self.codec.process(input, loss, output)?;
        (self.watch)(output);
        Ok(())
    }

    fn carry(&mut self, blocks: &[u8]) {
        self.codec.carry(blocks);
    }
}
