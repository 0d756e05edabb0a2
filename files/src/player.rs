//! Plays an audio file through the engine, as a host would.

use std::path::{Path, PathBuf};
use std::sync::mpsc::Receiver;

use anyhow::{Context, Result, bail};
use plusv_dsp::codec::{Fault, Setup};
use plusv_dsp::{BlockReport, CoreStatus, Engine, Observer, Setting, Settings};

use crate::read::{AudioReader, Converted, Input};

pub struct Player {
    path: PathBuf,
    pub reader: AudioReader,
    converted: Option<Converted>,
    engine: Engine,
    packets: Receiver<Vec<u8>>,
}

/// What one buffer of input brought out.
pub struct Played<'a> {
    /// In time with the input, by channel.
    pub audio: &'a [&'a [f32]],
    pub blocks: &'a [BlockReport],
    /// The core's stream, which is ahead of the audio.
    pub packets: Vec<Vec<u8>>,
    /// How much of the input has been read, if it states its length.
    pub fraction: Option<f32>,
}

#[derive(Default)]
struct Blocks(Vec<BlockReport>);

impl Observer for Blocks {
    fn block(&mut self, report: &BlockReport) {
        self.0.push(*report);
    }
}

impl Player {
    pub fn open(path: &Path) -> Result<Self> {
        Self::new(&Input::open(path).with_context(|| path.display().to_string())?, path)
    }

    /// `path` names the input in errors.
    pub fn new(input: &Input, path: &Path) -> Result<Self> {
        let name = || path.display().to_string();
        let reader = AudioReader::new(input).with_context(name)?;
        let (engine, packets) =
            plusv_cores::offline_engine(reader.rate(), reader.channels()).with_context(name)?;
        Ok(Self { path: path.to_owned(), reader, converted: None, engine, packets })
    }

    /// Makes sure that the stream has exactly this rate, as a file must. Returns the rate of the
    /// audio that is played.
    pub fn deliver_exactly(&mut self, rate: u32) -> Result<u32> {
        self.converted = Converted::where_needed(&self.reader, rate);
        if self.converted.is_none() {
            return Ok(self.reader.rate());
        }
        (self.engine, self.packets) = plusv_cores::offline_engine(rate, self.reader.channels())?;
        Ok(rate)
    }

    fn read(&mut self, buffers: &mut Vec<Vec<f32>>) -> Result<bool> {
        let more = match &mut self.converted {
            Some(converted) => converted.read(&mut self.reader, buffers),
            None => self.reader.read(buffers),
        };
        more.with_context(|| self.path.display().to_string())
    }

    /// Plays the whole file, and returns what the user should know about it.
    pub fn play(
        &mut self,
        settings: &Settings,
        mut take: impl FnMut(Played) -> Result<()>,
    ) -> Result<Vec<String>> {
        self.engine.hold_monitoring(settings);
        let mut buffers = vec![Vec::new(); self.reader.channels()];
        let (mut blocks, mut notices) = (Blocks::default(), Notices::default());
        let (mut early, mut more) = (self.engine.latency_samples(), true);
        while more {
            more = self.read(&mut buffers)?;
            if !more {
                buffers.fill(vec![0.0; self.engine.latency_samples()]);
            }
            blocks.0.clear();
            self.engine.process(&mut buffers, settings, &mut blocks);
            let core_failure = blocks.0.last().and_then(|report| report.core?.failure);
            if let Some(failure) = self.engine.health().fault.map(Fault::message).or(core_failure) {
                bail!("{}: {failure}", self.path.display());
            }
            let skipped = early.min(buffers[0].len());
            early -= skipped;
            let audio: Vec<_> = buffers.iter().map(|buffer| &buffer[skipped..]).collect();
            take(Played {
                audio: &audio,
                blocks: &blocks.0,
                packets: self.packets.try_iter().collect(),
                fraction: self.reader.fraction_read(),
            })?;
            blocks.0.iter().for_each(|report| notices.add(report));
        }
        let mut warnings = self.reader.warnings();
        warnings.extend(notices.messages(&self.reader, settings));
        Ok(warnings)
    }

    /// Plays a little silence after the end, for the packets that the core still holds.
    pub fn play_on(&mut self, settings: &Settings) -> Vec<Vec<u8>> {
        let mut silence = vec![vec![0.0; self.engine.latency_samples()]; self.reader.channels()];
        self.engine.process(&mut silence, settings, &mut ());
        self.packets.try_iter().collect()
    }
}

/// What the user should know about a stream.
#[derive(Default)]
struct Notices {
    saturated_blocks: u64,
    ceiling_too_low: bool,
    no_room_for_changes: bool,
    no_room_for_sines: bool,
    coded_rate: Option<u32>,
    core: Option<CoreStatus>,
}

impl Notices {
    fn add(&mut self, report: &BlockReport) {
        self.saturated_blocks += u64::from(report.warnings.saturated);
        self.ceiling_too_low |= report.warnings.ceiling_too_low;
        self.no_room_for_changes |= report.warnings.no_room_for_changes;
        self.no_room_for_sines |= report.warnings.no_room_for_sines;
        self.coded_rate = Some(report.rate);
        self.core = report.core;
    }

    fn messages(
        &self,
        input: &AudioReader,
        settings: &Settings,
    ) -> impl Iterator<Item = String> + use<> {
        let input_rate = input.rate();
        let saturated = (self.saturated_blocks > 0).then(|| {
            let blocks = self.saturated_blocks;
            format!("a band or tone was too loud for the format and was sent quieter, in {blocks} of the blocks; lower trim_db")
        });
        let problems = [
            (self.ceiling_too_low, "cannot be met, even in silence"),
            (self.no_room_for_changes, "has no room for the bands' levels to follow the music"),
            (
                self.no_room_for_sines,
                "has no room for all the sines, so some tones were merged or sent as noise",
            ),
        ];
        let ceiling =
            problems.into_iter().find_map(|(is_raised, problem)| is_raised.then_some(problem));
        let ceiling = ceiling.map(|problem| {
            format!("upper_kbps {problem}; raise it, or use fewer bands, a higher rmult or a longer fat_interval")
        });
        let resampled = self.coded_rate.filter(|&rate| rate != input_rate);
        let resampled =
            resampled.map(|rate| format!("resampled from {input_rate} Hz and coded at {rate} Hz"));
        let wanted = settings.get(Setting::TotalKbps);
        let moved = self.core.filter(|core| core.misses(wanted)).map(|core| {
            format!(
                "the core cannot do {wanted} kbit/s here; the nearest is {:.0}",
                core.total_kbps
            )
        });
        let lowered = Setup::new(settings, input_rate.into(), input.channels())
            .filter(|setup| setup.upper_kbps < settings.get(Setting::UpperKbps))
            .map(|Setup { upper_kbps, .. }| {
                format!("upper_kbps is held to {upper_kbps} to leave the core enough of the total; raise total_kbps for more")
            });
        [saturated, lowered, ceiling, resampled, moved].into_iter().flatten()
    }
}
