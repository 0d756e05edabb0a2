//! The music that the scoreboard judges: the first minute that is played, in one take or several.
//!
//! It is kept, so that a snapshot that changes is judged again on the very same music.

use std::sync::Arc;

use plusv_score::{Cutter, Excerpt};

pub const STRETCH_SECONDS: f64 = 60.0;

#[derive(Clone)]
pub enum Entry {
    Excerpt(Arc<Excerpt>),
    /// What follows is another recording.
    EndOfTake,
}

#[derive(Default)]
pub struct Stretch {
    /// `None` between takes.
    cutter: Option<Cutter>,
    seconds: f64,
}

impl Stretch {
    /// Returns the entries that this audio completes. A take waits for the music to start.
    pub fn add(&mut self, rate: u32, original: &[&[f32]]) -> Vec<Entry> {
        let (len, room) = (original[0].len(), (STRETCH_SECONDS - self.seconds) * f64::from(rate));
        let sounds = |&index: &usize| original.iter().any(|samples| samples[index] != 0.0);
        let start = if self.cutter.is_some() { Some(0) } else { (0..len).find(sounds) };
        let Some(start) = start.filter(|_| room.round() > 0.0) else { return Vec::new() };

        let end = len.min(start + room.round() as usize);
        let kept: Vec<_> = original.iter().map(|samples| &samples[start..end]).collect();
        self.seconds += (end - start) as f64 / f64::from(rate);
        let cutter = self.cutter.get_or_insert_with(|| Cutter::new(rate, original.len()));
        let mut entries: Vec<_> = cutter.add(&kept).into_iter().map(Entry::Excerpt).collect();
        if (end - start) as f64 >= room.round() {
            entries.extend(self.end_take());
        }
        entries
    }

    pub fn end_take(&mut self) -> Vec<Entry> {
        let Some(cutter) = self.cutter.take() else { return Vec::new() };
        cutter.finish().map(Entry::Excerpt).into_iter().chain([Entry::EndOfTake]).collect()
    }
}
