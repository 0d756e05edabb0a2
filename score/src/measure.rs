//! One pass through a file, for any number of sounds at once.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result, ensure};
use plusv_dsp::Settings;
use plusv_dsp::tune::in_parallel;
use plusv_files::encode::Cancelled;
use plusv_files::{AudioReader, Cancellation, Input};

use crate::elsewhere::EncodedElsewhere;
use crate::{Cutter, Excerpt, LevelMeter, Measurement, Scorer, setup_name};

/// What is set beside the original.
#[derive(Clone, Debug, PartialEq)]
pub enum Sound {
    Original,
    Coded(Settings),
    /// The same, but only its levels are wanted.
    Metered(Settings),
    /// It was encoded elsewhere.
    File(PathBuf),
}

#[derive(Clone, Debug)]
pub struct Entry {
    /// What the user calls it.
    pub name: String,
    pub sound: Sound,
}

impl Entry {
    /// Named for what it plays.
    pub fn of(sound: Sound) -> Self {
        let name = match &sound {
            Sound::Original => "the original".to_owned(),
            Sound::Coded(settings) | Sound::Metered(settings) => setup_name(settings),
            Sound::File(path) => path.display().to_string(),
        };
        Self { name, sound }
    }
}

#[derive(Default)]
pub struct Measured {
    /// One for each entry.
    pub measurements: Vec<Measurement>,
    pub rate: u32,
    pub channels: usize,
    /// About the original.
    pub warnings: Vec<String>,
    /// About the entries, each with its name.
    pub notes: Vec<String>,
}

/// Is told how much is done, from 0 to 1 if that is known, and returns whether to go on.
pub type Progress<'a> = &'a mut dyn FnMut(Option<f32>) -> bool;

enum Examiner {
    Original(Box<LevelMeter>),
    Coded(Box<Scorer>),
    File(Box<EncodedElsewhere>),
}

/// A pipe will not do for `input` if an entry is a file.
pub fn measure(
    input: &Input,
    entries: &[Entry],
    threads: NonZeroUsize,
    progress: Progress,
) -> Result<Measured> {
    let mut reader = AudioReader::new(&input.at(0))?;
    let mut cutter = Cutter::for_speakers(reader.rate(), reader.channels(), reader.speakers());
    let examiners: Vec<Mutex<Option<Examiner>>> =
        entries.iter().map(|_| Mutex::default()).collect();
    let examiner = |index: usize| examiners[index].lock().unwrap_or_else(PoisonError::into_inner);
    let add = |excerpt: Arc<Excerpt>| {
        let examine = |index: usize| {
            let (mut examiner, Entry { name, sound }) = (examiner(index), &entries[index]);
            let started = examiner.take().map_or_else(|| Examiner::new(input, sound, &excerpt), Ok);
            started.and_then(|it| examiner.insert(it).add(&excerpt)).with_context(|| name.clone())
        };
        in_parallel(entries.len(), threads, examine).map(drop)
    };
    let mut cancellation = entries.iter().find_map(|entry| match &entry.sound {
        Sound::Coded(settings) => Cancellation::new(settings, reader.channels()),
        _ => None,
    });
    let mut buffers = Vec::new();
    while reader.read(&mut buffers)? {
        cancellation.iter_mut().for_each(|cancellation| cancellation.add(&buffers));
        cutter.add(&buffers).into_iter().try_for_each(add)?;
        ensure!(progress(reader.fraction_read()), Cancelled);
    }
    cutter.finish().into_iter().try_for_each(add)?;

    let finished = in_parallel(entries.len(), threads, |index| {
        let finished = examiner(index).take().map(Examiner::finish).transpose();
        finished.map(Option::unwrap_or_default).with_context(|| entries[index].name.clone())
    })?;
    let (rate, channels, mut warnings) = (reader.rate(), reader.channels(), reader.warnings());
    warnings.extend(cancellation.as_ref().and_then(Cancellation::warning));
    let mut measured = Measured { rate, channels, warnings, ..Measured::default() };
    for ((measurement, notes), Entry { name, .. }) in finished.into_iter().zip(entries) {
        measured.measurements.push(measurement);
        measured.notes.extend(notes.iter().map(|note| format!("{name}: {note}")));
    }
    Ok(measured)
}

impl Examiner {
    fn new(input: &Input, sound: &Sound, first: &Excerpt) -> Result<Self> {
        Ok(match sound {
            Sound::Original => Self::Original(Box::new(LevelMeter::new(first)?)),
            Sound::Coded(settings) => Self::Coded(Box::new(Scorer::new(first, settings)?)),
            Sound::Metered(settings) => {
                Self::Coded(Box::new(Scorer::new(first, settings)?.without_distance()))
            }
            Sound::File(path) => Self::File(Box::new(EncodedElsewhere::new(input, path, first)?)),
        })
    }

    fn add(&mut self, excerpt: &Arc<Excerpt>) -> Result<()> {
        match self {
            Self::Original(meter) => Ok(meter.add_original(excerpt)?),
            Self::Coded(scorer) => Ok(scorer.add(excerpt)?),
            Self::File(file) => file.add(excerpt),
        }
    }

    fn finish(self) -> Result<(Measurement, Vec<String>)> {
        match self {
            Self::Original(meter) => {
                Ok((Measurement { levels: meter.levels(), ..Measurement::default() }, Vec::new()))
            }
            Self::Coded(mut scorer) => {
                scorer.end_part()?;
                Ok((scorer.measurement(), Vec::new()))
            }
            Self::File(file) => file.finish(),
        }
    }
}
