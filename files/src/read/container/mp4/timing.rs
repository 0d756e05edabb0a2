//! Which part of a track is the music, by its edit list or by Apple's tag.

use anyhow::{Result, ensure};

use super::boxes::{all, field_after_times, find, require, time_bytes};
use super::tags::item_list;
use crate::read::numbers::{after, big_endian};
use crate::read::source::Unsupported;

/// In the track's own units of time.
pub struct Timing {
    units_per_second: u64,
    /// `None` if nothing says.
    start: Option<u64>,
    /// Where it ends before the track does.
    early_end: Option<u64>,
    /// In samples, where the movie counts them and the track only pairs of them, as HE-AAC's may.
    finer_length: Option<u64>,
    /// `None` if fragments may follow.
    track_end: Option<u64>,
}

/// In frames.
pub struct Music {
    pub start: Option<u64>,
    pub early_end: Option<u64>,
    pub track_end: Option<u64>,
    /// The track's time is counted in samples, or nearly.
    pub is_exact: bool,
}

impl Timing {
    pub fn new(movie: &[u8], track: &[u8]) -> Result<Self> {
        let units_per_second = field_after_times(require(track, "mdia/mdhd")?)?;
        let movie_units = field_after_times(require(movie, "mvhd")?)?;
        ensure!(units_per_second > 0, "its index is damaged: time does not pass");
        let is_fragmented = find(movie, "mvex").is_some();
        let track_end = duration(require(track, "mdia/minf/stbl/stts")?)?;
        let mut timing = Self {
            units_per_second,
            start: None,
            early_end: None,
            finer_length: None,
            track_end: Some(track_end).filter(|_| !is_fragmented),
        };
        if let Some((delay, length)) = apple_tag(movie) {
            (timing.start, timing.early_end) = (Some(delay), Some(delay.saturating_add(length)));
        } else if let Some((start, length)) =
            find(track, "edts/elst").map(edit).transpose()?.flatten()
        {
            // The length is in the movie's coarser units, so it may be one of them off.
            let end =
                |length| start.saturating_add(scaled(length, units_per_second, movie_units.max(1)));
            let is_early =
                length > 0 && !is_fragmented && end(length.saturating_add(1)) <= track_end;
            (timing.start, timing.early_end) = (Some(start), is_early.then(|| end(length)));
            let is_finer = movie_units == 2 * units_per_second && length > 0 && !is_fragmented;
            timing.finer_length = Some(length).filter(|_| is_finer && end(length) <= track_end);
        }
        Ok(timing)
    }

    pub fn at_rate(&self, rate: u32) -> Music {
        let frames = |units: Option<u64>| Some(scaled(units?, rate.into(), self.units_per_second));
        let finer_length =
            self.finer_length.filter(|_| u64::from(rate) == 2 * self.units_per_second);
        let finer_end = frames(self.start)
            .zip(finer_length)
            .map(|(start, length)| start.saturating_add(length));
        Music {
            start: frames(self.start),
            early_end: finer_end.or(frames(self.early_end)),
            track_end: frames(self.track_end),
            is_exact: 2 * self.units_per_second >= rate.into(),
        }
    }
}

/// Rounded.
fn scaled(value: u64, by: u64, over: u64) -> u64 {
    let exact = (u128::from(value) * u128::from(by) + u128::from(over / 2)) / u128::from(over);
    exact.try_into().unwrap_or(u64::MAX)
}

/// From the body of `stts`: pairs of a count and a duration.
fn duration(body: &[u8]) -> Result<u64> {
    let entries = after(body, 8)?.chunks_exact(8).take(big_endian(body, 4, 4)? as usize);
    entries.into_iter().try_fold(0u64, |sum, entry| {
        Ok(sum.saturating_add(big_endian(entry, 0, 4)? * big_endian(entry, 4, 4)?))
    })
}

/// The start and the length of the one stretch that is played.
fn edit(list: &[u8]) -> Result<Option<(u64, u64)>> {
    const NORMAL_SPEED: u64 = 1 << 16;
    let width = time_bytes(list);
    let mut found = None;
    for entry in after(list, 8)?.chunks_exact(2 * width + 4).take(big_endian(list, 4, 4)? as usize)
    {
        let (length, start) = (big_endian(entry, 0, width)?, big_endian(entry, width, width)?);
        // A negative start is a pause, which only places the track beside others.
        let is_pause = start >> (8 * width - 1) == 1;
        let is_plain = is_pause || big_endian(entry, 2 * width, 4)? == NORMAL_SPEED;
        ensure!(found.is_none() && is_plain, Unsupported("an MP4 track with several edits".into()));
        found = (!is_pause).then_some((start, length));
    }
    Ok(found)
}

/// Apple's encoder has a tag of hexadecimal numbers: 0, the delay, the padding and the length.
fn apple_tag(movie: &[u8]) -> Option<(u64, u64)> {
    let is_ours = |item: &&[u8]| find(item, "name").is_some_and(|name| name.ends_with(b"iTunSMPB"));
    let item = all(item_list(movie)?, b"----").find(is_ours)?;
    let text = str::from_utf8(find(item, "data")?.get(8..)?).ok()?;
    let number = |index| u64::from_str_radix(text.split_whitespace().nth(index)?, 16).ok();
    Some((number(1)?, number(3).filter(|&length| length > 0)?))
}
