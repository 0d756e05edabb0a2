//! What a file says about places in its sound: chapters, markers and loops.

use std::ops::Range;

pub use plusv_cores::Chapter;

use super::{Field, Tags};

#[derive(Clone, Debug, Default)]
pub struct Timed {
    /// What the markers, the loops and the fields that count samples count at.
    pub rate: u32,
    pub chapters: Vec<Chapter>,
    pub markers: Vec<Marker>,
    pub loops: Vec<Range<u64>>,
    /// Where the last chapter ends.
    pub length_s: Option<f64>,
}

#[derive(Clone, Debug, Default)]
pub struct Marker {
    pub id: u64,
    pub at: u64,
    pub label: String,
}

impl Tags {
    pub(crate) fn add_chapter(&mut self, start_s: f64, title: &str, link: Option<&str>) {
        if self.timed.chapters.len() >= Self::MAX_FIELDS || !(0.0..4e6).contains(&start_s) {
            self.is_incomplete = true;
            return;
        }
        let (title, link) = (title.replace('\0', ""), link.map(|link| link.replace('\0', "")));
        self.timed.chapters.push(Chapter { start_s, title, link });
    }

    /// Call this once all is read. Samples count at `rate`, and only `seconds` of the sound are used.
    pub(crate) fn place_in(&mut self, rate: u32, seconds: Range<f64>) {
        self.take_chapters_from_fields();
        self.timed.rate = rate;
        let chapters = &mut self.timed.chapters;
        chapters.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        let begun = chapters.partition_point(|chapter| chapter.start_s <= seconds.start);
        chapters.drain(..begun.saturating_sub(1));
        chapters.retain(|chapter| chapter.start_s < seconds.end);
        chapters.iter_mut().for_each(|it| it.start_s = (it.start_s - seconds.start).max(0.0));

        let [first, end] =
            [seconds.start, seconds.end].map(|it| (it * f64::from(rate)).round() as u64);
        self.move_places(|at| (at <= end).then(|| at.checked_sub(first))?);
    }

    /// For a file of this rate and length.
    #[doc(hidden)]
    pub fn retimed(&self, rate: u32, samples: Option<u64>) -> Self {
        let (mut tags, from) = (self.clone(), u128::from(self.timed.rate.max(1)));
        tags.move_places(|at| {
            ((u128::from(at) * u128::from(rate) + from / 2) / from).try_into().ok()
        });
        tags.timed.rate = rate;
        tags.timed.length_s = samples.map(|samples| samples as f64 / f64::from(rate));
        tags
    }

    /// `moved` gives `None` for a place that the new file does not have.
    fn move_places(&mut self, moved: impl Fn(u64) -> Option<u64>) {
        self.timed.markers.retain_mut(|marker| moved(marker.at).map(|at| marker.at = at).is_some());
        let whole = |range: &Range<u64>| Some(moved(range.start)?..moved(range.end)?);
        self.timed.loops = self.timed.loops.iter().filter_map(whole).collect();

        let start = self.counted(LOOP_START).unwrap_or(0);
        let converted = |Field { name, value }: &Field| {
            let count: u64 = value.trim().parse().ok()?;
            Some(match &letters(name)[..] {
                LOOP_START | LOOP_END | TIME_REFERENCE => moved(count),
                LOOP_LENGTH => {
                    whole(&(start..start.checked_add(count)?)).map(|it| it.end - it.start)
                }
                _ => return None,
            })
        };
        let fits = self.fields.iter().all(|field| converted(field) != Some(None));
        self.fields.retain_mut(|field| match converted(field) {
            None => true,
            Some(count) => count.filter(|_| fits).map(|it| field.value = it.to_string()).is_some(),
        });
        if !fits {
            self.note_left_out("its loop, which is not within this part");
        }
    }

    fn counted(&self, wanted: &str) -> Option<u64> {
        let field = self.fields.iter().find(|field| letters(&field.name) == wanted)?;
        field.value.trim().parse().ok()
    }

    /// As games take it from the tags.
    pub(super) fn tagged_loop(&self) -> Option<Range<u64>> {
        let start = self.counted(LOOP_START)?;
        let by_length = self.counted(LOOP_LENGTH).and_then(|length| start.checked_add(length));
        Some(start..by_length.or(self.counted(LOOP_END))?).filter(|range| !range.is_empty())
    }

    /// For a file with no chunks: markers become chapters, and a loop becomes fields.
    pub(super) fn do_without_chunks(&mut self) {
        let Timed { rate, markers, loops, .. } = self.timed.clone();
        if self.timed.chapters.is_empty() {
            for Marker { at, label, .. } in &markers {
                self.add_chapter(*at as f64 / f64::from(rate.max(1)), label, None);
            }
            self.timed.chapters.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        } else if !markers.is_empty() {
            self.note_left_out("its markers, since it has chapters too");
        }
        if let Some(first) = loops.first().filter(|_| self.counted(LOOP_START).is_none()) {
            self.add(LOOP_START, &first.start.to_string());
            self.add(LOOP_LENGTH, &(first.end - first.start).to_string());
        }
        if loops.iter().any(|other| Some(other) != self.tagged_loop().as_ref()) {
            self.note_left_out("all loops but one");
        }
    }

    /// Vorbis comments have them as `CHAPTER001=00:01:30.500`, with `CHAPTER001NAME` and `CHAPTER001URL`.
    fn take_chapters_from_fields(&mut self) {
        let (mut found, mut taken) = (Self::default(), Vec::new());
        for Field { name, value } in &self.fields {
            let name = name.to_ascii_uppercase();
            let is_start = name.strip_prefix("CHAPTER").is_some_and(|it| it.parse::<u32>().is_ok());
            if let Some(start_s) = seconds_of(value).filter(|_| is_start) {
                let [title, link] = ["NAME", "URL"].map(|part| format!("{name}{part}"));
                found.add_chapter(start_s, self.first(&title).unwrap_or(""), self.first(&link));
                taken.extend([name, title, link]);
            }
        }
        self.fields.retain(|field| !taken.contains(&field.name.to_ascii_uppercase()));
        self.is_incomplete |= found.is_incomplete;
        if !taken.is_empty() {
            self.timed.chapters = found.timed.chapters;
        }
    }

    pub(super) fn chapters_as_fields(&self) -> Vec<(String, String)> {
        let fields_of = |(index, Chapter { start_s, title, link }): (usize, &Chapter)| {
            let (name, ms) = (format!("CHAPTER{index:03}"), (1000.0 * start_s).round() as u64);
            let (hours, minutes, seconds) = (ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60);
            let start = format!("{hours:02}:{minutes:02}:{seconds:02}.{:03}", ms % 1000);
            let link = link.clone().map(|link| (format!("{name}URL"), link));
            [(name.clone(), start), (format!("{name}NAME"), title.clone())].into_iter().chain(link)
        };
        self.timed.chapters.iter().enumerate().flat_map(fields_of).collect()
    }
}

const LOOP_START: &str = "LOOPSTART";
const LOOP_END: &str = "LOOPEND";
const LOOP_LENGTH: &str = "LOOPLENGTH";
const TIME_REFERENCE: &str = "TIMEREFERENCE";

/// Games spell a name with `_` or `-` too.
fn letters(name: &str) -> String {
    name.to_ascii_uppercase().replace(['_', '-'], "")
}

/// From hours, minutes and seconds with colons between them.
pub fn seconds_of(clock: &str) -> Option<f64> {
    clock.split(':').try_fold(0.0, |sum, part| Some(60.0 * sum + part.trim().parse::<f64>().ok()?))
}
