//! Finds how far a master must come down for a codec not to clip. A codec's peaks follow the level
//! only roughly, so advice is given only once it has been tried.

use std::num::NonZeroUsize;

use anyhow::Result;
use plusv_dsp::{Setting, Settings};
use plusv_files::Input;

use crate::{Entry, Sound, measure};

/// How far under full scale a try aims, and must end up. The master that is then made will differ
/// a little from the one that was tried.
const AIM_DB: f32 = 0.5;
const MARGIN_DB: f32 = 0.25;
const MAX_TRIES: i32 = 4;

/// Takes codecs with their decoded peaks. Returns those that clip, with the dB that held for each.
pub fn try_out(
    master: &Input,
    peaks: impl Iterator<Item = (Settings, Option<f32>)>,
    threads: NonZeroUsize,
    progress: &mut dyn FnMut(f32) -> bool,
) -> Result<Vec<(Settings, f32)>> {
    let (mut trying, mut held) = (Vec::new(), Vec::new());
    for (codec, peak_dbtp) in peaks {
        let next = peak_dbtp.filter(|&dbtp| dbtp > 0.0).and_then(|dbtp| lowered(codec, dbtp));
        trying.extend(next.filter(|next| !trying.contains(next)));
    }
    for earlier in 0..MAX_TRIES {
        if trying.is_empty() {
            break;
        }
        let entries: Vec<_> =
            trying.iter().map(|&tried| Entry::of(Sound::Metered(tried))).collect();
        // Most hold at once, so each try takes most of what is left.
        let left = 0.3f32.powi(earlier);
        let progress =
            &mut |done: Option<f32>| progress(1.0 - left + 0.7 * left * done.unwrap_or(0.0));
        let measurements = measure(master, &entries, threads, progress)?.measurements;
        for (mut tried, measurement) in std::mem::take(&mut trying).into_iter().zip(measurements) {
            let peak_dbtp = measurement.levels.true_peak_dbtp.unwrap_or(f32::MIN);
            if peak_dbtp > -MARGIN_DB {
                trying.extend(lowered(tried, peak_dbtp));
            } else {
                let lower_by_db = -tried.get(Setting::Trim);
                tried.set(Setting::Trim, 0.0);
                held.push((tried, lower_by_db));
            }
        }
    }
    Ok(held)
}

/// `None` if Trim goes no lower.
fn lowered(mut settings: Settings, peak_dbtp: f32) -> Option<Settings> {
    let trim_db = settings.get(Setting::Trim) - peak_dbtp - AIM_DB;
    settings.set(Setting::Trim, trim_db);
    (trim_db >= Setting::Trim.range().0).then_some(settings)
}
