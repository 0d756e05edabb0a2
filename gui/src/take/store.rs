//! The take's audio, in a file that has no name and so cannot be left behind.
//!
//! Twenty minutes would take 460 MB of memory.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard};

use plusv_dsp::UnsupportedAudio;
use plusv_files::{AudioReader, Input, Speakers};

use crate::task::Progress;

pub const MAX_MINUTES: i64 = 20;
/// The file holds only the pages of the song that were played, in the order of their coming.
const PAGE_FRAMES: i64 = 1 << 14;
const SAMPLE_BYTES: usize = size_of::<f32>();
const PIECE_FRAMES: usize = 1 << 16;

/// Positions count frames from the song's start.
pub struct Store {
    pub rate: u32,
    pub channels: usize,
    pub speakers: Speakers,
    /// In order, and none touching another.
    pub parts: Vec<Range<i64>>,
    /// The bounce, if it is one.
    pub source: Option<PathBuf>,
    pub is_full: bool,
    file: File,
    /// Each page's place in the file.
    pages: HashMap<i64, i64>,
}

/// It waits for the disk, so it is not for the window's thread.
#[derive(Clone)]
pub struct SharedStore(Arc<Mutex<Store>>);

impl Store {
    pub fn new(rate: u32, channels: usize) -> io::Result<Self> {
        Ok(Self {
            rate,
            channels,
            speakers: Speakers::UNKNOWN,
            parts: Vec::new(),
            source: None,
            is_full: false,
            file: unnamed_file()?,
            pages: HashMap::new(),
        })
    }

    /// Also returns what was wrong with the file.
    pub fn load(path: &Path, progress: &Progress) -> Result<(Self, Vec<String>), String> {
        let why = |error: &dyn std::fmt::Display| format!("{}: {error:#}", path.display());
        let mut reader = AudioReader::open(path).map_err(|error| why(&error))?;
        UnsupportedAudio::check(reader.rate(), reader.channels()).map_err(|error| why(&error))?;
        let mut store = Self::new(reader.rate(), reader.channels()).map_err(|error| why(&error))?;
        (store.speakers, store.source) = (reader.speakers(), Some(path.to_owned()));
        let mut buffers = Vec::new();
        while !store.is_full && reader.read(&mut buffers).map_err(|error| why(&error))? {
            store.write(store.frames(), &buffers).map_err(|error| why(&error))?;
            if !progress.report(0, reader.fraction_read().unwrap_or(0.0)) {
                return Err(why(&"cancelled"));
            }
        }
        if store.parts.is_empty() {
            return Err(why(&"it holds no audio"));
        }
        let warnings = if store.is_full { Vec::new() } else { reader.warnings() };
        Ok((store, warnings))
    }

    pub fn frames(&self) -> i64 {
        self.parts.iter().map(|part| part.end - part.start).sum()
    }

    pub fn seconds(&self, position: i64) -> f64 {
        position as f64 / f64::from(self.rate)
    }

    /// Returns the first position that is no longer as it was.
    pub fn write(&mut self, at: i64, audio: &[Vec<f32>]) -> io::Result<Option<i64>> {
        let mut changed = None;
        for kept in self.kept_within(at..at + audio[0].len() as i64) {
            let new = slices(audio, at, &kept);
            let same = |(old, new): (&Vec<f32>, &&[f32])| {
                old.iter().zip(*new).all(|(old, new)| old.to_bits() == new.to_bits())
            };
            if !self.read(kept.clone())?.iter().zip(&new).all(same) {
                self.put(kept.start, &new)?;
                changed.get_or_insert(kept.start);
            }
        }
        Ok(self.fill_gaps(at, audio)?.into_iter().chain(changed).min())
    }

    /// As [`Self::write`], but only where there is nothing yet.
    pub fn fill_gaps(&mut self, at: i64, audio: &[Vec<f32>]) -> io::Result<Option<i64>> {
        let (end, mut start, mut changed) = (at + audio[0].len() as i64, at, None);
        for kept in self.kept_within(at..end).into_iter().chain(std::iter::once(end..end)) {
            let room = 60 * MAX_MINUTES * i64::from(self.rate) - self.frames();
            self.is_full |= kept.start - start > room;
            let gap = start..kept.start.min(start + room);
            if !gap.is_empty() {
                self.put(gap.start, &slices(audio, at, &gap))?;
                changed.get_or_insert(gap.start);
                self.add_part(gap);
            }
            start = kept.end;
        }
        Ok(changed)
    }

    /// By channel. `frames` lie within one part.
    pub fn read(&mut self, frames: Range<i64>) -> io::Result<Vec<Vec<f32>>> {
        let mut audio =
            vec![Vec::with_capacity((frames.end - frames.start) as usize); self.channels];
        for piece in by_page(frames) {
            let mut bytes =
                vec![0; (piece.end - piece.start) as usize * self.channels * SAMPLE_BYTES];
            self.seek(piece.start)?;
            self.file.read_exact(&mut bytes)?;
            for frame in bytes.as_chunks().0.chunks_exact(self.channels) {
                audio
                    .iter_mut()
                    .zip(frame)
                    .for_each(|(all, &bytes)| all.push(f32::from_ne_bytes(bytes)));
            }
        }
        Ok(audio)
    }

    fn put(&mut self, at: i64, audio: &[&[f32]]) -> io::Result<()> {
        for piece in by_page(at..at + audio[0].len() as i64) {
            let mut bytes = Vec::new();
            for frame in (piece.start - at) as usize..(piece.end - at) as usize {
                audio.iter().for_each(|samples| bytes.extend(samples[frame].to_ne_bytes()));
            }
            self.seek(piece.start)?;
            self.file.write_all(&bytes)?;
        }
        Ok(())
    }

    fn seek(&mut self, position: i64) -> io::Result<()> {
        let next_place = self.pages.len() as i64;
        let place = *self.pages.entry(position.div_euclid(PAGE_FRAMES)).or_insert(next_place);
        let frame = place * PAGE_FRAMES + position.rem_euclid(PAGE_FRAMES);
        self.file
            .seek(SeekFrom::Start(frame as u64 * (self.channels * SAMPLE_BYTES) as u64))
            .map(drop)
    }

    fn kept_within(&self, frames: Range<i64>) -> Vec<Range<i64>> {
        let within = |part: &Range<i64>| part.start.max(frames.start)..part.end.min(frames.end);
        self.parts.iter().map(within).filter(|kept| !kept.is_empty()).collect()
    }

    fn add_part(&mut self, new: Range<i64>) {
        self.parts.insert(self.parts.partition_point(|part| part.start < new.start), new);
        self.parts.dedup_by(|next, part| {
            let touches = next.start == part.end;
            if touches {
                part.end = next.end;
            }
            touches
        });
    }
}

impl SharedStore {
    pub fn new(store: Store) -> Self {
        Self(Arc::new(Mutex::new(store)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Store> {
        super::lock(&self.0)
    }

    /// Its rate and its channels.
    pub fn format(&self) -> (u32, usize) {
        let store = self.lock();
        (store.rate, store.channels)
    }

    /// Hands over all that it has within `seconds`, in pieces, and says which of them start a part.
    pub fn play(
        &self,
        seconds: &Range<f64>,
        mut take: impl FnMut(bool, Vec<Vec<f32>>) -> io::Result<()>,
    ) -> io::Result<()> {
        let frame = |seconds: f64| (seconds * f64::from(self.format().0)).round() as i64;
        let frames = frame(seconds.start)..frame(seconds.end);
        let parts = self.lock().kept_within(frames);
        for part in parts {
            for start in part.clone().step_by(PIECE_FRAMES) {
                let audio = self.lock().read(start..part.end.min(start + PIECE_FRAMES as i64))?;
                take(start == part.start, audio)?;
            }
        }
        Ok(())
    }

    /// What it has within `seconds`, with no gaps, as a WAV file for what takes one.
    pub fn to_wav(&self, seconds: &Range<f64>) -> io::Result<Input> {
        let ((sample_rate, channels), file) = (self.format(), unnamed_file()?);
        let sample_format = hound::SampleFormat::Float;
        let spec = hound::WavSpec {
            channels: channels as u16,
            sample_rate,
            bits_per_sample: 32,
            sample_format,
        };
        let mut wav =
            hound::WavWriter::new(BufWriter::new(&file), spec).map_err(io::Error::other)?;
        self.play(seconds, |_, audio| {
            let frames =
                (0..audio[0].len()).flat_map(|frame| audio.iter().map(move |all| all[frame]));
            frames
                .into_iter()
                .try_for_each(|sample| wav.write_sample(sample))
                .map_err(io::Error::other)
        })?;
        wav.finalize().map_err(io::Error::other)?;
        let length = file.metadata()?.len();
        Ok(Input::of_file(file, length))
    }
}

/// On Linux, `/tmp` is often memory.
fn unnamed_file() -> io::Result<File> {
    let prefers_disk = cfg!(target_os = "linux") && std::env::var_os("TMPDIR").is_none();
    let on_disk = prefers_disk.then(|| tempfile::tempfile_in("/var/tmp").ok()).flatten();
    on_disk.map_or_else(tempfile::tempfile, Ok)
}

/// Those `frames` of audio that starts at `at`.
fn slices<'a>(audio: &'a [Vec<f32>], at: i64, frames: &Range<i64>) -> Vec<&'a [f32]> {
    audio.iter().map(|all| &all[(frames.start - at) as usize..(frames.end - at) as usize]).collect()
}

fn by_page(frames: Range<i64>) -> impl Iterator<Item = Range<i64>> {
    let pages = frames.start.div_euclid(PAGE_FRAMES)..=(frames.end - 1).div_euclid(PAGE_FRAMES);
    pages.map(move |page| {
        frames.start.max(page * PAGE_FRAMES)..frames.end.min((page + 1) * PAGE_FRAMES)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_holds_what_was_last_written_at_each_place_and_says_what_changed() {
        let (mut store, mut random) = (Store::new(48_000, 2).unwrap(), fastrand::Rng::with_seed(1));
        let mut expected = vec![None; 200_000];
        for round in 0..40 {
            let (at, len, only_gaps) =
                (random.usize(..170_000), random.usize(1..30_000), random.bool());
            let value = |place: usize| (round % 2 * 1_000_000 + place) as f32;
            let left: Vec<_> = (at..at + len).map(value).collect();
            let audio = [left.clone(), left.iter().map(|sample| -sample).collect()];
            let is_new = |place: &usize| {
                expected[*place].is_none_or(|old| !only_gaps && old != value(*place))
            };
            let new: Vec<_> = (at..at + len).filter(is_new).collect();
            let write = if only_gaps { Store::fill_gaps } else { Store::write };
            let changed = write(&mut store, at as i64, &audio).unwrap();
            assert!(
                changed.is_some() != new.is_empty() && changed <= new.first().map(|&it| it as i64)
            );
            new.into_iter().for_each(|place| expected[place] = Some(value(place)));
        }
        let mut found = vec![None; expected.len()];
        for part in store.parts.clone() {
            let audio = store.read(part.clone()).unwrap();
            assert!(audio[0].iter().zip(&audio[1]).all(|(left, right)| *left == -right));
            part.zip(&audio[0]).for_each(|(place, &sample)| found[place as usize] = Some(sample));
        }
        assert!(found == expected && store.parts.windows(2).all(|two| two[0].end < two[1].start));
    }

    #[test]
    fn it_takes_twenty_minutes_and_then_only_replaces() {
        let mut store = Store::new(10, 1).unwrap();
        store.write(500, &[vec![1.0; 13_000]]).unwrap();
        assert!(store.is_full && store.frames() == 12_000);
        assert_eq!(store.write(400, &[vec![2.0; 200]]).unwrap(), Some(500));
        assert_eq!(store.read(599..601).unwrap(), [[2.0, 1.0]]);
    }
}
