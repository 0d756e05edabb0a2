//! Finds the settings that suit some audio best.
//!
//! The search changes one thing at a time, plays all the material through the real engine, and
//! keeps a change only if [`crate::assessment`] finds the upper band clearly nearer the original.
//! It never buys that with a new fault, such as pure tones with a dull top.

mod evaluator;
mod material;
mod moves;
mod parallel;

#[cfg(test)]
mod tests;

use std::num::NonZeroUsize;

pub use material::Material;
pub use parallel::in_parallel;

use crate::engine::UnsupportedAudio;
use crate::settings::{Setting, Settings};
use evaluator::Evaluator;
use moves::{Move, PLAN};

/// A smaller gain than this share of the error may be the luck of the noise.
const CLEAR_GAIN: f32 = 0.003;
const MIN_SECONDS: f32 = 0.1;

/// What the search found. If nothing was better, these are the settings that it started from.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tuned {
    pub settings: Settings,
    pub error_before_db: f32,
    pub error_after_db: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TuneError {
    #[error("there is too little audio to tune for; it takes {MIN_SECONDS} s at least")]
    TooShort,
    #[error(
        "upper_kbps cannot be met, even in silence; raise it, or start from fewer bands, \
         a higher rmult or a longer fat_interval"
    )]
    CeilingTooLow,
    #[error("a rival has no upper band to tune; --whole-codec searches its sample rate")]
    Rival,
    #[error(transparent)]
    Unsupported(#[from] UnsupportedAudio),
    #[error("cancelled")]
    Cancelled,
}

/// Searches from `start`. The settings in `fixed` stay as they are, and so do the bit rates, the
/// core, the sample rate, Fat Interval and Trim.
///
/// `carry_on` is told the progress, from 0 to 1, and cancels the search by returning false.
pub fn tune(
    material: &Material,
    start: &Settings,
    fixed: &[Setting],
    threads: NonZeroUsize,
    carry_on: impl Fn(f32) -> bool + Sync,
) -> Result<Tuned, TuneError> {
    if material.seconds() < MIN_SECONDS {
        return Err(TuneError::TooShort);
    }
    if start.rival().is_some() {
        return Err(TuneError::Rival);
    }
    let evaluator = Evaluator::new(material, start, threads)?;
    let first = evaluator.try_out(&[*start], |_| carry_on(0.0))?[0];
    if first.breaks_ceiling {
        return Err(TuneError::CeilingTooLow);
    }

    let (mut settings, mut best, mut tried) = (*start, first, vec![*start]);
    // Levelling the bands would cancel a Noise Gain that was asked for.
    let keeps_gain = fixed.contains(&Setting::NoiseGain) && start.get(Setting::NoiseGain) != 0.0;
    let is_wanted = |(_, step): &(usize, &Move)| !(keeps_gain && matches!(step, Move::LevelBands));
    for (index, step) in PLAN.iter().enumerate().filter(is_wanted) {
        let layout = best.layout.ok_or(TuneError::TooShort)?;
        let mut candidates = step.candidates(&settings, layout, &best.verdict);
        candidates.retain_mut(|candidate| {
            fixed.iter().for_each(|&setting| candidate.set(setting, start.get(setting)));
            let is_new = !tried.contains(candidate);
            tried.push(*candidate);
            is_new
        });
        let progress = |share| carry_on((index as f32 + share) / PLAN.len() as f32);
        let mut to_beat = (1.0 - CLEAR_GAIN) * best.verdict.error_db();
        for (trial, candidate) in
            evaluator.try_out(&candidates, progress)?.into_iter().zip(candidates)
        {
            let is_allowed = !trial.breaks_ceiling && !trial.verdict.has_new_fault(&first.verdict);
            if is_allowed && trial.verdict.error_db() < to_beat {
                (settings, best, to_beat) = (candidate, trial, trial.verdict.error_db());
            }
        }
    }
    Ok(Tuned {
        settings,
        error_before_db: first.verdict.error_db(),
        error_after_db: best.verdict.error_db(),
    })
}
