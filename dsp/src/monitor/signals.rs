//! The audio thread's copy of one path's sound, around the moment that is heard.
//!
//! A path counts from its own start, and its parts at the coded rate. The methods here take the
//! host's positions, unless they say `coded`.

use std::collections::VecDeque;

use plusv_codec::band_split::{REACH, SPLIT_REACH, STEP};
use plusv_codec::support::tape::{MAX_PIECE, Tape};

use super::choice::{Choice, Gain};
use crate::codec::Status;
use crate::format::BlockLength;
use crate::path::{
    BlockReport, Coding, Gains, MAX_SOUND_SAMPLES, ORIGINAL_LEAD, Recipe, Samples, Sound,
    conversions,
};
use crate::resample::Chunks;
use crate::settings::Solo;

/// The most that a half-band filter reads at once.
const LONGEST_WINDOW: usize = STEP + 2 * REACH;

pub(crate) struct Signals {
    /// The rates that are converted.
    conversions: Vec<(f64, Chunks)>,
    /// The host's position at the path's start.
    pub origin: i64,
    /// `None` where the host's rate is coded.
    pub(super) chunks: Option<Chunks>,
    pub(super) is_plusv: bool,
    whole: Tape,
    pub(super) original: Tape,
    pub(super) waveform: Tape,
    pub(super) sines: Tape,
    pub(super) noise: Tape,
    /// A ring, by step.
    gains: Vec<Gains>,
    blocks: VecDeque<BlockReport>,
    pub core: Option<Status>,
    pub bluetooth_failure: Option<&'static str>,
}

impl Signals {
    pub fn new(host_rate: u32, channels: usize) -> Self {
        let conversions: Vec<_> = conversions(host_rate).collect();
        let (mut host_capacity, mut coded_capacity) = (0, 0);
        let converted = conversions.iter().map(|&(_, chunks)| chunks);
        for Chunks { host, coded } in converted.chain([Chunks::UNCONVERTED]) {
            // A solo reads two chunks and a filter's reach to either side of a piece.
            let ahead =
                (MAX_PIECE * coded).div_ceil(host) + 2 * coded + SPLIT_REACH + MAX_SOUND_SAMPLES;
            let behind = 2 * coded + SPLIT_REACH + 2 * STEP;
            host_capacity = host_capacity.max(((ahead + STEP) * host).div_ceil(coded));
            coded_capacity = coded_capacity.max(behind + ahead + STEP);
        }
        let part = |lead| Tape::long(channels, coded_capacity + lead, LONGEST_WINDOW);
        Self {
            conversions,
            origin: 0,
            chunks: None,
            is_plusv: true,
            whole: Tape::long(channels, host_capacity, MAX_PIECE),
            original: part(ORIGINAL_LEAD as usize),
            waveform: part(0),
            sines: part(0),
            noise: part(0),
            gains: vec![Gains::UNITY; coded_capacity / STEP + 2],
            blocks: VecDeque::with_capacity(coded_capacity / BlockLength::Short.samples() + 2),
            core: None,
            bluetooth_failure: None,
        }
    }

    /// For a path that starts at `origin`.
    pub fn restart(&mut self, recipe: Recipe, origin: i64) {
        let conversion = self.conversions.iter().find(|(rate, _)| *rate == recipe.coded_rate);
        self.chunks = conversion.map(|&(_, chunks)| chunks);
        self.origin = origin;
        self.is_plusv = matches!(recipe.coding, Coding::PlusV { .. });
        self.original.restart_at(-ORIGINAL_LEAD);
        for tape in [&mut self.whole, &mut self.waveform, &mut self.sines, &mut self.noise] {
            tape.clear();
        }
        self.gains.fill(Gains::UNITY);
        self.blocks.clear();
        (self.core, self.bluetooth_failure) = (None, None);
    }

    pub fn add(&mut self, sound: &Sound) {
        let first_step = self.waveform.end() / STEP as i64;
        for (step, &gains) in (first_step..).zip(&sound.gains) {
            let place = self.place_of(step);
            self.gains[place] = gains;
            if step == 0 {
                // The level starts at its setting.
                let before = self.place_of(-1);
                self.gains[before].level = gains.level;
            }
        }
        append(&mut self.whole, &sound.whole);
        append(&mut self.original, &sound.original);
        append(&mut self.waveform, &sound.waveform);
        append(&mut self.sines, &sound.sines);
        append(&mut self.noise, &sound.noise);
        debug_assert!(self.blocks.len() + sound.blocks.len() <= self.blocks.capacity());
        self.blocks.extend(&sound.blocks);
        (self.core, self.bluetooth_failure) = (sound.core, sound.bluetooth_failure);
    }

    pub fn whole_start(&self) -> i64 {
        self.origin + self.whole.start().max(0)
    }

    pub fn whole_end(&self) -> i64 {
        self.origin + self.whole.end()
    }

    /// Whether less than one full sound lies past `end`. Then another fits, in the room for solos.
    pub fn runs_low_after(&self, end: i64) -> bool {
        const _: () = assert!(MAX_SOUND_SAMPLES <= SPLIT_REACH);
        let Chunks { host, coded } = self.ratio();
        (self.whole_end() - end) * (coded as i64) < (MAX_SOUND_SAMPLES * host) as i64
    }

    /// Whether the parts are there that `choice` needs to play up to `end`.
    pub fn has_parts_until(&self, end: i64, choice: Choice) -> bool {
        let reach = match choice.coded {
            None | Some(Solo::Off) => 0,
            Some(_) if !self.is_plusv => SPLIT_REACH,
            Some(Solo::Shifted) => REACH.next_multiple_of(STEP),
            Some(_) => 0,
        };
        let len = (end - self.origin).max(0) as usize;
        let coded_len = self.chunks.map_or(len, |chunks| chunks.coded_needed_for(len));
        len == 0 || self.waveform.end() >= (coded_len.next_multiple_of(STEP) + reach) as i64
    }

    pub fn whole(&self, channel: usize, start: i64, len: usize) -> &[f32] {
        self.whole.window(channel, start - self.origin, len)
    }

    /// The next block that starts before `end`.
    pub fn take_block_before(&mut self, end: i64) -> Option<BlockReport> {
        let Chunks { host, coded } = self.ratio();
        let len = end - self.origin;
        self.blocks.pop_front_if(|block| block.start * (host as i64) < len * coded as i64)
    }

    pub fn gain_at(&self, position: i64, gain: Gain) -> f32 {
        let Chunks { host, coded } = self.ratio();
        self.gain_at_coded((position - self.origin) * coded as i64 / host as i64, gain)
    }

    /// It moves in a straight line over each step.
    pub(super) fn gain_at_coded(&self, position: i64, gain: Gain) -> f32 {
        let (step, offset) = (position / STEP as i64, position % STEP as i64);
        let [from, to] = [step - 1, step].map(|step| {
            let gains = self.gains[self.place_of(step)];
            match gain {
                Gain::Unity => 1.0,
                Gain::MatchWhole => gains.loudness.whole,
                Gain::MatchWaveform => gains.loudness.waveform,
                Gain::Level => gains.level,
            }
        });
        from + (to - from) * (offset + 1) as f32 / STEP as f32
    }

    fn ratio(&self) -> Chunks {
        self.chunks.unwrap_or(Chunks::UNCONVERTED)
    }

    fn place_of(&self, step: i64) -> usize {
        step.rem_euclid(self.gains.len() as i64) as usize
    }
}

fn append(tape: &mut Tape, samples: &Samples) {
    let len = samples.first().map_or(0, Vec::len);
    for start in (0..len).step_by(MAX_PIECE) {
        let len = MAX_PIECE.min(len - start);
        tape.append(len, |channel, out| out.copy_from_slice(&samples[channel][start..][..len]));
    }
}
