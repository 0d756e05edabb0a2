//! PlusV's encoder and decoder back to back, with real bytes between them.
//!
//! ```text
//! input ─┬─ split ─ ↓2 ─ core, or none ─ ↑2 ─ gap fill ──────── waveform
//!        └─ encoder ─ write blocks ─ read blocks ─ upper band ─ sines and noise
//! ```
//!
//! The encoder looks ahead while the core works, so the delay is the core's and the split's.

use std::collections::VecDeque;

use plusv_codec::band_split::{REACH, RunningFilter, STEP};
use plusv_codec::decoder::upper_band::UpperBand;
use plusv_codec::encoder::{Halves, Written};
use plusv_codec::gap_fill::{Gap, GapFill};

use super::codec_run::CodecRun;
use super::recipe::Recipe;
use super::report::BlockReport;
use super::stage::{Stage, Step};
use crate::codec::{Maker, PacketLoss, Setup};
use crate::format::{Block, BlockReader, FRAME_SAMPLES};

pub(super) struct PlusV {
    halves: Halves,
    core: Option<CodecRun>,
    receiver: Receiver,
    up: RunningFilter,
    steps: VecDeque<Step>,
}

/// The far end of the line for the blocks.
struct Receiver {
    rate: u32,
    reader: BlockReader,
    frame_is_lost: bool,
    upper: UpperBand,
    /// Of the blocks that wait to be played.
    reports: VecDeque<BlockReport>,
}

impl PlusV {
    pub fn new(recipe: Recipe, core: Option<Setup>, make_codec: &mut dyn Maker) -> Self {
        let (channels, capacity) = (recipe.coded_channels, recipe.samples_on_their_way());
        let rate = recipe.coded_rate.round() as u32;
        Self {
            halves: Halves::new(rate, channels, capacity / 2),
            core: core.map(|setup| CodecRun::new(setup, capacity / 2, make_codec)),
            receiver: Receiver {
                rate,
                reader: BlockReader::default(),
                frame_is_lost: false,
                upper: UpperBand::new(channels, capacity, 0, core.map(|_| Gap::at_rate(rate))),
                reports: VecDeque::new(),
            },
            up: RunningFilter::new(channels),
            steps: VecDeque::new(),
        }
    }
}

impl Receiver {
    /// Plays what the reader makes of a block's bytes.
    fn receive(&mut self, written: &Written, loss: PacketLoss) {
        const FRAME: i64 = FRAME_SAMPLES as i64;
        if written.start % FRAME == 0 {
            self.frame_is_lost = loss.drops(written.start / FRAME);
        }
        let arrived = if self.frame_is_lost { &[] } else { written.bytes };
        let decoded = self.reader.read(arrived).map(|(block, _)| block);
        self.reports.push_back(BlockReport::new(self.rate, written, decoded.is_err()));
        self.upper.add_block(&decoded.unwrap_or(Block::silent(written.block.layout)));
    }
}

impl Stage for PlusV {
    fn push(&mut self, step: Step) {
        let loss = step.settings.packet_loss();
        step.append_to(&mut self.halves.input);
        self.halves.write_blocks(&step.settings.encoder_options(), |written| {
            self.receiver.receive(&written, loss);
            if let Some((core, blocks)) = self.core.as_mut().zip(written.whole_frame) {
                core.carry(blocks);
            }
        });
        self.halves.split_step();
        if let Some(core) = &mut self.core {
            core.catch_up(&self.halves.lower, loss);
        }
        self.steps.push_back(step);
    }

    fn pull(&mut self) -> Option<Step> {
        let Receiver { upper, reports, .. } = &mut self.receiver;
        let lower = self.core.as_ref().map_or(&self.halves.lower, |core| &core.decoded);
        let playable_end = upper.end().min(2 * lower.end() - REACH as i64);
        let mut step = self.steps.pop_front_if(|step| step.end() <= playable_end)?;
        step.core = self.core.as_ref().map(CodecRun::status);
        let mut choices = step.settings.decoder_choices();
        if !self.core.as_ref().is_some_and(CodecRun::takes_gap_fill) {
            choices.gap_fill = GapFill::Off;
        }
        upper.prepare_step(step.start, lower, choices);
        for (channel, parts) in step.channels.iter_mut().enumerate() {
            self.up.interpolate(lower, channel, step.start, &mut parts.waveform);
            upper.fill_gap(&mut parts.waveform, channel, step.start);
            upper.sines(channel, step.start, &mut parts.sines);
            upper.noise(channel, step.start, &mut parts.noise);
            for index in 0..STEP {
                parts.whole[index] =
                    parts.waveform[index] + (parts.sines[index] + parts.noise[index]);
            }
        }
        while let Some(mut report) = reports.pop_front_if(|report| report.start < step.end()) {
            report.core = step.core;
            step.blocks.push(report);
        }
        Some(step)
    }
}
