//! Chapters, twice: as a track of text, which Apple's players read, and as Nero's list, for taggers.

use super::boxes::{Track, UNITY_MATRIX, atom, words};
use crate::rival_file::Chapter;

pub const TRACK_ID: u32 = 2;

/// Those that start within the recording, each with its first sample.
pub struct Chapters<'a> {
    starts: Vec<(u32, &'a str)>,
    rate: u32,
    samples: u32,
}

impl<'a> Chapters<'a> {
    /// `None` if there are none.
    pub fn new(chapters: &'a [Chapter], rate: u32, samples: u32) -> Option<Self> {
        let start =
            |it: &'a Chapter| ((it.start_s * f64::from(rate)).round() as u32, &it.title[..]);
        let starts: Vec<_> = chapters.iter().map(start).filter(|(at, _)| *at < samples).collect();
        (!starts.is_empty()).then_some(Self { starts, rate, samples })
    }

    /// A track has no gaps, so a chapter with no name fills the time ahead of the first.
    fn in_track(&self) -> impl Iterator<Item = (u32, &str)> {
        (self.starts[0].0 > 0).then_some((0, "")).into_iter().chain(self.starts.iter().copied())
    }

    pub fn track_samples(&self) -> Vec<Vec<u8>> {
        let is_utf_8 = atom(b"encd", &[&words([0x100])]);
        let sample = |(_, title): (u32, &str)| {
            let title = shortened(title, u16::MAX.into());
            [&(title.len() as u16).to_be_bytes()[..], title, &is_utf_8].concat()
        };
        self.in_track().map(sample).collect()
    }

    /// For samples that lie at `offset`.
    pub fn track(&self, offset: u32) -> Vec<u8> {
        let starts: Vec<_> = self.in_track().map(|(at, _)| at).chain([self.samples]).collect();
        let sizes: Vec<_> = self.track_samples().iter().map(|it| it.len() as u32).collect();
        // QuickTime's defaults for drawing and for text, though nothing is drawn.
        let drawing = atom(b"gmin", &[&words([0, 0x0040_8000, 0x8000_8000, 0])]);
        let track = Track {
            id: TRACK_ID,
            is_sound: false,
            duration: self.samples,
            extras: Vec::new(),
            ticks_per_second: self.rate,
            media_header: atom(b"gmhd", &[&drawing, &atom(b"text", &[&words(UNITY_MATRIX)])]),
            description: atom(b"text", &[&words([0, 1, 1]), &[0; 39]]),
            durations: starts.windows(2).map(|two| [1, two[1].saturating_sub(two[0])]).collect(),
            sizes: &sizes,
            offset,
            more_tables: Vec::new(),
        };
        track.to_box()
    }

    /// It counts in one byte, so with more chapters there is only the track.
    pub fn nero_list(&self) -> Vec<u8> {
        const TICKS_PER_SECOND: u64 = 10_000_000;
        let Ok(count) = u8::try_from(self.starts.len()) else { return Vec::new() };
        let entry = |&(at, title): &(u32, &str)| {
            let ticks = u64::from(at) * TICKS_PER_SECOND / u64::from(self.rate);
            let title = shortened(title, u8::MAX.into());
            [&ticks.to_be_bytes()[..], &[title.len() as u8], title].concat()
        };
        let entries: Vec<_> = self.starts.iter().flat_map(entry).collect();
        atom(b"chpl", &[&words([0x0100_0000, 0]), &[count], &entries])
    }
}

fn shortened(title: &str, most_bytes: usize) -> &[u8] {
    &title.as_bytes()[..title.floor_char_boundary(most_bytes)]
}
