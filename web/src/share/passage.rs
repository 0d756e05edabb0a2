//! Finds the passage that the setups damage most, by the distance of `compare`.

use std::ops::Range;

use anyhow::Result;
use plusv_score::{Entry, measure, passages};

use super::{PASSAGE_SECONDS, Progress, Recording, threads};

pub fn most_damaged(
    recording: &Recording,
    setups: &[Entry],
    progress: Progress,
) -> Result<Range<f64>> {
    let progress = &mut |done: Option<f32>| progress(done.unwrap_or(0.0));
    let measured = measure(&recording.input, setups, threads(), progress)?;
    let mut timelines = measured.measurements.into_iter().map(|it| it.levels.timeline);
    let mut sum = timelines.next().unwrap_or_default();
    for timeline in timelines {
        sum.iter_mut().zip(timeline).for_each(|(sum, moment)| sum.distance += moment.distance);
    }
    // The last moment of a recording may be short.
    let end = passages(&sum, PASSAGE_SECONDS).first().map_or(0.0, |worst| worst.to_s);
    let start = (end - PASSAGE_SECONDS).max(0.0);
    Ok(start..start + PASSAGE_SECONDS)
}
