//! Encodes the tracks of a folder at one level, so that no joint between them has a step.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use anyhow::Result;
use plusv_dsp::tune::in_parallel;

use super::{Job, Progress, Shipped, Track, Wishes, extension_for, ship};
use crate::{destinations, make_folder};

const STEPS: f32 = 1000.0;

/// The job's input and output are folders, and `files` lie in the first. The level depends on
/// every track, so if one fails, none is written.
pub fn encode_album(
    job: &Job,
    files: &[PathBuf],
    wishes: Wishes,
    threads: NonZeroUsize,
    progress: impl Fn(Progress) -> bool + Sync,
) -> Result<Shipped> {
    make_folder(job.output)?;
    let outputs = destinations(files, job.input, job.output, extension_for(&job.settings))?;
    outputs.iter().filter_map(|output| output.parent()).try_for_each(make_folder)?;
    let job_of = |(input, output)| Job { input, output, ..*job };
    let pairs = files.iter().map(PathBuf::as_path).zip(outputs.iter().map(PathBuf::as_path));
    let (jobs, aim): (Vec<_>, _) = (pairs.map(job_of).collect(), job.aim(wishes, true));
    let tracks =
        jobs.iter().map(|job| Track::open(job, wishes, &aim)).collect::<Result<Vec<_>>>()?;

    let mut pass = 0;
    let round = aim.settle(|level_db| {
        pass += 1;
        let all_steps = AtomicU32::new(0);
        in_parallel(tracks.len(), threads, |index| {
            let mut own_steps = 0;
            tracks[index].attempt(level_db, &mut |fraction| {
                let new = ((STEPS * fraction.unwrap_or(0.0)) as u32).saturating_sub(own_steps);
                own_steps += new;
                let done = (all_steps.fetch_add(new, Relaxed) + new) as f32 / STEPS;
                progress(Progress { pass, fraction: Some(done / tracks.len() as f32) })
            })
        })
    })?;
    let paths = jobs.iter().map(|job| job.output);
    ship(&aim, round, paths, || progress(Progress { pass, fraction: Some(1.0) }))
}
