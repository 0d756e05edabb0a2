//! Tunes by the full-band distance: the sample rate, the split of the bits, and then the upper band.

use std::num::NonZeroUsize;
use std::sync::Arc;

use plusv_dsp::format::{BlockLength, RMult};
use plusv_dsp::tune::{Material, TuneError, in_parallel};
use plusv_dsp::{Setting, Settings};

use super::{Aim, Offer};
use crate::{Cutter, Excerpt, Score, ScoreError, Scorer, Tally};

/// A smaller gain than this share of the distance may be the luck of the noise.
const CLEAR_GAIN: f32 = 0.01;
/// The same total comes out a little different, since cores round it and vary around it.
const SAME_TOTAL: f32 = 1.02;
const MIN_SECONDS: f32 = 0.1;
/// The share of the time that the upper band's own tuner takes, at the end.
const UPPER_BAND_SHARE: f32 = 0.25;

/// Each move tries every value of its first setting with every value of its second.
type Move = (Values, Option<Values>);

#[derive(Clone, Copy)]
enum Values {
    Rates,
    UpperKbps(&'static [f32]),
    RMults(&'static [RMult]),
    BlockLengths,
    Bands(&'static [usize]),
}

const PLAN: &[Move] = &[
    (Values::Rates, None),
    // Coarser steps are what lets the upper band live on fewer bits.
    (Values::UpperKbps(&[4.5, 6.0, 8.0, 11.0]), Some(Values::RMults(&[RMult::Four, RMult::Two]))),
    (Values::BlockLengths, None),
    (Values::Bands(&[4, 5, 6, 7]), None),
    (Values::UpperKbps(&[3.5, 5.2, 7.0, 9.5, 14.0]), None),
    (Values::Rates, None),
];

struct Search<'a> {
    /// By passage.
    excerpts: Vec<Vec<Arc<Excerpt>>>,
    threads: NonZeroUsize,
    carry_on: &'a (dyn Fn(f32) -> bool + Sync),
    tried: Vec<Settings>,
}

pub fn tune(
    material: &Material,
    start: &Settings,
    fixed: &[Setting],
    threads: NonZeroUsize,
    carry_on: &(dyn Fn(f32) -> bool + Sync),
) -> Result<Offer, ScoreError> {
    if material.seconds() < MIN_SECONDS {
        return Err(TuneError::TooShort.into());
    }
    let excerpts = material.passages().map(|(rate, channels)| cut(rate, channels)).collect();
    let mut search = Search { excerpts, threads, carry_on, tried: vec![*start] };
    let first_tally = search.try_out(&[*start], 0.0, 0.0)?[0];
    if first_tally.breaks_ceiling {
        return Err(TuneError::CeilingTooLow.into());
    }
    let first = first_tally.score().ok_or(TuneError::TooShort)?;

    let plan = match (start.rival(), start.core()) {
        (Some(_), _) => &PLAN[..1],
        (None, Some(_)) => PLAN,
        (None, None) => &[],
    };
    let mut best = (*start, first);
    let share = (1.0 - UPPER_BAND_SHARE) / plan.len().max(1) as f32;
    for (index, &step) in plan.iter().enumerate() {
        let candidates = candidates(step, &best.0, fixed);
        search.improve(&mut best, candidates, first, index as f32 * share, share)?;
    }
    if start.rival().is_none() {
        let progress = |done: f32| carry_on(1.0 - UPPER_BAND_SHARE * (1.0 - done));
        let tuned = plusv_dsp::tune::tune(material, &best.0, fixed, threads, progress)?;
        search.improve(&mut best, vec![tuned.settings], first, 1.0, 0.0)?;
    }
    let (before, after) = (first.distance, best.1.distance);
    Ok(Offer { aim: Aim::WholeCodec, start: *start, settings: best.0, before, after })
}

fn cut(rate: u32, channels: &[Vec<f32>]) -> Vec<Arc<Excerpt>> {
    let mut cutter = Cutter::new(rate, channels.len());
    let mut excerpts = cutter.add(channels);
    excerpts.extend(cutter.finish());
    excerpts
}

fn candidates((first, second): Move, best: &Settings, fixed: &[Setting]) -> Vec<Settings> {
    let varied = |from: Settings, values: Option<Values>| {
        let tried = values.map(|values| values.applied_to(from));
        let free = tried.filter(|(setting, _)| !fixed.contains(setting));
        free.map_or(vec![from], |(_, candidates)| candidates)
    };
    varied(*best, Some(first)).into_iter().flat_map(|settings| varied(settings, second)).collect()
}

impl Values {
    /// Also returns the setting that they are values of.
    fn applied_to(self, from: Settings) -> (Setting, Vec<Settings>) {
        match self {
            Self::Rates => {
                let rates = Settings::DELIVERY_RATES.map(Some);
                (Setting::SampleRate, each(from, &rates, Settings::set_delivery_rate))
            }
            Self::UpperKbps(all) => {
                (Setting::UpperKbps, each(from, all, |it, kbps| it.set(Setting::UpperKbps, kbps)))
            }
            Self::RMults(all) => (Setting::RMult, each(from, all, Settings::choose)),
            Self::BlockLengths => {
                let lengths = [BlockLength::Long, BlockLength::Short].map(Some);
                (Setting::BlockLength, each(from, &lengths, Settings::set_block_length))
            }
            Self::Bands(all) => (Setting::Bands, each(from, all, |it, n| it.set_bands(Some(n)))),
        }
    }
}

fn each<T: Copy>(from: Settings, values: &[T], set: impl Fn(&mut Settings, T)) -> Vec<Settings> {
    let with = |&value: &T| {
        let mut settings = from;
        set(&mut settings, value);
        settings
    };
    values.iter().map(with).collect()
}

impl Search<'_> {
    /// Replaces `best` with the best candidate that clearly beats it, and takes no more than `first`.
    fn improve(
        &mut self,
        best: &mut (Settings, Score),
        mut candidates: Vec<Settings>,
        first: Score,
        progress: f32,
        share: f32,
    ) -> Result<(), ScoreError> {
        candidates.retain(|candidate| !self.tried.contains(candidate));
        self.tried.extend(&candidates);
        // With no core, only the upper band's own ceiling limits the bits.
        let has_total = best.0.core().or(best.0.rival()).is_some();
        let mut to_beat = (1.0 - CLEAR_GAIN) * best.1.distance;
        for (tally, candidate) in self.try_out(&candidates, progress, share)?.iter().zip(candidates)
        {
            let Some(score) = tally.score().filter(|_| !tally.breaks_ceiling) else { continue };
            if score.distance < to_beat && (!has_total || score.kbps <= SAME_TOTAL * first.kbps) {
                (*best, to_beat) = ((candidate, score), score.distance);
            }
        }
        Ok(())
    }

    /// These trials take the search from `progress` on by `share`.
    fn try_out(
        &self,
        candidates: &[Settings],
        progress: f32,
        share: f32,
    ) -> Result<Vec<Tally>, ScoreError> {
        let (passages, jobs) = (self.excerpts.len(), candidates.len() * self.excerpts.len());
        let tallies = in_parallel(jobs, self.threads, |job| {
            let excerpts = &self.excerpts[job % passages];
            let mut scorer = Scorer::new(&excerpts[0], &candidates[job / passages])?;
            for excerpt in excerpts {
                if !(self.carry_on)(progress + share * job as f32 / jobs as f32) {
                    return Err(TuneError::Cancelled.into());
                }
                scorer.add(excerpt)?;
            }
            scorer.finish()
        })?;
        Ok(tallies.chunks(passages).map(|parts| parts.iter().copied().sum()).collect())
    }
}
