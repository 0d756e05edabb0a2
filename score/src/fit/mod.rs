//! Finds each codec's best setup for one target: what `plusv fit` and the editor's Fit both run.
//!
//! The search runs on a sample of the music. What it finds is measured on the whole, which corrects
//! the sample's figures, until the best setup is one that has been measured and encoded whole.

mod ladder;
mod sample;

use std::num::NonZeroUsize;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use plusv_dsp::Settings;
use plusv_dsp::codec::CodecKind;
use plusv_dsp::tune::in_parallel;
use plusv_files::encode::{Cancelled, encoded_bytes};
use plusv_files::{AudioReader, Input, size_text};

use crate::figures::{self, DASH};
use crate::{Entry, Passage, Sound, file_bytes, measure, setup_name};
use ladder::{Search, Step, Wish};
use sample::Sample;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    /// The smallest file with at most this.
    Distance(f32),
    /// The lowest distance with at most this.
    Kbps(f32),
    Bytes(u64),
}

pub struct Job<'a> {
    /// It must be fit to be read again.
    pub input: &'a Input,
    pub name: &'a Path,
    pub target: Target,
    /// `None` is MP3+V.
    pub codecs: &'a [Option<CodecKind>],
    /// For all that is not searched.
    pub settings: Settings,
    pub threads: NonZeroUsize,
}

#[derive(Clone, Copy, Debug)]
pub struct Figures {
    pub kbps: f32,
    pub bytes: u64,
    pub distance: f32,
}

/// A setup that has been measured on the whole input.
#[derive(Clone, Copy, Debug)]
pub struct Fitted {
    pub settings: Settings,
    pub figures: Figures,
    pub worst: Option<Passage>,
    pub highest_hz: Option<f32>,
}

pub struct Fit {
    /// One for each codec, the best first.
    pub setups: Vec<Fitted>,
    pub seconds: f64,
    pub warnings: Vec<String>,
}

impl Job<'_> {
    pub const ALL_CODECS: [Option<CodecKind>; 6] = {
        let [mp3, vorbis, opus, aac, he_aac] = CodecKind::RIVALS;
        [None, Some(mp3), Some(vorbis), Some(opus), Some(aac), Some(he_aac)]
    };
}

impl Fitted {
    pub const CELLS: [&str; 6] =
        ["setup", "size", "kbit/s", "distance", "worst passage", "keeps up to"];

    /// As every table has them.
    pub fn cells(&self) -> [String; Self::CELLS.len()] {
        let Figures { kbps, bytes, distance } = self.figures;
        let rate =
            self.settings.delivery_rate().map(|rate| format!(" at {} kHz", rate as f32 / 1e3));
        [
            setup_name(&self.settings) + &rate.unwrap_or_default(),
            size_text(bytes),
            figures::plain(Some(kbps)),
            figures::distance(Some(distance)),
            self.worst.map_or(DASH.into(), |it| format!("{} ({:.2})", it.span(), it.distance)),
            self.highest_hz.map_or(DASH.into(), |hz| format!("{:.1} kHz", hz / 1e3)),
        ]
    }
}

impl Target {
    pub fn is_met_by(self, figures: &Figures) -> bool {
        !self.rank(figures).0
    }

    /// Lower is better: whether it misses, and then what matters most.
    fn rank(self, &Figures { kbps, bytes, distance }: &Figures) -> (bool, f64) {
        let (kbps, bytes, distance) = (f64::from(kbps), bytes as f64, f64::from(distance));
        let (figure, limit, to_lower) = match self {
            Self::Distance(limit) => (distance, limit.into(), bytes),
            Self::Kbps(limit) => (kbps, limit.into(), distance),
            Self::Bytes(limit) => (bytes, limit as f64, distance),
        };
        if figure <= limit { (false, to_lower) } else { (true, figure) }
    }

    fn order(self, a: &Figures, b: &Figures) -> std::cmp::Ordering {
        let ((a_misses, a), (b_misses, b)) = (self.rank(a), self.rank(b));
        a_misses.cmp(&b_misses).then(a.total_cmp(&b))
    }
}

/// `progress` is told the pass, from 0, and how much of that is done. It returns whether to go on.
pub fn fit(job: &Job, progress: &(dyn Fn(u32, f32) -> bool + Sync)) -> Result<Fit> {
    let mut reader = AudioReader::new(job.input)?;
    let (rate, channels, tag_bytes) = (reader.rate(), reader.channels(), reader.tags().bytes());
    let sample = Sample::take(&mut reader, &|| progress(0, 0.0))?;
    let mut warnings = reader.warnings();
    let mut searches = Vec::new();
    for &codec in job.codecs {
        match Search::new(codec, &job.settings, rate, channels) {
            Ok(search) => searches.push(search),
            Err(why) => warnings.push(why),
        }
    }
    ensure!(!searches.is_empty(), warnings.pop().unwrap_or_default());

    let reckon = |settings: &Settings, mut score: crate::Score| {
        score.seconds = sample.whole_seconds as f32;
        let bytes = file_bytes(settings, &score).unwrap_or(0) + tag_bytes;
        // A constant bit rate reads a little off, and must still meet its own number.
        Figures { kbps: (10.0 * score.kbps).round() / 10.0, bytes, distance: score.distance }
    };
    let mut pass = 0;
    loop {
        let wishes: Vec<(usize, Wish)> = (searches.iter().enumerate())
            .flat_map(|(index, search)| {
                search.wishes(job.target).into_iter().map(move |it| (index, it))
            })
            .collect();
        // The cheapest step comes first, so that the others can be taken for all codecs at once.
        let Some(step) = wishes.iter().map(|(_, wish)| wish.step).min() else { break };
        let wishes: Vec<_> = wishes.into_iter().filter(|(_, wish)| wish.step == step).collect();
        let settings: Vec<_> =
            wishes.iter().map(|(index, wish)| searches[*index].settings(wish)).collect();
        let goes_on = |done: Option<f32>| progress(pass, done.unwrap_or(0.0));
        match step {
            Step::Sample => {
                let scores = in_parallel(wishes.len(), job.threads, |index| {
                    ensure!(goes_on(Some(index as f32 / wishes.len() as f32)), Cancelled);
                    sample.score(&settings[index])
                })?;
                for (((index, wish), settings), score) in wishes.iter().zip(&settings).zip(scores) {
                    searches[*index].add_sampled(wish, reckon(settings, score));
                }
            }
            Step::Whole => {
                let entries: Vec<_> =
                    settings.iter().map(|&it| Entry::of(Sound::Coded(it))).collect();
                let measured = measure(job.input, &entries, job.threads, &mut { goes_on })?;
                for (((index, wish), settings), whole) in
                    wishes.iter().zip(settings).zip(measured.measurements)
                {
                    let figures = reckon(&settings, whole.tally.score().context(sample::EMPTY)?);
                    let worst = whole.levels.worst_passages().first().copied();
                    let fitted = Fitted { settings, figures, worst, highest_hz: whole.highest_hz };
                    searches[*index].add_whole(wish, fitted);
                }
                let new: Vec<_> =
                    measured.warnings.into_iter().filter(|it| !warnings.contains(it)).collect();
                warnings.extend(new);
            }
            Step::Encode => {
                let sizes = in_parallel(wishes.len(), job.threads, |index| {
                    let share = |done: f32| (index as f32 + done) / wishes.len() as f32;
                    let progress = &mut |done: Option<f32>| goes_on(done.map(share));
                    encoded_bytes(job.input, job.name, settings[index], progress)
                })?;
                for ((index, wish), bytes) in wishes.iter().zip(sizes) {
                    searches[*index].add_size(wish, bytes);
                }
            }
        }
        pass += 1;
    }
    let mut setups: Vec<_> = searches.iter().filter_map(|search| search.best(job.target)).collect();
    setups.sort_by(|a, b| job.target.order(&a.figures, &b.figures));
    Ok(Fit { setups, seconds: sample.whole_seconds, warnings })
}
