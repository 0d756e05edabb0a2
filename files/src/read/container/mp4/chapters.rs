//! The chapters of MP4: a track of text that the sound refers to, or else Nero's list.

use anyhow::Result;

use super::boxes::{all, field_after_times, find, require};
use super::runs::Tables;
use crate::Tags;
use crate::read::Input;
use crate::read::numbers::{after, big_endian, field};
use crate::tags::text;

/// A title states its length in two bytes.
const MAX_TITLE_BYTES: u64 = 2 + u16::MAX as u64;

pub fn read_chapters(input: &Input, movie: &[u8], tags: &mut Tags) -> Result<()> {
    let references = all(movie, b"trak").find_map(|track| find(track, "tref/chap"));
    let is_referred_to = |track: &&[u8]| {
        let id = require(track, "tkhd").and_then(field_after_times).ok();
        references.unwrap_or_default().chunks(4).any(|other| big_endian(other, 0, 4).ok() == id)
    };
    let is_text = |track: &&[u8]| {
        matches!(find(track, "mdia/hdlr").and_then(|body| body.get(8..12)), Some(b"text" | b"sbtl"))
    };
    let (texts, pictures): (Vec<_>, Vec<_>) =
        all(movie, b"trak").filter(is_referred_to).partition(is_text);
    if !pictures.is_empty() {
        tags.note_left_out("the pictures of its chapters");
    }
    match (texts.first(), find(movie, "udta/chpl")) {
        (Some(track), _) => read_track(input, track, tags),
        (None, Some(list)) => read_nero_list(list, tags),
        (None, None) => Ok(()),
    }
}

fn read_track(input: &Input, track: &[u8], tags: &mut Tags) -> Result<()> {
    let ticks_per_second = field_after_times(require(track, "mdia/mdhd")?)? as f64;
    let table_box = require(track, "mdia/minf/stbl")?;
    let runs = after(require(table_box, "stts")?, 8)?.chunks_exact(8).filter_map(|run| {
        Some(std::iter::repeat_n(big_endian(run, 4, 4).ok()?, big_endian(run, 0, 4).ok()? as usize))
    });
    let mut durations = runs.flatten().take(Tags::MAX_FIELDS + 1);
    let (mut tables, mut ticks) = (Tables::new(table_box)?, 0);
    while let Some(mut run) = tables.next_run()? {
        while run.packets > 0 {
            let (Some(duration), (offset, size)) = (durations.next(), run.take_one()) else {
                return Ok(());
            };
            let sample = input.bytes_at(offset, size.min(MAX_TITLE_BYTES))?;
            let title = title_of(field(&sample, 2, big_endian(&sample, 0, 2)? as usize)?);
            // One with no name only fills the time ahead of the first.
            if ticks > 0 || !title.is_empty() {
                tags.add_chapter(ticks as f64 / ticks_per_second, &title, None);
            }
            ticks += duration;
        }
    }
    Ok(())
}

fn title_of(bytes: &[u8]) -> String {
    let utf16 = |units: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&units.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    match bytes {
        [0xfe, 0xff, units @ ..] => utf16(units, u16::from_be_bytes),
        [0xff, 0xfe, units @ ..] => utf16(units, u16::from_le_bytes),
        _ => text(bytes),
    }
}

/// A count, and for each a time in 100 ns and a title after its length.
fn read_nero_list(body: &[u8], tags: &mut Tags) -> Result<()> {
    let mut at = if body.first() == Some(&0) { 5 } else { 9 };
    for _ in 0..big_endian(body, at - 1, 1)? {
        let title = field(body, at + 9, big_endian(body, at + 8, 1)? as usize)?;
        tags.add_chapter(big_endian(body, at, 8)? as f64 / 1e7, &text(title), None);
        at += 9 + title.len();
    }
    Ok(())
}
