//! Finds the Trim that brings a decoded file under a true-peak ceiling.
//!
//! A codec's peaks follow the Trim only roughly, so each guess is encoded and measured.

use anyhow::{Result, bail};
use plusv_dsp::Setting;

use super::{Attempt, Job};

/// True-peak meters differ by about this, and the file should pass on any of them.
const METER_MARGIN_DB: f32 = 0.15;
/// How far under the ceiling a guess aims, and how far under it is still near enough.
const AIM_DB: f32 = 0.45;
const NEAR_DB: f32 = 0.85;
/// Trim's resolution, so that the plugin can preview the result.
const STEPS_PER_DB: f32 = 10.0;
/// After so many passes, any result under the ceiling will do.
const PATIENT_PASSES: usize = 10;

/// `attempt` encodes the file at a Trim.
pub fn meet(
    job: &Job,
    ceiling_dbtp: Option<f32>,
    mut attempt: impl FnMut(f32) -> Result<Attempt>,
) -> Result<Attempt> {
    let start_db = job.settings.get(Setting::Trim);
    let mut latest = attempt(start_db)?;
    let Some(ceiling_dbtp) = ceiling_dbtp else { return Ok(latest) };
    let room_db = |attempt: &Attempt| {
        ceiling_dbtp - attempt.encoded.true_peak_dbtp.expect("a ceiling has the peak measured")
    };
    if room_db(&latest) >= METER_MARGIN_DB {
        return Ok(latest);
    }

    let lowest_db = Setting::Trim.range().0;
    let steps = (lowest_db * STEPS_PER_DB) as i32..(start_db * STEPS_PER_DB).round() as i32;
    let mut untried: Vec<_> = steps.map(|step| step as f32 / STEPS_PER_DB).collect();
    let mut best: Option<Attempt> = None;
    for passes in 1.. {
        let (trim_db, room) = (latest.encoded.trim_db, room_db(&latest));
        // Too quiet at one Trim and too loud at the next is no reason to stop looking.
        if room >= METER_MARGIN_DB && best.as_ref().is_none_or(|best| room < room_db(best)) {
            best = Some(latest);
        } else if best.is_none() && (trim_db <= lowest_db || untried.is_empty()) {
            if room >= 0.0 {
                return Ok(latest);
            }
            bail!(
                "{}: its true peak is {:.1} dBTP even at the lowest Trim, {lowest_db} dB; \
                 raise the ceiling, or turn the input down",
                job.input.display(),
                ceiling_dbtp - room,
            );
        }
        let is_done = passes >= PATIENT_PASSES || untried.is_empty();
        if let Some(best) = best.take_if(|best| is_done || room_db(best) <= NEAR_DB) {
            return Ok(best);
        }
        latest = attempt(take_nearest(&mut untried, (trim_db + room - AIM_DB).max(lowest_db)))?;
    }
    unreachable!("the Trims run out first")
}

fn take_nearest(values: &mut Vec<f32>, wanted: f32) -> f32 {
    let distance = |index: &usize| (values[*index] - wanted).abs();
    let nearest = (0..values.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
    values.swap_remove(nearest.expect("there are values left"))
}
