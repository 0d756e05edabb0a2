//! A few excerpts from all over a recording, on which a setup is scored in a tenth of the time.

use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use plusv_dsp::{Settings, UnsupportedAudio};
use plusv_files::AudioReader;
use plusv_files::encode::Cancelled;

use crate::{Cutter, Excerpt, Score, Scorer, setup_name};

/// Of a longer recording, half as many to so many are kept.
const MAX_EXCERPTS: usize = 12;
pub const EMPTY: &str = "there is no audio to fit";

pub struct Sample {
    excerpts: Vec<Arc<Excerpt>>,
    pub whole_seconds: f64,
}

impl Sample {
    pub fn take(reader: &mut AudioReader, goes_on: &dyn Fn() -> bool) -> Result<Self> {
        UnsupportedAudio::check(reader.rate(), reader.channels())?;
        let mut cutter = Cutter::for_speakers(reader.rate(), reader.channels(), reader.speakers());
        let (mut kept, mut buffers, mut count, mut stride) = (Vec::new(), Vec::new(), 0usize, 1);
        while reader.read(&mut buffers)? {
            ensure!(goes_on(), Cancelled);
            for excerpt in cutter.add(&buffers) {
                count += 1;
                kept.push((count, excerpt));
                kept.retain(|(number, _)| number % stride == 0);
                if kept.len() > MAX_EXCERPTS {
                    stride *= 2;
                    kept.retain(|(number, _)| number % stride == 0);
                }
            }
        }
        let rest = cutter.finish().filter(|_| stride == 1);
        let excerpts: Vec<_> = kept.into_iter().map(|(_, excerpt)| excerpt).chain(rest).collect();
        ensure!(!excerpts.is_empty(), EMPTY);
        Ok(Self { excerpts, whole_seconds: reader.frames_read() as f64 / f64::from(reader.rate()) })
    }

    pub fn score(&self, settings: &Settings) -> Result<Score> {
        let score = || {
            let mut scorer = Scorer::new(&self.excerpts[0], settings)?;
            self.excerpts.iter().try_for_each(|excerpt| scorer.add(excerpt))?;
            scorer.finish()
        };
        score().with_context(|| setup_name(settings))?.score().context(EMPTY)
    }
}
