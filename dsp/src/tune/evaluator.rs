//! Plays candidates through the real engine, on several threads, and judges what comes out.

use std::num::NonZeroUsize;

use super::TuneError;
use super::material::{Material, Passage};
use super::parallel::in_parallel;
use crate::assessment::{Reference, Verdict};
use crate::engine::{Engine, Observer, UnsupportedAudio};
use crate::format::Layout;
use crate::path::BlockReport;
use crate::settings::Settings;

/// How one candidate did on all the material.
#[derive(Clone, Copy, Default)]
pub(super) struct Trial {
    pub verdict: Verdict,
    pub breaks_ceiling: bool,
    /// What Auto came to. `None` if no block was played.
    pub layout: Option<Layout>,
}

impl Observer for Trial {
    fn block(&mut self, report: &BlockReport) {
        self.breaks_ceiling |= report.warnings.ceiling_too_low;
        self.layout = Some(report.block.layout);
    }
}

pub(super) struct Evaluator<'a> {
    passages: &'a [Passage],
    /// By passage and channel.
    references: Vec<Vec<Reference>>,
    threads: NonZeroUsize,
}

impl<'a> Evaluator<'a> {
    pub fn new(
        material: &'a Material,
        start: &Settings,
        threads: NonZeroUsize,
    ) -> Result<Self, TuneError> {
        let passages = &material.passages[..];
        let references = in_parallel(passages.len(), threads, |index| {
            let Passage { rate, channels, .. } = &passages[index];
            UnsupportedAudio::check(*rate, channels.len())?;
            let reference =
                |samples: &Vec<_>| Reference::new(samples, *rate, start.delivery_rate());
            Ok::<_, TuneError>(channels.iter().map(reference).collect())
        })?;
        Ok(Self { passages, references, threads })
    }

    /// `carry_on` hears what share of these trials has been started, and can stop them.
    pub fn try_out(
        &self,
        candidates: &[Settings],
        carry_on: impl Fn(f32) -> bool + Sync,
    ) -> Result<Vec<Trial>, TuneError> {
        let (passages, jobs) = (self.passages.len(), candidates.len() * self.passages.len());
        let parts =
            in_parallel(jobs, self.threads, |job| match carry_on(job as f32 / jobs as f32) {
                true => self.play(&candidates[job / passages], job % passages),
                false => Err(TuneError::Cancelled),
            })?;
        let whole = |parts: &[Trial]| {
            parts[1..].iter().fold(parts[0], |mut whole, part| {
                whole.verdict += part.verdict;
                whole.breaks_ceiling |= part.breaks_ceiling;
                whole
            })
        };
        Ok(parts.chunks(passages).map(whole).collect())
    }

    fn play(&self, candidate: &Settings, passage: usize) -> Result<Trial, TuneError> {
        // Only the upper band is judged, and monitoring must not colour it.
        let mut settings = candidate.exported();
        settings.set_core(None);
        let Passage { rate, channels, .. } = &self.passages[passage];
        let mut engine = Engine::offline_without_cores(*rate, channels.len())?;
        let (latency, mut trial) = (engine.latency_samples(), Trial::default());
        let padded = |samples: &Vec<f32>| [samples, &vec![0.0; latency][..]].concat();
        let mut buffers: Vec<_> = channels.iter().map(padded).collect();
        engine.process(&mut buffers, &settings, &mut trial);

        let untrim = settings.trim_gain().recip();
        for (buffer, reference) in buffers.iter_mut().zip(&self.references[passage]) {
            buffer.iter_mut().for_each(|sample| *sample *= untrim);
            trial.verdict += reference.judge(&buffer[latency..]);
        }
        Ok(trial)
    }
}
