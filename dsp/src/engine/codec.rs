//! Encoder and decoder back to back at the coded rate, with real bytes between them.

use std::collections::VecDeque;

use super::BlockReport;
use super::monitor::Stem;
use crate::encoder::{self, Encoder};
use crate::format::{BitCost, Block, BlockLength, BlockReader, BlockWriter};
use crate::settings::{Setting, Settings};
use crate::split::{HALF_STEP, HalfBand, REACH, STEP};
use crate::synthesis::Synthesizer;
use crate::tape::Tape;

/// A step can be played once the input is this many samples past its start.
pub(super) const DELAY: usize =
    encoder::DELAY.next_multiple_of(STEP) + REACH.next_multiple_of(STEP);

/// Trim crosses its whole range in about 15 ms.
const TRIM_SLEW_PER_STEP: f32 = 0.1;

pub(super) struct Codec {
    rate: u32,
    filter: HalfBand,
    trim: Option<f32>,
    pub original: Tape,
    trimmed: Tape,
    /// At half the rate.
    lower: Tape,
    sines: Tape,
    noise: Tape,
    encoder: Encoder,
    writer: BlockWriter,
    reader: BlockReader,
    synthesizer: Synthesizer,
    /// Blocks that have been decoded but not yet heard.
    pub reports: VecDeque<BlockReport>,
}

impl Codec {
    /// `capacity` is the furthest that the input ever gets ahead of what is played.
    pub fn new(channels: usize, capacity: usize) -> Self {
        let capacity = capacity + 4 * REACH;
        Self {
            rate: 0,
            filter: HalfBand::new(),
            trim: None,
            original: Tape::new(channels, capacity),
            trimmed: Tape::new(channels, encoder::DELAY),
            lower: Tape::new(channels, capacity / 2),
            sines: Tape::new(channels, capacity),
            noise: Tape::new(channels, capacity),
            encoder: Encoder::new(channels),
            writer: BlockWriter::default(),
            reader: BlockReader::default(),
            synthesizer: Synthesizer::new(channels),
            reports: VecDeque::with_capacity(capacity / BlockLength::Short.samples()),
        }
    }

    pub fn restart(&mut self, rate: u32) {
        self.rate = rate;
        self.trim = None;
        for tape in [
            &mut self.original,
            &mut self.trimmed,
            &mut self.lower,
            &mut self.sines,
            &mut self.noise,
        ] {
            tape.clear();
        }
        self.encoder.restart(rate);
        (self.writer, self.reader) = Default::default();
        self.synthesizer.restart_at(0);
        self.reports.clear();
    }

    /// Encodes and decodes all that [`Self::original`] allows.
    pub fn catch_up(&mut self, settings: &Settings) {
        while self.trimmed.end() + STEP as i64 <= self.original.end() {
            self.trim_step(settings);
            let start = 2 * self.lower.end();
            if start + (STEP + REACH) as i64 <= self.trimmed.end() {
                self.lower.append(HALF_STEP, |channel, out| {
                    self.filter.decimate(&self.trimmed, channel, start, out)
                });
            }
            while let Some((block, warnings)) = self.encoder.next_block(&self.trimmed, settings) {
                let bytes = self.writer.write(&block);
                let decoded = self.reader.read(bytes);
                debug_assert_eq!(decoded.map(|(block, _)| block), Ok(block));
                let (block, cost) =
                    decoded.unwrap_or((Block::silent(block.layout), BitCost::default()));
                self.reports.push_back(BlockReport::new(
                    self.rate,
                    self.noise.end(),
                    block,
                    cost,
                    warnings,
                    bytes,
                ));
                self.play(&block);
            }
        }
    }

    fn trim_step(&mut self, settings: &Settings) {
        let wanted = settings.power_ratio(Setting::Trim).sqrt();
        let from = self.trim.unwrap_or(wanted);
        let to = wanted.clamp(from - TRIM_SLEW_PER_STEP, from + TRIM_SLEW_PER_STEP);
        let (start, slope) = (self.trimmed.end(), (to - from) / STEP as f32);
        self.trimmed.append(STEP, |channel, out| {
            for ((out, sample), index) in
                out.iter_mut().zip(self.original.window(channel, start, STEP)).zip(1..=STEP as i32)
            {
                *out = sample * (from + slope * index as f32);
            }
        });
        self.trim = Some(to);
    }

    fn play(&mut self, block: &Block) {
        let samples = block.layout.length.samples();
        self.synthesizer.play(block);
        self.sines
            .append(samples, |channel, out| out.copy_from_slice(self.synthesizer.sines(channel)));
        self.noise
            .append(samples, |channel, out| out.copy_from_slice(self.synthesizer.noise(channel)));
    }

    /// One step of a stem.
    pub fn stem(&self, stem: Stem, channel: usize, start: i64) -> [f32; STEP] {
        let step = |tape: &Tape| {
            std::array::from_fn({
                let window = tape.window(channel, start, STEP);
                |index| window[index]
            })
        };
        let upper = |position| {
            self.sines.window(channel, position, 1)[0] + self.noise.window(channel, position, 1)[0]
        };
        match stem {
            Stem::Original => step(&self.original),
            Stem::PlusV => {
                let [lower, sines, noise] = [Stem::Lower, Stem::Sines, Stem::Noise]
                    .map(|part| self.stem(part, channel, start));
                std::array::from_fn(|index| lower[index] + (sines[index] + noise[index]))
            }
            Stem::Lower => self.filter.interpolate(&self.lower, channel, start),
            Stem::Sines => step(&self.sines),
            Stem::Noise => step(&self.noise),
            Stem::Shifted => self.filter.shift_down(upper, start),
            Stem::OriginalLower => self.filter.lower_band(&self.original, channel, start),
            Stem::OriginalShifted => self.filter.shifted_upper_band(&self.original, channel, start),
        }
    }
}
