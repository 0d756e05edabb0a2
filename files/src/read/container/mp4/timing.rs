//! Which part of a track is the music, by its edit list or by Apple's tag.

use anyhow::{Result, ensure};
use plusv_cores::SBR_DELAY;

use super::boxes::{all, field_after_times, find, require, time_bytes};
use super::tags::item_list;
use crate::read::container::mpeg::AppleMark;
use crate::read::numbers::{after, big_endian};
use crate::read::source::Unsupported;
use crate::tags::ENCODER;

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
    /// Whether the start counts what SBR's decoder delays by. Apple's files, and most others, do not.
    counts_sbr_delay: bool,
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
            counts_sbr_delay: apple_tag(movie).is_none() && is_by_ffmpeg_or_by_0_2(movie),
        };
        let edit = find(track, "edts/elst").map(edit).transpose();
        let edit = if apple_tag(movie).is_some() { edit.unwrap_or(None) } else { edit? };
        if let Some((start, length)) = edit.flatten() {
            // The length is in the movie's coarser units, so it may be one of them off.
            let end =
                |length| start.saturating_add(scaled(length, units_per_second, movie_units.max(1)));
            let is_early =
                length > 0 && !is_fragmented && end(length.saturating_add(1)) <= track_end;
            (timing.start, timing.early_end) = (Some(start), is_early.then(|| end(length)));
            let is_finer = movie_units == 2 * units_per_second && length > 0 && !is_fragmented;
            timing.finer_length = Some(length).filter(|_| is_finer && end(length) <= track_end);
        }
        if let Some((delay, length)) = apple_tag(movie) {
            timing.finer_length.take_if(|finer| finer.div_ceil(2) != length);
            (timing.start, timing.early_end) = (Some(delay), Some(delay.saturating_add(length)));
        }
        Ok(timing)
    }

    pub fn at_rate(&self, rate: u32, has_sbr: bool) -> Music {
        let delay = if has_sbr && !self.counts_sbr_delay { SBR_DELAY as u64 } else { 0 };
        let frames = |units: Option<u64>| Some(scaled(units?, rate.into(), self.units_per_second));
        let decoded = |units| Some(frames(units)?.saturating_add(delay));
        let finer_length =
            self.finer_length.filter(|_| u64::from(rate) == 2 * self.units_per_second);
        let finer_end = decoded(self.start)
            .zip(finer_length)
            .map(|(start, length)| start.saturating_add(length));
        Music {
            start: decoded(self.start),
            early_end: finer_end.or(decoded(self.early_end)),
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

/// The delay and the length.
fn apple_tag(movie: &[u8]) -> Option<(u64, u64)> {
    let is_ours = |item: &&[u8]| find(item, "name").is_some_and(|name| name.ends_with(b"iTunSMPB"));
    let item = all(item_list(movie)?, b"----").find(is_ours)?;
    AppleMark::parse(find(item, "data")?.get(8..)?).map(|mark| (mark.delay, mark.length))
}

fn is_by_ffmpeg_or_by_0_2(movie: &[u8]) -> bool {
    let tool = || find(all(item_list(movie)?, b"\xa9too").next()?, "data")?.get(8..);
    tool().is_some_and(|tool| tool.starts_with(b"Lavf") || tool == ENCODER.as_bytes())
}
