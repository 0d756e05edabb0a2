//! Plays one recording through one setup, and judges what comes out.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use ebur128::{EbuR128, Mode};
use plusv_cores::Spent;
use plusv_dsp::tune::TuneError;
use plusv_dsp::{BlockReport, Engine, Observer, Setting, Settings, UnsupportedAudio};

use crate::distance;
use crate::excerpt::Excerpt;
use crate::peaks::PeakMeter;
use crate::tally::Tally;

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
    engine: Engine,
    spent: Receiver<Spent>,
    stream: Stream,
    /// The engine's output ahead of the recording's first sample.
    early_samples: usize,
    /// Excerpts whose coded sound is not all there yet, and what is there of it.
    waiting: VecDeque<Arc<Excerpt>>,
    coded: Vec<Vec<f32>>,
    original_loudness: EbuR128,
    coded_loudness: EbuR128,
    peaks: PeakMeter,
    seconds: f64,
    distance_seconds: f64,
}

impl Scorer {
    /// For the recording that starts with `first`, which must still be added. Monitoring is left
    /// out: this scores what would be shipped.
    pub fn new(first: &Excerpt, settings: &Settings) -> Result<Self, ScoreError> {
        let (rate, channels) = (first.rate, first.channels.len());
        let (mut engine, spent) = plusv_cores::metered_engine(rate, channels)?;
        engine.hold_monitoring(&Settings::default());
        Ok(Self {
            settings: *settings,
            early_samples: engine.latency_samples(),
            engine,
            spent,
            stream: Stream::default(),
            waiting: VecDeque::new(),
            coded: vec![Vec::new(); channels],
            original_loudness: EbuR128::new(channels as u32, rate, Mode::I)?,
            coded_loudness: EbuR128::new(channels as u32, rate, Mode::I)?,
            peaks: PeakMeter::new(rate, channels)?,
            seconds: 0.0,
            distance_seconds: 0.0,
        })
    }

    pub fn add(&mut self, excerpt: &Arc<Excerpt>) -> Result<(), ScoreError> {
        self.waiting.push_back(excerpt.clone());
        self.play(excerpt.channels.clone())
    }

    pub fn finish(mut self) -> Result<Tally, ScoreError> {
        self.play(vec![vec![0.0; self.engine.latency_samples()]; self.coded.len()])?;
        Ok(self.tally())
    }

    /// Of the excerpts that have come out of the codec, which is all but the last.
    pub fn tally(&self) -> Tally {
        let [original, coded] = [&self.original_loudness, &self.coded_loudness]
            .map(|meter| meter.loudness_global().unwrap_or(f64::NAN));
        let change_db = Some(coded - original).filter(|change| change.is_finite());
        Tally {
            seconds: self.seconds,
            kbits: self.seconds * (self.stream.codec.kbps() + self.stream.upper_band.kbps()),
            distance_seconds: self.distance_seconds,
            loudness_db_seconds: self.seconds * change_db.unwrap_or(0.0),
            audible_seconds: change_db.map_or(0.0, |_| self.seconds),
            true_peak_db: self.peaks.true_peak_db,
            overs: self.peaks.overs,
            breaks_ceiling: self.stream.breaks_ceiling,
        }
    }

    fn play(&mut self, mut buffers: Vec<Vec<f32>>) -> Result<(), ScoreError> {
        self.engine.process(&mut buffers, &self.settings, &mut self.stream);
        let fault = self.engine.health().fault.map(|fault| fault.message());
        if let Some(why) = fault.or(self.stream.core_failure) {
            return Err(ScoreError::Codec(why));
        }
        let early = self.early_samples.min(buffers[0].len());
        self.early_samples -= early;
        for (coded, buffer) in self.coded.iter_mut().zip(&buffers) {
            coded.extend(&buffer[early..]);
        }
        while let Some(excerpt) =
            self.waiting.pop_front_if(|it| it.samples() <= self.coded[0].len())
        {
            self.judge(&excerpt)?;
        }
        Ok(())
    }

    fn judge(&mut self, excerpt: &Excerpt) -> Result<(), ScoreError> {
        let len = excerpt.samples();
        let original: Vec<_> = excerpt.channels.iter().map(Vec::as_slice).collect();
        let coded: Vec<_> = self.coded.iter().map(|samples| &samples[..len]).collect();
        self.original_loudness.add_frames_planar_f32(&original)?;
        self.coded_loudness.add_frames_planar_f32(&coded)?;
        self.peaks.add(&coded, |_, _| ());

        let untrim = 10f32.powf(-self.settings.get(Setting::Trim) / 20.0);
        let hear = |samples: &&[f32]| {
            let untrimmed: Vec<_> = samples.iter().map(|sample| sample * untrim).collect();
            distance::hear(&untrimmed, excerpt.rate)
        };
        let heard: Vec<_> = coded.iter().map(hear).collect();
        let pairs = excerpt.heard().iter().zip(&heard);
        let sum: f64 = pairs.map(|(original, coded)| distance::between(original, coded)).sum();
        self.distance_seconds += excerpt.seconds() * sum / heard.len() as f64;
        self.seconds += excerpt.seconds();

        self.coded.iter_mut().for_each(|samples| drop(samples.drain(..len)));
        self.stream.count_until(self.seconds, &self.spent);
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
    core_failure: Option<&'static str>,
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
        self.core_failure = report.core.and_then(|core| core.failure);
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
