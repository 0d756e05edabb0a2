//! `--equal-rate`: moves each setup's bit rate until it really spends what the first one does.

use anyhow::Result;
use plusv_dsp::Settings;
use plusv_score::{Entry, Sound, bit_rate_setting, setup_name};

use super::rows::Row;
use crate::music::Music;
use crate::progress;

/// As shares of the first setup's bit rate.
const PROMISED: f32 = 0.05;
const NEAR_ENOUGH: f32 = 0.02;
const MAX_PASSES: usize = 4;

pub fn match_the_first(music: &mut Music, rows: &mut [Row]) -> Result<()> {
    let kbps = |row: &Row| row.score().map_or(f32::NAN, |score| score.kbps);
    let target = kbps(&rows[0]);
    let miss = |row: &Row| (kbps(row) / target - 1.0).abs();
    // Each setup's settings so far, with what they spent.
    let first_try = |row: &Row| match row.entry.sound {
        Sound::Coded(settings) => vec![(settings, kbps(row))],
        _ => Vec::new(),
    };
    let mut tried: Vec<_> = rows.iter().map(first_try).collect();
    let typed: Vec<_> = rows.iter().map(|row| row.entry.clone()).collect();

    for _ in 0..MAX_PASSES {
        let unsettled = (0..rows.len()).filter(|&index| miss(&rows[index]) > NEAR_ENOUGH);
        let next: Vec<_> =
            unsettled.filter_map(|index| Some((index, next_try(&tried[index], target)?))).collect();
        if next.is_empty() {
            break;
        }
        let entries = next.iter().map(|(index, settings)| changed(&typed[*index], settings));
        for (row, (index, settings)) in
            Row::measure(music, entries.collect())?.into_iter().zip(next)
        {
            tried[index].push((settings, kbps(&row)));
            // A codec with fixed steps may answer with the same rate, and then keeps its name.
            if miss(&row) + NEAR_ENOUGH / 10.0 < miss(&rows[index]) {
                rows[index] = row;
            }
        }
    }
    for row in rows.iter().filter(|row| miss(row) > PROMISED) {
        progress::say(format_args!(
            "warning: {} cannot be brought within 5 % of {target:.1} kbit/s; the nearest is {:.1}",
            row.entry.name,
            kbps(row)
        ));
    }
    Ok(())
}

/// `None` if there is nothing new to try.
fn next_try(tried: &[(Settings, f32)], target: f32) -> Option<Settings> {
    let &(mut settings, spent) = tried.last()?;
    let setting = bit_rate_setting(&settings)?;
    settings.set(setting, settings.get(setting) * target / spent);
    tried.iter().all(|(earlier, _)| *earlier != settings).then_some(settings)
}

/// Its name says what was changed.
fn changed(typed: &Entry, settings: &Settings) -> Entry {
    let name = match (&typed.sound, bit_rate_setting(settings)) {
        (Sound::Coded(was), Some(setting)) if typed.name != setup_name(was) => {
            format!("{} at {}={}", typed.name, setting.key(), settings.get(setting))
        }
        _ => setup_name(settings),
    };
    Entry { name, sound: Sound::Coded(*settings) }
}
