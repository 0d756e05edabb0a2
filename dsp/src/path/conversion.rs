//! From the host's rate to the coded one, and back. Together that takes two chunks.

use plusv_codec::band_split::STEP;
use plusv_codec::support::tape::{MAX_PIECE, Tape};

use super::sound::Samples;
use super::stage::Step;
use crate::resample::{Chunks, Resampler};

pub(super) struct Conversion {
    host_input: Tape,
    down: Resampler,
    coded_output: Tape,
    up: Resampler,
    host_output: Tape,
}

impl Conversion {
    /// `coded_input` is where the input will go.
    pub fn new(chunks: Chunks, coded_input: &mut Tape) -> Self {
        let channels = coded_input.channels();
        let mut conversion = Self {
            host_input: Tape::new(channels, chunks.host + MAX_PIECE),
            down: Resampler::new(channels, chunks.host, chunks.coded),
            coded_output: Tape::new(channels, chunks.coded + STEP),
            up: Resampler::new(channels, chunks.coded, chunks.host),
            host_output: Tape::new(channels, chunks.host),
        };
        conversion.down.restart(coded_input);
        conversion.up.restart_ahead_of(0, &mut conversion.host_output);
        conversion
    }

    /// `input` has one channel after the other.
    pub fn convert_input(&mut self, input: &[f32], coded_input: &mut Tape) {
        self.host_input.append_planar(input);
        while self.down.input_needed() <= self.host_input.end() {
            self.down.convert_chunk(&self.host_input, coded_input);
        }
    }

    /// Takes the whole sound of one step, and appends what that completes.
    pub fn convert_output(&mut self, step: &Step, out: &mut Samples) {
        step.append_to(&mut self.coded_output);
        while self.up.input_needed() <= self.coded_output.end() {
            let start = self.host_output.end().max(0);
            self.up.convert_chunk(&self.coded_output, &mut self.host_output);
            let len = (self.host_output.end() - start) as usize;
            for (channel, out) in out.iter_mut().enumerate() {
                out.extend(self.host_output.window(channel, start, len));
            }
        }
    }
}
