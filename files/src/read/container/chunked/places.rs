//! The markers and loops of WAV and AIFF, whose chunks refer to each other and come in any order.

use std::ops::Range;

use anyhow::Result;

use super::chunks::Container;
use crate::Tags;
use crate::read::numbers::{after, big_endian, field};
use crate::tags::{Marker, WavChunk, text};

/// WAV's cue points and loops are both six words long.
const ENTRY_BYTES: usize = 24;

#[derive(Default)]
pub struct Places {
    markers: Vec<Marker>,
    /// Each with its marker's ID.
    labels: Vec<(u64, String)>,
    loops: Vec<Range<u64>>,
    /// AIFF's, by the IDs of their two markers.
    marked_loops: Vec<[u64; 2]>,
}

impl Places {
    pub fn add_wav_chunk(
        &mut self,
        WavChunk { id, body }: &WavChunk,
        container: Container,
    ) -> Result<()> {
        let word = |bytes: &[u8], index: usize| container.number(bytes, 4 * index, 4);
        let entries = |count_at: usize, header_words: usize| {
            let count = (word(body, count_at)? as usize).min(Tags::MAX_FIELDS + 1);
            anyhow::Ok(after(body, 4 * header_words)?.chunks_exact(ENTRY_BYTES).take(count))
        };
        match id {
            b"cue " => entries(0, 1)?.try_for_each(|point| {
                let (id, at) = (word(point, 0)?, word(point, 5)?);
                self.markers.push(Marker { id, at, label: String::new() });
                Ok(())
            }),
            b"smpl" => entries(7, 9)?.try_for_each(|entry| {
                self.loops.push(word(entry, 2)?..word(entry, 3)? + 1);
                Ok(())
            }),
            b"LIST" => {
                let labels = container.list(after(body, 4)?).filter(|(id, _)| id == b"labl");
                labels.take(Tags::MAX_FIELDS).try_for_each(|(_, label)| {
                    self.labels.push((word(label, 0)?, text(&label[4..])));
                    Ok(())
                })
            }
            _ => Ok(()),
        }
    }

    /// A count, and for each an ID, a place, and a name after its length.
    pub fn add_aiff_markers(&mut self, body: &[u8]) -> Result<()> {
        let mut at = 2;
        for _ in 0..big_endian(body, 0, 2)?.min(Tags::MAX_FIELDS as u64 + 1) {
            let length = big_endian(body, at + 6, 1)? as usize;
            self.markers.push(Marker {
                id: big_endian(body, at, 2)?,
                at: big_endian(body, at + 2, 4)?,
                label: text(field(body, at + 7, length)?),
            });
            at += (7 + length).next_multiple_of(2);
        }
        Ok(())
    }

    /// The sustain loop and the release loop each have a mode, which is 0 for none.
    pub fn add_aiff_loops(&mut self, body: &[u8]) -> Result<()> {
        for at in [8, 14] {
            if big_endian(body, at, 2)? != 0 {
                self.marked_loops
                    .push([big_endian(body, at + 2, 2)?, big_endian(body, at + 4, 2)?]);
            }
        }
        Ok(())
    }

    pub fn give_to(mut self, tags: &mut Tags) {
        tags.is_incomplete |= self.markers.len() > Tags::MAX_FIELDS;
        self.markers.truncate(Tags::MAX_FIELDS);
        for (id, label) in self.labels.into_iter().take(Tags::MAX_FIELDS) {
            if let Some(marker) = self.markers.iter_mut().find(|marker| marker.id == id) {
                marker.label = label;
            }
        }
        let place = |id| Some(self.markers.iter().find(|marker| marker.id == id)?.at);
        let marked =
            self.marked_loops.iter().filter_map(|&[from, to]| Some(place(from)?..place(to)?));
        tags.timed.loops =
            self.loops.into_iter().chain(marked).filter(|it| !it.is_empty()).collect();
        tags.timed.markers = self.markers;
    }
}
