//! Encoder and decoder back to back at the coded rate, with real bytes between them.

use std::collections::VecDeque;

use super::BlockReport;
use super::core_path::CorePath;
use super::monitor::Stem;
use crate::analysis::HOP;
use crate::analysis::spectrum::FFT_SAMPLES;
use crate::core::{Link, MAX_FRAME_BYTES, Message, PacketLoss, Setup, Status};
use crate::encoder::{self, Encoder, Turn, Warnings};
use crate::format::{Block, BlockLength, BlockReader, BlockWriter, FRAME_SAMPLES, MAX_BLOCK_BYTES};
use crate::image::NoiseImage;
use crate::settings::{Setting, Settings};
use crate::split::{HALF_STEP, HalfBand, REACH, STEP};
use crate::tape::Tape;
use crate::upper_band::UpperBand;

/// Each half-band filter reads this far ahead, in whole steps.
const SPLIT_DELAY: usize = REACH.next_multiple_of(STEP) + STEP;
/// 25 ms at 32 kHz and more at other rates: a core on a worker thread has that long, less the
/// host's buffer, before it is waited for.
const SLACK: usize = 800;
/// A step can be played once the input is this many samples past its start.
pub(super) const DELAY: usize = 2 * SPLIT_DELAY + Setup::MAX_DELAY + SLACK;
/// With no core, the encoder may let a hop wait this long for its turns.
const MAX_BACKLOG: usize = HOP / 2;
const _: () = assert!(encoder::DELAY + HOP + MAX_BACKLOG + SPLIT_DELAY <= DELAY);
/// How far past a step the two filters of a waveform's solo read.
const SOLO_REACH: usize = 2 * REACH + 2 * STEP;

/// Trim crosses its whole range in about 15 ms.
const TRIM_SLEW_PER_STEP: f32 = 0.1;

pub(super) struct Codec {
    rate: u32,
    channels: usize,
    filter: HalfBand,
    trim: Option<f32>,
    pub original: Tape,
    trimmed: Tape,
    /// At half the rate.
    lower: Tape,
    core: CorePath,
    core_only: CorePath,
    setup: Option<Setup>,
    /// The blocks of the current frame so far.
    frame: Vec<u8>,
    frame_is_lost: bool,
    encoder: Encoder,
    writer: BlockWriter,
    reader: BlockReader,
    upper: UpperBand,
    /// Blocks that have been decoded but not yet heard.
    pub reports: VecDeque<BlockReport>,
}

impl Codec {
    /// `capacity` is the furthest that the input ever gets ahead of what is played, and `chunk`
    /// the most that is added to it at once.
    pub fn new(
        channels: usize,
        capacity: usize,
        chunk: usize,
        links: &mut impl FnMut(usize) -> Box<dyn Link>,
    ) -> Self {
        let capacity = capacity + 4 * REACH;
        Self {
            rate: 0,
            channels,
            filter: HalfBand::new(),
            trim: None,
            original: Tape::long(channels, capacity, chunk.max(STEP + 2 * REACH)),
            trimmed: Tape::long(channels, capacity, FFT_SAMPLES),
            lower: Tape::long(channels, capacity / 2, 2 * REACH),
            core: CorePath::new(links(capacity / 2), channels, 2 * REACH),
            core_only: CorePath::new(links(capacity), channels, 3 * SOLO_REACH),
            setup: None,
            frame: Vec::with_capacity(3 * MAX_BLOCK_BYTES),
            frame_is_lost: false,
            encoder: Encoder::new(channels),
            writer: BlockWriter::default(),
            reader: BlockReader::default(),
            upper: UpperBand::new(channels, capacity),
            reports: VecDeque::with_capacity(capacity / BlockLength::Short.samples()),
        }
    }

    pub fn restart(&mut self, rate: u32, setup: Option<Setup>) {
        self.setup = setup;
        self.core.start(setup, 0);
        self.core_only.start(None, 0);
        self.frame.clear();
        self.rate = rate;
        self.trim = None;
        for tape in [&mut self.original, &mut self.trimmed, &mut self.lower] {
            tape.clear();
        }
        self.encoder.restart(rate);
        (self.writer, self.reader) = Default::default();
        self.upper.restart_at(0);
        self.reports.clear();
    }

    /// Lets go of the cores.
    pub fn stop(&mut self) {
        self.core.start(None, 0);
        self.core_only.start(None, 0);
    }

    /// Starts Core Only unless it is running, and returns the position from which it has sound.
    pub fn start_core_only(&mut self) -> i64 {
        if self.setup.is_some() && self.core_only.status.is_none() {
            self.core_only.start(self.setup.map(Setup::alone), self.trimmed.end());
        }
        self.core_only.origin
    }

    pub fn has_core_only_at(&self, position: i64) -> bool {
        self.setup.is_none()
            || (self.core_only.status.is_some() && position >= self.core_only.origin)
    }

    pub fn core_status(&self) -> Option<Status> {
        let failure = self.core_only.status.and_then(|status| status.failure);
        self.core.status.map(|status| Status { failure: status.failure.or(failure), ..status })
    }

    /// Takes in all of [`Self::original`], and does the encoder's work that cannot wait.
    pub fn catch_up(&mut self, settings: &Settings) {
        let loss = packet_loss(settings);
        while self.trimmed.end() + STEP as i64 <= self.original.end() {
            self.trim_step(settings);
            while self.encoder_is_due() && self.take_turn(settings) {}
            let start = 2 * self.lower.end();
            if start + (STEP + REACH) as i64 <= self.trimmed.end() {
                self.lower.append(HALF_STEP, |channel, out| {
                    self.filter.decimate(&self.trimmed, channel, start, out)
                });
            }
            self.core.send_samples(&self.lower, self.channels, loss);
            self.core_only.send_samples(&self.trimmed, self.channels, loss);
        }
    }

    /// A core may be waiting to carry the blocks.
    fn encoder_is_due(&self) -> bool {
        self.setup.is_some() || self.encoder.backlog(&self.trimmed) > MAX_BACKLOG as i64
    }

    /// Lets the encoder do a little. Returns whether it had anything to do.
    pub fn take_turn(&mut self, settings: &Settings) -> bool {
        let turn = self.encoder.take_turn(&self.trimmed, settings);
        if let Turn::Decided(block, warnings) = &turn {
            self.transmit(block, *warnings, packet_loss(settings));
        }
        !matches!(turn, Turn::NeedsInput)
    }

    /// Fetches from the cores what the stems of the step at `start` are made from.
    pub fn prepare_step(&mut self, start: i64, solos_core_only: bool, noise_image: NoiseImage) {
        let end = start + STEP as i64;
        self.core.receive_until((end + REACH as i64) / 2, &self.lower);
        self.core_only
            .receive_until(end + i64::from(solos_core_only) * SOLO_REACH as i64, &self.trimmed);
        let lower = if self.setup.is_some() { &self.core.output } else { &self.lower };
        self.upper.prepare_step(start, lower, noise_image);
    }

    /// Writes a block, and plays what the reader makes of its bytes.
    fn transmit(&mut self, block: &Block, warnings: Warnings, loss: PacketLoss) {
        let (start, frame_samples) = (self.upper.end(), FRAME_SAMPLES as i64);
        if start % frame_samples == 0 {
            self.frame.clear();
            self.frame_is_lost = loss.drops(start / frame_samples);
        }
        let (cost, bytes) = (self.writer.cost(block), self.writer.write(block));
        self.frame.extend_from_slice(bytes);
        let decoded =
            self.reader.read(if self.frame_is_lost { &[] } else { bytes }).map(|(block, _)| block);
        let mut report = BlockReport::new(self.rate, start, *block, cost, warnings, bytes);
        report.lost = decoded.is_err();
        self.reports.push_back(report);
        self.upper.add_block(&decoded.unwrap_or(Block::silent(block.layout)));

        if self.upper.end() % frame_samples == 0 && self.frame.len() <= MAX_FRAME_BYTES {
            let mut bytes = [0; _];
            bytes[..self.frame.len()].copy_from_slice(&self.frame);
            self.core.send(Message::Blocks { bytes, len: self.frame.len() });
        }
    }

    fn trim_step(&mut self, settings: &Settings) {
        let wanted = settings.power_ratio(Setting::Trim).sqrt();
        let from = self.trim.unwrap_or(wanted);
        let to = wanted.clamp(from - TRIM_SLEW_PER_STEP, from + TRIM_SLEW_PER_STEP);
        let (start, slope) = (self.trimmed.end(), (to - from) / STEP as f32);
        self.trimmed.append(STEP, |channel, out| {
            for ((out, sample), index) in out
                .iter_mut()
                .zip(self.original.window(channel, start, STEP))
                .zip(1..STEP as i32 + 1)
            {
                *out = sample * (from + slope * index as f32);
            }
        });
        self.trim = Some(to);
    }

    /// One step of a stem.
    pub fn stem(&self, stem: Stem, channel: usize, start: i64) -> [f32; STEP] {
        match stem {
            Stem::Original => self.original.step(channel, start),
            Stem::PlusV => {
                let mut step = self.stem(Stem::Lower, channel, start);
                self.upper.add_to(&mut step, channel, start);
                step
            }
            Stem::Lower => {
                let lower = if self.setup.is_some() { &self.core.output } else { &self.lower };
                self.filter.interpolate(lower, channel, start)
            }
            // With no core, all that is left without PlusV is the lower band.
            Stem::CoreOnly | Stem::CoreOnlyLower if self.setup.is_none() => {
                self.stem(Stem::Lower, channel, start)
            }
            Stem::CoreOnlyShifted if self.setup.is_none() => [0.0; _],
            Stem::CoreOnly => self.core_only.output.step(channel, start),
            Stem::CoreOnlyLower => self.filter.lower_band(&self.core_only.output, channel, start),
            Stem::CoreOnlyShifted => {
                self.filter.shifted_upper_band(&self.core_only.output, channel, start)
            }
            Stem::Sines => self.upper.sines(channel, start),
            Stem::Noise => self.upper.noise(channel, start),
            Stem::Shifted => self.upper.shifted(&self.filter, channel, start),
            Stem::OriginalLower => self.filter.lower_band(&self.original, channel, start),
            Stem::OriginalShifted => self.filter.shifted_upper_band(&self.original, channel, start),
        }
    }
}

fn packet_loss(settings: &Settings) -> PacketLoss {
    PacketLoss { percent: settings.get(Setting::LossPercent) }
}
