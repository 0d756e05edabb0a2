//! A path takes the host's input through one codec, and back to the host's rate:
//!
//! ```text
//! conversion ─ trim ─┬─ plusv ─┬─ conversion ─ the whole sound
//!                    └─ plain ─┴─ its parts, for solos
//! ```
//!
//! It is plain, single-threaded code that may allocate. Its output depends on its input and
//! settings alone, never on how they are cut into calls. Position 0 is its first sample.

mod codec_run;
mod coder;
mod conversion;
mod loudness;
mod plain;
mod plusv;
mod recipe;
mod report;
mod sound;
mod trim;

pub(crate) use codec_run::CODEC_CHUNK_SAMPLES;
pub(crate) use recipe::{Coding, Recipe, conversions, latency_samples};
pub use report::BlockReport;
pub(crate) use sound::{Detail, Gains, MAX_SOUND_SAMPLES, ORIGINAL_LEAD, Samples, Sound};

use crate::codec::Maker;
use crate::level::flush_subnormals;
use crate::settings::Settings;
use crate::split::STEP;
use crate::tape::{MAX_PIECE, Tape};
use coder::{Coder, Step};
use conversion::Conversion;
use loudness::LoudnessMeter;
use plain::Plain;
use plusv::PlusV;
use trim::Trim;

/// Of all channels together.
pub(crate) const MAX_INPUT_SAMPLES: usize = MAX_PIECE / 2;

pub(crate) struct Path {
    detail: Detail,
    /// `None` where the host's rate is coded.
    conversion: Option<Conversion>,
    /// At the coded rate, as all that follows is.
    original: Tape,
    trim: Trim,
    coder: Box<dyn Coder>,
    loudness: LoudnessMeter,
    /// One for each channel.
    steps: Vec<Step>,
    /// The position after the last step that was pulled.
    pulled: i64,
    /// The host's samples that it can still take, before some have to be pulled.
    room: i64,
}

impl Path {
    pub fn new(recipe: Recipe, detail: Detail, make_codec: &mut dyn Maker) -> Self {
        let (channels, capacity) = (recipe.channels, recipe.samples_on_their_way());
        let longest = recipe.chunks().map_or(0, |chunks| chunks.coded).max(2 * MAX_PIECE);
        let mut original = Tape::long(channels, capacity, longest);
        Self {
            detail,
            conversion: recipe.chunks().map(|chunks| Conversion::new(chunks, &mut original)),
            original,
            trim: Trim::new(channels, capacity),
            coder: match recipe.coding {
                Coding::PlusV { core } => Box::new(PlusV::new(recipe, core, make_codec)),
                Coding::Plain(setup) => Box::new(Plain::new(setup, capacity, make_codec)),
            },
            loudness: LoudnessMeter::new(recipe.coded_rate, channels),
            steps: vec![Step::SILENT; channels],
            pulled: 0,
            room: (latency_samples(recipe.host_rate) + MAX_PIECE) as i64,
        }
    }

    /// Without room it has a sound ready, since it then holds more input than the latency.
    pub fn has_room(&self) -> bool {
        self.room >= MAX_INPUT_SAMPLES as i64
    }

    /// Takes up to [`MAX_INPUT_SAMPLES`], one channel after the other. There must be room.
    pub fn push(&mut self, input: &[f32], settings: &Settings) {
        self.room -= (input.len() / self.steps.len()) as i64;
        match &mut self.conversion {
            Some(conversion) => conversion.convert_input(input, &mut self.original),
            None => self.original.append_planar(input),
        }
        while self.trim.take_step(&self.original, settings) {
            self.coder.take_step(&self.trim.output, settings);
        }
    }

    /// Replaces `sound` with the next that is ready. Returns whether there was any.
    pub fn pull(&mut self, sound: &mut Sound) -> bool {
        sound.clear(self.steps.len());
        let start = self.pulled;
        while self.pulled < start + MAX_SOUND_SAMPLES as i64 && self.has_a_step() {
            self.pull_step(sound);
        }
        sound.whole.iter_mut().for_each(|samples| flush_subnormals(samples));
        self.room += sound.whole[0].len() as i64;
        self.pulled > start
    }

    fn has_a_step(&self) -> bool {
        let end = self.pulled + STEP as i64;
        self.coder.can_play_until(end) && self.original.end() >= end + ORIGINAL_LEAD
    }

    fn pull_step(&mut self, sound: &mut Sound) {
        let start = self.pulled;
        self.pulled += STEP as i64;
        self.coder.play(start, &mut self.steps, &mut sound.blocks);
        sound.core = self.coder.core_status();
        let trim = self.trim.gains.pop_front().expect("a step is taken before it plays");
        if self.detail == Detail::WithParts {
            self.add_parts(start, trim, sound);
        }
        match &mut self.conversion {
            Some(conversion) => conversion.convert_output(&self.steps, &mut sound.whole),
            None => {
                for (whole, step) in sound.whole.iter_mut().zip(&self.steps) {
                    whole.extend(&step.whole);
                }
            }
        }
    }

    /// What solos and the loudness match need of the step at `start`.
    fn add_parts(&mut self, start: i64, trim: f32, sound: &mut Sound) {
        let loudness = self.loudness.measure(&self.original, start, &self.steps);
        sound.gains.push(Gains { loudness, trim });
        let first_original = if start == 0 { -ORIGINAL_LEAD } else { start + ORIGINAL_LEAD };
        for (channel, step) in self.steps.iter().enumerate() {
            for position in (first_original..self.pulled + ORIGINAL_LEAD).step_by(STEP) {
                sound.original[channel].extend(self.original.window(channel, position, STEP));
            }
            sound.waveform[channel].extend(&step.waveform);
            sound.sines[channel].extend(&step.sines);
            sound.noise[channel].extend(&step.noise);
        }
    }
}
