//! SBC, the codec that every Bluetooth device has (A2DP, appendix B), as phones usually set it up:
//! 8 subbands, 16 blocks, joint stereo, and bits allocated by loudness.
//!
//! No crate encodes it but one that bundles LGPL code.

mod allocation;
mod filterbank;
mod frame;

use plusv_dsp::codec::{Codec, Fault, Setup};

use crate::framed::{FrameCodec, Stream, framed};
use filterbank::{Analysis, DELAY_SAMPLES, Synthesis};
use frame::{Layout, Subbands};

const SUBBANDS: usize = 8;
const BLOCKS: usize = 16;
pub const FRAME_SAMPLES: usize = SUBBANDS * BLOCKS;

pub struct Sbc {
    layout: Layout,
    /// By channel.
    analysis: Vec<Analysis>,
    synthesis: Vec<Synthesis>,
}

pub fn new(setup: Setup) -> Box<dyn Codec> {
    let sbc = Sbc::new(setup);
    let frames_per_second = setup.rate() / FRAME_SAMPLES as f64;
    let stream = Stream {
        kbps: (sbc.layout.frame_bytes() as f64 * frames_per_second / 125.0) as f32,
        frame_samples: FRAME_SAMPLES,
        priming_samples: DELAY_SAMPLES,
        ..Stream::default()
    };
    framed(sbc, setup, stream)
}

impl Sbc {
    pub fn new(setup: Setup) -> Self {
        Self {
            layout: Layout::new(crate::told_rate(&setup), setup.channels),
            analysis: vec![Analysis::new(); setup.channels],
            synthesis: vec![Synthesis::new(); setup.channels],
        }
    }
}

impl FrameCodec for Sbc {
    fn encode(&mut self, frame: &[f32]) -> Result<Vec<u8>, Fault> {
        let channels = self.analysis.len();
        let split = |(channel, analysis): (usize, &mut Analysis)| -> Subbands {
            let sample = |index: usize| frame[index * channels + channel];
            std::array::from_fn(|block| {
                analysis.split(std::array::from_fn(|index| sample(block * SUBBANDS + index)))
            })
        };
        let subbands = self.analysis.iter_mut().enumerate().map(split).collect();
        self.layout.write(subbands).map_err(|_| Fault::RefusedFrame)
    }

    fn decode(&mut self, packet: Option<&[u8]>, frame: &mut [f32]) -> Result<(), Fault> {
        let subbands = packet.and_then(|it| self.layout.read(it)).ok_or(Fault::RefusedFrame)?;
        let channels = subbands.len();
        for (channel, (blocks, synthesis)) in subbands.iter().zip(&mut self.synthesis).enumerate() {
            let samples = blocks.iter().flat_map(|block| synthesis.join(block));
            frame[channel..]
                .iter_mut()
                .step_by(channels)
                .zip(samples)
                .for_each(|(out, x)| *out = x);
        }
        Ok(())
    }
}
