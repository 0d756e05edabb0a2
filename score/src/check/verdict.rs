//! Says in plain words what a service does to a master.

use super::Heard;
use crate::Levels;
use crate::service::{HEADROOM_DBTP, Level, Service, TurnsUp};

/// Nobody would notice less, and guidelines allow as much.
const NOTABLE_LU: f32 = 1.0;

pub fn of<const N: usize>(findings: [Option<String>; N]) -> String {
    findings.into_iter().flatten().collect::<Vec<_>>().join("; ")
}

/// `master` is what the gain goes by.
pub fn level(service: &Service, master: &Levels, gain_db: f32, is_by_album: bool) -> String {
    let with = if is_by_album { ", as one album" } else { "" };
    let change = match gain_db {
        0.0 => "played as it is".to_owned(),
        ..0.0 => format!("turned down {:.1} dB{with}", -gain_db),
        _ => format!("turned up {gain_db:.1} dB{with}"),
    };
    let lufs = master.loudness_lufs.unwrap_or_default() + gain_db;
    let peak_dbtp = master.true_peak_dbtp.unwrap_or_default() + gain_db;
    let remark = match service.level {
        Level::Asked(asked) if (lufs - asked).abs() > NOTABLE_LU => {
            let side = if lufs > asked { "over" } else { "under" };
            format!(", {:.1} LU {side} the {asked} LUFS that is asked", (lufs - asked).abs())
        }
        Level::Asked(_) if peak_dbtp > HEADROOM_DBTP => {
            format!(", with peaks over the {HEADROOM_DBTP} dBTP that is asked")
        }
        Level::Normalised(target, _) if target - lufs > NOTABLE_LU => {
            format!(", and so {:.1} LU quieter than most", target - lufs)
        }
        Level::Normalised(_, TurnsUp::IntoLimiter)
            if gain_db > 0.0 && peak_dbtp > HEADROOM_DBTP =>
        {
            format!(
                ", into a limiter that takes about {:.1} dB off its peaks",
                peak_dbtp - HEADROOM_DBTP
            )
        }
        _ => String::new(),
    };
    change + &remark
}

pub fn clipping(heard: &Heard, gain_db: f32) -> String {
    let over_db = heard.played_true_peak_dbtp.filter(|&dbtp| dbtp > 0.0);
    let places = match heard.decoded.overs {
        1 => "in 1 place".to_owned(),
        overs => format!("in {overs} places"),
    };
    match (heard.decoded.overs, over_db) {
        (0, None) => "does not clip".to_owned(),
        (0, Some(db)) => format!("clips by {db:.1} dB as it is played"),
        _ if gain_db == 0.0 => format!("clips {places}"),
        (_, None) => format!("clips {places} if normalisation is off"),
        (_, Some(db)) => format!("clips by {db:.1} dB, and {places} if normalisation is off"),
    }
}
