//! PlusV's encoder and decoder back to back, with real bytes between them.
//!
//! ```text
//! input ─┬─ split ─ ↓2 ─ core, or none ─ ↑2 ─────────────────── waveform
//!        └─ encoder ─ write blocks ─ read blocks ─ upper band ─ sines and noise
//! ```
//!
//! The encoder looks ahead while the core works, so the delay is the core's and the split's.

use std::collections::VecDeque;

use super::codec_run::{CodecRun, packet_loss};
use super::coder::{Coder, Step};
use super::recipe::Recipe;
use super::report::BlockReport;
use crate::codec::{Maker, PacketLoss, Setup, Status};
use crate::encoder::{Encoder, Warnings};
use crate::format::{Block, BlockReader, BlockWriter, FRAME_SAMPLES};
use crate::image::NoiseImage;
use crate::settings::Settings;
use crate::split::{HALF_STEP, REACH, RunningFilter, STEP};
use crate::tape::Tape;
use crate::upper_band::UpperBand;

pub(super) struct PlusV {
    rate: u32,
    down: RunningFilter,
    up: RunningFilter,
    /// At half the rate.
    lower: Tape,
    core: Option<CodecRun>,
    encoder: Encoder,
    writer: BlockWriter,
    reader: BlockReader,
    /// The blocks of the current frame so far.
    frame: Vec<u8>,
    frame_is_lost: bool,
    upper: UpperBand,
    /// What waits to be played: the setting for each step, and the blocks.
    noise_images: VecDeque<NoiseImage>,
    reports: VecDeque<BlockReport>,
}

impl PlusV {
    pub fn new(recipe: Recipe, core: Option<Setup>, make_codec: &mut dyn Maker) -> Self {
        let (channels, capacity) = (recipe.channels, recipe.samples_on_their_way());
        let rate = recipe.coded_rate.round() as u32;
        let filter = RunningFilter::new(channels);
        Self {
            rate,
            down: filter.clone(),
            up: filter,
            lower: Tape::long(channels, capacity / 2, 2 * REACH),
            core: core.map(|setup| CodecRun::new(setup, capacity / 2, make_codec)),
            encoder: Encoder::new(channels, rate),
            writer: BlockWriter::default(),
            reader: BlockReader::default(),
            frame: Vec::new(),
            frame_is_lost: false,
            upper: UpperBand::new(channels, capacity, 0),
            noise_images: VecDeque::new(),
            reports: VecDeque::new(),
        }
    }

    /// Writes a block, and plays what the reader makes of its bytes.
    fn transmit(&mut self, block: &Block, warnings: Warnings, loss: PacketLoss) {
        const FRAME: i64 = FRAME_SAMPLES as i64;
        let start = self.upper.end();
        if start % FRAME == 0 {
            self.frame.clear();
            self.frame_is_lost = loss.drops(start / FRAME);
        }
        let cost = self.writer.cost(block);
        let bytes = self.writer.write(block);
        self.frame.extend_from_slice(bytes);

        let arrived = if self.frame_is_lost { &[] } else { bytes };
        let decoded = self.reader.read(arrived).map(|(block, _)| block);
        let mut report = BlockReport::new(self.rate, start, *block, cost, warnings, bytes);
        report.lost = decoded.is_err();
        self.reports.push_back(report);
        self.upper.add_block(&decoded.unwrap_or(Block::silent(block.layout)));

        if let Some(core) = self.core.as_mut().filter(|_| self.upper.end() % FRAME == 0) {
            core.carry(&self.frame);
        }
    }
}

impl Coder for PlusV {
    fn take_step(&mut self, input: &Tape, settings: &Settings) {
        self.noise_images.push_back(settings.noise_image());
        while let Some((block, warnings)) = self.encoder.next_block(input, settings) {
            self.transmit(&block, warnings, packet_loss(settings));
        }
        let start = 2 * self.lower.end();
        if start + (STEP + REACH) as i64 <= input.end() {
            self.lower
                .append(HALF_STEP, |channel, out| self.down.decimate(input, channel, start, out));
        }
        if let Some(core) = &mut self.core {
            core.catch_up(&self.lower, settings);
        }
    }

    fn can_play_until(&self, end: i64) -> bool {
        let lower = self.core.as_ref().map_or(&self.lower, |core| &core.decoded);
        self.upper.end() >= end && 2 * lower.end() >= end + REACH as i64
    }

    fn play(&mut self, start: i64, steps: &mut [Step], blocks: &mut Vec<BlockReport>) {
        let lower = self.core.as_ref().map_or(&self.lower, |core| &core.decoded);
        let noise_image = self.noise_images.pop_front().expect("a step is taken before it plays");
        self.upper.prepare_step(start, lower, noise_image);
        for (channel, step) in steps.iter_mut().enumerate() {
            self.up.interpolate(lower, channel, start, &mut step.waveform);
            self.upper.sines(channel, start, &mut step.sines);
            self.upper.noise(channel, start, &mut step.noise);
            for index in 0..STEP {
                step.whole[index] = step.waveform[index] + (step.sines[index] + step.noise[index]);
            }
        }
        let end = start + STEP as i64;
        while let Some(mut report) = self.reports.pop_front_if(|report| report.start < end) {
            report.core = self.core_status();
            blocks.push(report);
        }
    }

    fn core_status(&self) -> Option<Status> {
        self.core.as_ref().map(CodecRun::status)
    }
}
