//! Plays an audio file through the engine, as a host would.

use std::path::{Path, PathBuf};
use std::sync::mpsc::Receiver;

use anyhow::{Context, Result, bail};
use plusv_dsp::{Alone, BlockReport, Engine, Observer, Settings};

use crate::Cancellation;
use crate::notices::Notices;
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
        notices.cancellation = Cancellation::new(settings, self.reader.channels());
        let (mut early, mut more) = (self.engine.latency_samples(), true);
        while more {
            more = self.read(&mut buffers)?;
            if !more {
                buffers.fill(vec![0.0; self.engine.latency_samples()]);
            }
            if settings.rival().is_some() {
                notices.input_peak =
                    notices.input_peak.max(settings.trim_gain() * peak_of(&buffers));
            }
            notices.cancellation.iter_mut().for_each(|it| it.add(&buffers));
            blocks.0.clear();
            self.engine.process(&mut buffers, settings, &mut blocks);
            if let Some(failure) = self.engine.health().failure() {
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
            for report in &blocks.0 {
                notices.add_block(&report.block, report.warnings);
                notices.coded_rate = Some(report.rate);
                notices.real_kbps = report.core.map(|core| core.total_kbps);
            }
        }
        if let Some(Alone { rate, status }) = settings.rival().and(self.engine.health().alone) {
            (notices.coded_rate, notices.real_kbps) = (Some(rate), Some(status.total_kbps));
        }
        Ok(notices.messages(&self.reader, settings))
    }

    /// Plays a little silence after the end, for the packets that the core still holds.
    pub fn play_on(&mut self, settings: &Settings) -> Vec<Vec<u8>> {
        let mut silence = vec![vec![0.0; self.engine.latency_samples()]; self.reader.channels()];
        self.engine.process(&mut silence, settings, &mut ());
        self.packets.try_iter().collect()
    }
}

pub(crate) fn peak_of(audio: &[impl AsRef<[f32]>]) -> f32 {
    // The bits of floats without their sign sort as the floats do, and that loop vectorises.
    let magnitude = |sample: &f32| if sample.is_nan() { 0 } else { sample.abs().to_bits() };
    let peak_bits = |channel: &[f32]| channel.iter().map(magnitude).fold(0, u32::max);
    f32::from_bits(audio.iter().map(|channel| peak_bits(channel.as_ref())).fold(0, u32::max))
}
