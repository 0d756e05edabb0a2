//! A codec whose stream goes to a file as well as to its decoder.

use std::sync::mpsc::Sender;

use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss};

struct Tapped {
    codec: Box<dyn Codec>,
    packets: Sender<Vec<u8>>,
}

pub fn tapped(codec: Box<dyn Codec>, packets: Sender<Vec<u8>>) -> Box<dyn Codec> {
    Box::new(Tapped { codec, packets })
}

impl Codec for Tapped {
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
        for packet in output.packets.drain(..) {
            // A caller that has no use for them drops the receiver.
            let _ = self.packets.send(packet);
        }
        Ok(())
    }

    fn carry(&mut self, blocks: &[u8]) {
        self.codec.carry(blocks);
    }
}
