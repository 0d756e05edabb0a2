//! Plays one recording through one setup, and judges what comes out.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use plusv_cores::Spent;
use plusv_dsp::tune::TuneError;
use plusv_dsp::{BlockReport, Engine, Observer, Settings, UnsupportedAudio};

use crate::judge::Judge;
use crate::{Excerpt, Measurement, Tally};

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum ScoreError {
    #[error(transparent)]
    Unsupported(#[from] UnsupportedAudio),
    #[error("{0}")]
    Codec(&'static str),
    #[error(transparent)]
    Tune(#[from] TuneError),
}

impl From<ebur128::Error> for ScoreError {
    fn from(_: ebur128::Error) -> Self {
        Self::Codec("the loudness meter cannot take this audio")
    }
}

pub struct Scorer {
    settings: Settings,
    run: Run,
    judge: Judge,
    /// What the recording's earlier parts have taken.
    earlier_kbits: f64,
}

/// The codec's way through one part of a recording.
struct Run {
    engine: Engine,
    rate: u32,
    spent: Receiver<Spent>,
    stream: Stream,
    /// The engine's output ahead of the part's first sample.
    early_samples: usize,
    /// Excerpts whose coded sound is not all there yet, and what is there of it.
    waiting: VecDeque<Arc<Excerpt>>,
    coded: Vec<Vec<f32>>,
    judged_seconds: f64,
}

impl Run {
    fn new(rate: u32, channels: usize) -> Result<Self, ScoreError> {
        let (mut engine, spent) = plusv_cores::metered_engine(rate, channels)?;
        engine.hold_monitoring(&Settings::default());
        Ok(Self {
            early_samples: engine.latency_samples(),
            engine,
            rate,
            spent,
            stream: Stream::default(),
            waiting: VecDeque::new(),
            coded: vec![Vec::new(); channels],
            judged_seconds: 0.0,
        })
    }

    fn kbits(&self) -> f64 {
        self.judged_seconds * (self.stream.codec.kbps() + self.stream.upper_band.kbps())
    }
}

impl Scorer {
    /// For the recording that starts with `first`, which must still be added. Monitoring is left
    /// out: this scores what would be shipped, through the playback settings.
    pub fn new(first: &Excerpt, settings: &Settings) -> Result<Self, ScoreError> {
        Ok(Self {
            settings: *settings,
            run: Run::new(first.rate, first.channels.len())?,
            judge: Judge::new(first, settings.level_db())?,
            earlier_kbits: 0.0,
        })
    }

    pub(crate) fn without_distance(mut self) -> Self {
        self.judge.hears = false;
        self
    }

    pub fn add(&mut self, excerpt: &Arc<Excerpt>) -> Result<(), ScoreError> {
        self.run.waiting.push_back(excerpt.clone());
        self.play(excerpt.channels.clone())
    }

    pub fn finish(mut self) -> Result<Tally, ScoreError> {
        self.end_part()?;
        Ok(self.tally())
    }

    /// Of the excerpts that have come out of the codec, which is all but the last.
    pub fn tally(&self) -> Tally {
        self.measurement().tally
    }

    #[doc(hidden)]
    pub fn measurement(&self) -> Measurement {
        let mut measurement = self.judge.measurement(self.earlier_kbits + self.run.kbits());
        measurement.tally.breaks_ceiling = self.run.stream.breaks_ceiling;
        measurement
    }

    /// The next excerpt lies at `at_s`, and is coded as the start of a file is.
    #[doc(hidden)]
    pub fn start_part(&mut self, at_s: f64) -> Result<(), ScoreError> {
        self.end_part()?;
        if self.run.judged_seconds > 0.0 {
            self.earlier_kbits += self.run.kbits();
            self.run = Run::new(self.run.rate, self.run.coded.len())?;
        }
        self.judge.coded.start_part(at_s);
        Ok(())
    }

    /// Judges what the codec still holds. Only a new part may follow.
    #[doc(hidden)]
    pub fn end_part(&mut self) -> Result<(), ScoreError> {
        if self.run.waiting.is_empty() {
            return Ok(());
        }
        self.play(vec![vec![0.0; self.run.engine.latency_samples()]; self.run.coded.len()])
    }

    fn play(&mut self, mut buffers: Vec<Vec<f32>>) -> Result<(), ScoreError> {
        let run = &mut self.run;
        run.engine.process(&mut buffers, &self.settings, &mut run.stream);
        if let Some(why) = run.engine.health().failure() {
            return Err(ScoreError::Codec(why));
        }
        let early = run.early_samples.min(buffers[0].len());
        run.early_samples -= early;
        for (coded, buffer) in run.coded.iter_mut().zip(&buffers) {
            coded.extend(&buffer[early..]);
        }
        while let Some(excerpt) = run.waiting.pop_front_if(|it| it.samples() <= run.coded[0].len())
        {
            self.judge.add(&excerpt, &mut run.coded)?;
            run.judged_seconds += excerpt.seconds();
            run.stream.count_until(run.judged_seconds, &run.spent);
        }
        Ok(())
    }
}

/// What the stream takes. The codec and the encoder run ahead, so only what has been judged counts.
#[derive(Default)]
struct Stream {
    codec: BitCount,
    upper_band: BitCount,
    /// The bits and seconds of each block that is not counted yet.
    blocks: VecDeque<(u64, f64)>,
    /// The codec's first sound comes with the bits for its delay too, and is left out.
    first_seconds: Option<f64>,
    breaks_ceiling: bool,
}

impl Stream {
    fn count_until(&mut self, seconds: f64, spent: &Receiver<Spent>) {
        if self.first_seconds.is_none() {
            self.first_seconds = spent.try_recv().ok().map(|first| first.seconds);
        }
        let codec_seconds = (seconds - self.first_seconds.unwrap_or(0.0)).max(f64::MIN_POSITIVE);
        self.codec
            .count_until(codec_seconds, || spent.try_recv().ok().map(|it| (it.bits, it.seconds)));
        self.upper_band.count_until(seconds, || self.blocks.pop_front());
    }
}

impl Observer for Stream {
    fn block(&mut self, report: &BlockReport) {
        let seconds = report.block.layout.length.samples() as f64 / f64::from(report.rate);
        self.blocks.push_back((report.cost.total().into(), seconds));
        self.breaks_ceiling |= report.warnings.ceiling_too_low;
    }
}

#[derive(Default)]
struct BitCount {
    bits: u64,
    seconds: f64,
}

impl BitCount {
    fn count_until(&mut self, end_seconds: f64, mut next: impl FnMut() -> Option<(u64, f64)>) {
        while self.seconds < end_seconds
            && let Some((bits, seconds)) = next()
        {
            self.bits += bits;
            self.seconds += seconds;
        }
    }

    fn kbps(&self) -> f64 {
        self.bits as f64 / self.seconds.max(f64::MIN_POSITIVE) / 1000.0
    }
}
