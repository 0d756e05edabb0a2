//! MP3+V's own stream, played as it is made.

use plusv_codec::mp3v::Muxer;
use plusv_dsp::codec::{Codec, Fault, Output, PacketLoss, Setup};

use super::playback::Playback;

pub struct Mp3UnderPlusV {
    muxer: Muxer,
    playback: Playback,
}

impl Mp3UnderPlusV {
    pub fn new(setup: Setup) -> Self {
        let muxer = Muxer::new(setup.rate(), setup.channels, setup.total_kbps);
        Self { muxer, playback: Playback::new(setup, setup.rate()) }
    }
}

impl Codec for Mp3UnderPlusV {
    fn total_kbps(&self) -> f32 {
        self.playback.real_kbps(self.muxer.header())
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        loss: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        self.muxer.add_input(input);
        while let Some(coded) = self.muxer.code_frame(&mut output.packets) {
            let coded = coded.map_err(|_| Fault::BlocksDoNotFit)?;
            output.bits += 8 * coded.core_bytes as u64;
            self.playback.play(&coded.frame, coded.main_data_begin, loss, output)?;
        }
        Ok(())
    }

    fn carry(&mut self, blocks: &[u8]) {
        self.muxer.carry(blocks);
    }
}
