//! Where a track's packets lie: first by its tables, and then by each fragment's.

use anyhow::{Result, ensure};

use super::boxes::{all, find, require};
use crate::read::numbers::{big_endian, field};
use crate::read::source::Unsupported;

/// Packets that lie one after another.
pub struct Run {
    pub offset: u64,
    pub packets: u64,
    /// In reverse. If there are none, all have the usual size.
    sizes: Vec<u32>,
    usual_size: u32,
}

impl Run {
    /// The offset and size of the next packet.
    pub fn take_one(&mut self) -> (u64, u64) {
        let size = self.sizes.pop().unwrap_or(self.usual_size);
        self.take(1, size.into())
    }

    /// The same for several packets of one size together.
    pub fn take(&mut self, packets: u64, size: u64) -> (u64, u64) {
        let offset = self.offset;
        self.offset = offset.saturating_add(packets * size);
        self.packets -= packets;
        (offset, packets * size)
    }

    fn bytes(&self) -> u64 {
        match &self.sizes[..] {
            [] => self.packets * u64::from(self.usual_size),
            sizes => sizes.iter().copied().map(u64::from).sum(),
        }
    }
}

/// The bodies of `stsz`, `stsc`, and `stco` or `co64`.
pub struct Tables {
    sizes: Vec<u8>,
    groups: Vec<u8>,
    offsets: Vec<u8>,
    offset_bytes: usize,
    chunk: usize,
    group: usize,
    packet: usize,
}

impl Tables {
    pub fn new(table_box: &[u8]) -> Result<Self> {
        ensure!(find(table_box, "stz2").is_none(), Unsupported("MP4 with a compact index".into()));
        let (offsets, offset_bytes) = match find(table_box, "co64") {
            Some(offsets) => (offsets, 8),
            None => (require(table_box, "stco")?, 4),
        };
        Ok(Self {
            sizes: require(table_box, "stsz")?.to_vec(),
            groups: require(table_box, "stsc")?.to_vec(),
            offsets: offsets.to_vec(),
            offset_bytes,
            chunk: 0,
            group: 0,
            packet: 0,
        })
    }

    pub fn next_run(&mut self) -> Result<Option<Run>> {
        if self.chunk as u64 >= big_endian(&self.offsets, 4, 4)? {
            return Ok(None);
        }
        let offset =
            big_endian(&self.offsets, 8 + self.chunk * self.offset_bytes, self.offset_bytes)?;
        self.chunk += 1;
        // Each group gives its first chunk, counted from 1, and the packets in each of its chunks.
        let group_field = |group: usize, at| big_endian(&self.groups, 8 + 12 * group + at, 4);
        let groups = big_endian(&self.groups, 4, 4)?;
        while (self.group as u64) + 1 < groups
            && group_field(self.group + 1, 0)? <= self.chunk as u64
        {
            self.group += 1;
        }
        let left = big_endian(&self.sizes, 8, 4)?.saturating_sub(self.packet as u64);
        let packets = group_field(self.group, 4)?.min(left);
        let usual_size = big_endian(&self.sizes, 4, 4)? as u32;
        let sizes = match usual_size {
            0 => sizes(field(&self.sizes, 12 + 4 * self.packet, 4 * packets as usize)?, 4),
            _ => Vec::new(),
        };
        self.packet += packets as usize;
        Ok(Some(Run { offset, packets, sizes, usual_size }))
    }
}

/// The first four bytes of each entry, in reverse.
fn sizes(entries: &[u8], entry_bytes: usize) -> Vec<u32> {
    let size = |entry: &[u8]| entry.first_chunk().copied().map(u32::from_be_bytes);
    entries.chunks(entry_bytes).rev().filter_map(size).collect()
}

/// What `mvex` says that fragments may leave out: each track's ID, and its packets' usual size.
pub fn usual_sizes(extends: &[u8]) -> Result<Vec<(u64, u64)>> {
    const MAX_TRACKS: usize = 256;
    let entry = |body| Ok((big_endian(body, 4, 4)?, big_endian(body, 16, 4)?));
    all(extends, b"trex").take(MAX_TRACKS).map(entry).collect()
}

/// One track's runs in the `moof` box that starts at `start` [ISO 14496-12, 8.8].
pub fn fragment_runs(
    fragment: &[u8],
    start: u64,
    track_id: u64,
    usual_sizes: &[(u64, u64)],
) -> Result<Vec<Run>> {
    const HAS_BASE: u64 = 0x1;
    const HAS_SIZE: u64 = 0x10;
    const BASE_IS_FRAGMENT: u64 = 0x2_0000;
    const MAX_RUNS: usize = 1 << 16;
    let (mut runs, mut end) = (Vec::new(), start);
    for part in all(fragment, b"traf") {
        let header = require(part, "tfhd")?;
        let (flags, id) = (big_endian(header, 1, 3)?, big_endian(header, 4, 4)?);
        let base = match flags {
            _ if flags & HAS_BASE != 0 => big_endian(header, 8, 8)?,
            _ if flags & BASE_IS_FRAGMENT != 0 => start,
            _ => end,
        };
        let size_at = 8 + 8 * (flags & HAS_BASE) as usize + optional_bytes(flags, 0x2 | 0x8);
        let usual_size = match flags & HAS_SIZE {
            0 => usual_sizes.iter().find(|(track, _)| *track == id).map_or(0, |&(_, size)| size),
            _ => big_endian(header, size_at, 4)?,
        };
        end = base;
        for body in all(part, b"trun") {
            let run = fragment_run(body, base, end, usual_size as u32)?;
            end = run.offset.saturating_add(run.bytes());
            runs.extend((id == track_id).then_some(run));
            ensure!(runs.len() <= MAX_RUNS, "its index is damaged");
        }
    }
    Ok(runs)
}

fn fragment_run(body: &[u8], base: u64, previous_end: u64, usual_size: u32) -> Result<Run> {
    const HAS_OFFSET: u64 = 0x1;
    const HAS_DURATIONS: u64 = 0x100;
    const HAS_SIZES: u64 = 0x200;
    let (flags, packets) = (big_endian(body, 1, 3)?, big_endian(body, 4, 4)?);
    let offset = match flags & HAS_OFFSET {
        0 => previous_end,
        _ => base.saturating_add_signed((big_endian(body, 8, 4)? as i32).into()),
    };
    let entry_bytes = optional_bytes(flags, 0xf00);
    let entries = field(body, 8 + optional_bytes(flags, 0x5), packets as usize * entry_bytes)?;
    let sizes = match entries.get(optional_bytes(flags, HAS_DURATIONS)..) {
        Some(entries) if flags & HAS_SIZES != 0 => sizes(entries, entry_bytes),
        _ => Vec::new(),
    };
    Ok(Run { offset, packets, sizes, usual_size })
}

/// Each of these flags stands for a field of four bytes.
fn optional_bytes(flags: u64, fields: u64) -> usize {
    4 * (flags & fields).count_ones() as usize
}
