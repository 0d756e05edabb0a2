//! Finds the level at which decoded files have a loudness, and stay under a true-peak ceiling.
//!
//! A codec's peaks follow the level only roughly, so each guess is encoded and measured.

use std::path::Path;

use anyhow::{Context, Result, bail};
use plusv_dsp::Setting;

use super::pass::Attempt;
use crate::Loudness;

/// True-peak meters differ by about this, and the file should pass on any of them.
const METER_MARGIN_DB: f32 = 0.25;
/// How far under the ceiling a guess aims, and how far under it is still near enough.
const AIM_DB: f32 = 0.4;
const NEAR_DB: f32 = 0.6;
/// Trim's resolution, so that the plugin can preview the result.
const STEPS_PER_DB: f32 = 10.0;
/// After so many passes a fair result will do, and after the most, any that is under the ceiling.
const PATIENT_PASSES: usize = 5;
const FAIR_DB: f32 = 0.85;
const MOST_PASSES: usize = 20;
const LOUDNESS_PASSES: usize = 3;
const NEAR_LU: f32 = 0.08;

pub struct Aim<'a> {
    /// The file or the folder.
    pub input: &'a Path,
    pub start_db: f32,
    pub ceiling_dbtp: Option<f32>,
    pub loudness_lufs: Option<f32>,
}

/// Every file, at one level.
pub struct Round {
    pub level_db: f32,
    pub attempts: Vec<Attempt>,
}

impl Round {
    fn true_peak_dbtp(&self) -> f32 {
        let peaks = self.attempts.iter().filter_map(|attempt| attempt.encoded.true_peak_dbtp);
        peaks.fold(f32::MIN, f32::max)
    }

    pub fn loudness_lufs(&self) -> Option<f32> {
        Loudness::of_all(self.attempts.iter().map(|attempt| &attempt.loudness)).integrated_lufs()
    }
}

impl Aim<'_> {
    pub fn settle(&self, mut encode_at: impl FnMut(f32) -> Result<Vec<Attempt>>) -> Result<Round> {
        let mut encode_at = |level_db| Ok(Round { level_db, attempts: encode_at(level_db)? });
        let first = encode_at(self.start_db)?;
        let Some(ceiling_dbtp) = self.ceiling_dbtp else { return Ok(first) };
        let (loud_enough, lowest_db) = match self.loudness_lufs {
            Some(lufs) => {
                let round = self.reach(lufs, ceiling_dbtp, first, &mut encode_at)?;
                let lowest_db = round.level_db + 2.0 * Setting::Trim.range().0;
                (round, lowest_db)
            }
            None => (first, Setting::Trim.range().0),
        };
        self.get_under(ceiling_dbtp, loud_enough, lowest_db, &mut encode_at)
    }

    /// It goes no further than a little over the ceiling.
    fn reach(
        &self,
        wanted_lufs: f32,
        ceiling_dbtp: f32,
        mut latest: Round,
        encode_at: &mut dyn FnMut(f32) -> Result<Round>,
    ) -> Result<Round> {
        for _ in 0..LOUDNESS_PASSES {
            let lufs = latest.loudness_lufs().with_context(|| {
                format!("{}: it is silent or too short, and has no loudness", self.input.display())
            })?;
            let room_db = (ceiling_dbtp - latest.true_peak_dbtp()).max(0.0);
            let change_db = (wanted_lufs - lufs).min(room_db);
            if change_db.abs() < NEAR_LU {
                break;
            }
            latest =
                encode_at(((latest.level_db + change_db) * STEPS_PER_DB).round() / STEPS_PER_DB)?;
        }
        Ok(latest)
    }

    fn get_under(
        &self,
        ceiling_dbtp: f32,
        mut latest: Round,
        lowest_db: f32,
        encode_at: &mut dyn FnMut(f32) -> Result<Round>,
    ) -> Result<Round> {
        let room_db = |round: &Round| ceiling_dbtp - round.true_peak_dbtp();
        if room_db(&latest) >= METER_MARGIN_DB {
            return Ok(latest);
        }
        let [lowest, start] =
            [lowest_db, latest.level_db].map(|db| (db * STEPS_PER_DB).round() as i32);
        let mut untried: Vec<_> = (lowest..start).map(|step| step as f32 / STEPS_PER_DB).collect();
        let mut best: Option<Round> = None;
        for passes in 1.. {
            let (level_db, room) = (latest.level_db, room_db(&latest));
            // Too quiet at one level and too loud at the next is no reason to stop looking.
            if room >= METER_MARGIN_DB && best.as_ref().is_none_or(|best| room < room_db(best)) {
                best = Some(latest);
            } else if best.is_none() && (level_db <= lowest_db || untried.is_empty()) {
                if room >= 0.0 {
                    return Ok(latest);
                }
                bail!(
                    "{}: its true peak is {:.1} dBTP even at the lowest Trim, {lowest_db} dB; \
                     raise the ceiling, or turn the input down",
                    self.input.display(),
                    ceiling_dbtp - room,
                );
            }
            let is_done = passes >= MOST_PASSES || untried.is_empty();
            let near_db = if passes < PATIENT_PASSES { NEAR_DB } else { FAIR_DB };
            if let Some(best) = best.take_if(|best| is_done || room_db(best) <= near_db) {
                return Ok(best);
            }
            latest =
                encode_at(take_nearest(&mut untried, (level_db + room - AIM_DB).max(lowest_db)))?;
        }
        unreachable!("the levels run out first")
    }
}

fn take_nearest(values: &mut Vec<f32>, wanted: f32) -> f32 {
    let distance = |index: &usize| (values[*index] - wanted).abs();
    let nearest = (0..values.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    values.swap_remove(nearest.expect("there are values left"))
}
