//! Makes the versions equally loud, and keeps them all from clipping.

use anyhow::Result;
use plusv_files::{LoudnessMeter, Speakers, TruePeakMeter};

use super::versions::Version;

/// A browser clips at full scale, after it has converted to the device's rate.
const CEILING_DBTP: f64 = -1.0;

/// Integrated, after ITU-R BS.1770. `None` for silence.
pub fn loudness(channels: &[Vec<f32>], rate: u32) -> Result<Option<f64>> {
    let mut meter = LoudnessMeter::new(rate, channels.len(), Speakers::UNKNOWN)?;
    meter.add(channels)?;
    Ok(meter.loudness.integrated_lufs().map(f64::from))
}

/// They bring each to `target_lufs`, or all to as much less as the highest peak needs.
pub fn matching_gains(
    versions: &[Version],
    rate: u32,
    target_lufs: f64,
    warnings: &mut Vec<String>,
) -> Result<Vec<f64>> {
    let (mut gains_db, mut highest_dbtp) = (Vec::new(), CEILING_DBTP);
    for Version { name, channels, .. } in versions {
        let lufs = loudness(channels, rate)?;
        if lufs.is_none() {
            warnings.push(format!("{name}: it is silent, so its loudness cannot be matched"));
        }
        let gain_db = lufs.map_or(0.0, |lufs| target_lufs - lufs);
        let mut meter = TruePeakMeter::new(rate, channels.len())?;
        meter.add(channels)?;
        highest_dbtp = highest_dbtp.max(f64::from(meter.finish()?) + gain_db);
        gains_db.push(gain_db);
    }
    Ok(gains_db.iter().map(|db| 10f64.powf((db + CEILING_DBTP - highest_dbtp) / 20.0)).collect())
}
