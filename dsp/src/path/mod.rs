//! A path takes the host's input through a short list of stages, and back to the host's rate:
//!
//! ```text
//! conversion ─ [ trim ─ codec ─ playback ─ bluetooth ] ─┬─ conversion ─ the whole sound
//!                                                       └─ its parts, for solos
//! ```
//!
//! It is plain, single-threaded code that may allocate. Its output depends on its input and
//! settings alone, never on how they are cut into calls. Position 0 is its first sample.

mod codec_run;
mod conversion;
pub mod downmix;
mod loudness;
mod plain;
mod playback;
mod plusv;
mod recipe;
mod report;
mod sound;
mod stage;
mod trim;

#[cfg(test)]
mod tests;

pub(crate) use recipe::{Coding, Recipe, conversions, latency_samples};
pub use report::BlockReport;
pub(crate) use sound::{Detail, Gains, MAX_SOUND_SAMPLES, ORIGINAL_LEAD, Samples, Sound};

use plusv_codec::band_split::STEP;
use plusv_codec::support::level::flush_subnormals;
use plusv_codec::support::tape::{MAX_PIECE, Tape};

use crate::codec::Maker;
use crate::settings::Settings;
use conversion::Conversion;
use downmix::Downmixed;
use loudness::LoudnessMeter;
use plain::{Bluetooth, Lossless, Plain};
use playback::Playback;
use plusv::PlusV;
use stage::{Stage, Step};
use trim::Trim;

/// Of all channels together.
pub(crate) const MAX_INPUT_SAMPLES: usize = MAX_PIECE / 2;

pub(crate) struct Path {
    detail: Detail,
    /// `None` where the host's rate is coded.
    conversion: Option<Conversion>,
    /// At the coded rate, as all that follows is.
    original: Tape,
    stages: Vec<Box<dyn Stage>>,
    loudness: LoudnessMeter,
    /// Steps that have been played, to be filled again.
    spare_steps: Vec<Step>,
    /// The position after the last step that went into the stages.
    pushed: i64,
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
            stages: stages(recipe, make_codec),
            loudness: LoudnessMeter::new(recipe.coded_rate, channels),
            spare_steps: Vec::new(),
            pushed: 0,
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
        self.room -= (input.len() / self.original.channels()) as i64;
        match &mut self.conversion {
            Some(conversion) => conversion.convert_input(input, &mut self.original),
            None => self.original.append_planar(input),
        }
        while self.pushed + STEP as i64 <= self.original.end() {
            let step = self.next_input(settings);
            hand_on(step, &mut self.stages);
        }
    }

    fn next_input(&mut self, settings: &Settings) -> Step {
        let silent = || Step::silent(self.original.channels());
        let mut step = self.spare_steps.pop().unwrap_or_else(silent);
        (step.start, step.settings) = (self.pushed, *settings);
        for (channel, parts) in step.channels.iter_mut().enumerate() {
            parts.whole = self.original.step(channel, step.start);
        }
        self.pushed = step.end();
        step
    }

    /// Replaces `sound` with the next that is ready. Returns whether there was any.
    pub fn pull(&mut self, sound: &mut Sound) -> bool {
        sound.clear(self.original.channels());
        let start = self.pulled;
        let end = (start + MAX_SOUND_SAMPLES as i64).min(self.original.end() - ORIGINAL_LEAD);
        while self.pulled + STEP as i64 <= end
            && let Some(mut step) = self.stages.last_mut().and_then(|last| last.pull())
        {
            self.pulled = step.end();
            self.add_step(&mut step, sound);
            self.spare_steps.push(step);
        }
        sound.whole.iter_mut().for_each(|samples| flush_subnormals(samples));
        self.room += sound.whole[0].len() as i64;
        self.pulled > start
    }

    fn add_step(&mut self, step: &mut Step, sound: &mut Sound) {
        sound.blocks.append(&mut step.blocks);
        (sound.core, sound.bluetooth_failure) = (step.core, step.bluetooth_failure);
        if self.detail == Detail::WithParts {
            self.add_parts(step, sound);
        }
        match &mut self.conversion {
            Some(conversion) => conversion.convert_output(step, &mut sound.whole),
            None => {
                for (whole, parts) in sound.whole.iter_mut().zip(&step.channels) {
                    whole.extend(&parts.whole);
                }
            }
        }
    }

    /// What solos and the loudness match need of a step.
    fn add_parts(&mut self, step: &Step, sound: &mut Sound) {
        let loudness = self.loudness.measure(&self.original, step);
        sound.gains.push(Gains { loudness, level: step.trim * step.playback });
        let first_original =
            if step.start == 0 { -ORIGINAL_LEAD } else { step.start + ORIGINAL_LEAD };
        for (channel, parts) in step.channels.iter().enumerate() {
            for position in (first_original..step.end() + ORIGINAL_LEAD).step_by(STEP) {
                sound.original[channel].extend(self.original.window(channel, position, STEP));
            }
            sound.waveform[channel].extend(&parts.waveform);
            sound.sines[channel].extend(&parts.sines);
            sound.noise[channel].extend(&parts.noise);
        }
    }
}

fn stages(recipe: Recipe, make_codec: &mut dyn Maker) -> Vec<Box<dyn Stage>> {
    let capacity = recipe.samples_on_their_way();
    let mut codec: Box<dyn Stage> = match recipe.coding {
        Coding::PlusV { core } => Box::new(PlusV::new(recipe, core, make_codec)),
        Coding::Plain(setup) => Box::new(Plain::new(setup, capacity, make_codec)),
        Coding::Lossless => Box::new(Lossless::default()),
    };
    if recipe.coded_channels < recipe.channels {
        codec = Box::new(Downmixed::new(codec, recipe.channels));
    }
    let playback = Box::new(Playback::new(recipe.coded_rate));
    let mut stages: Vec<Box<dyn Stage>> = vec![Box::new(Trim::default()), codec, playback];
    if let Some(setup) = recipe.bluetooth {
        let follows_plusv = matches!(recipe.coding, Coding::PlusV { .. });
        stages.push(Box::new(Bluetooth::new(setup, follows_plusv, capacity, make_codec)));
    }
    stages
}

/// Gives a step to the first stage, and whatever each has ready to the next. The last keeps its own.
fn hand_on(step: Step, stages: &mut [Box<dyn Stage>]) {
    let Some((stage, later)) = stages.split_first_mut() else { return };
    stage.push(step);
    while !later.is_empty()
        && let Some(step) = stage.pull()
    {
        hand_on(step, later);
    }
}
