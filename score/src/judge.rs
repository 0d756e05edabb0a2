//! Judges a coded sound against its original, wherever it was coded.

use plusv_files::LoudnessMeter;

use crate::reach::Reach;
use crate::{Excerpt, LevelMeter, Levels, ScoreError, Tally, distance};

/// All that is known of one sound.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Measurement {
    pub tally: Tally,
    pub levels: Levels,
    /// The highest frequency that it keeps of the original.
    pub highest_hz: Option<f32>,
}

pub(crate) struct Judge {
    rate: u32,
    original_loudness: LoudnessMeter,
    reach: Reach,
    /// Without the distance, which takes half the time, that reads 0.
    pub hears: bool,
    pub coded: LevelMeter,
    /// Takes back a change of level, which is no damage.
    gain: f32,
    pub seconds: f64,
    distance_seconds: f64,
}

impl Judge {
    /// The coded sound is meant to be `level_db` louder than the original.
    pub fn new(first: &Excerpt, level_db: f32) -> Result<Self, ScoreError> {
        Ok(Self {
            rate: first.rate,
            original_loudness: first.loudness_meter()?,
            reach: Reach::new(),
            hears: true,
            coded: LevelMeter::new(first)?,
            gain: 10f32.powf(-level_db / 20.0),
            seconds: 0.0,
            distance_seconds: 0.0,
        })
    }

    /// Takes the excerpt's length from the start of each channel of `coded`.
    pub fn add(&mut self, excerpt: &Excerpt, coded: &mut [Vec<f32>]) -> Result<(), ScoreError> {
        let len = excerpt.samples();
        let judged: Vec<_> = coded.iter().map(|samples| &samples[..len]).collect();
        let mut sum = 0.0;
        for (channel, samples) in judged.iter().enumerate().filter(|_| self.hears) {
            let levelled: Vec<_> = samples.iter().map(|sample| sample * self.gain).collect();
            sum +=
                distance::between(&excerpt.heard()[channel], &distance::hear(&levelled, self.rate));
            self.reach.add(&excerpt.channels[channel], &levelled);
        }
        let distance = sum / judged.len() as f64;

        self.original_loudness.add(&excerpt.channels)?;
        self.coded.add(&judged, distance as f32)?;
        self.distance_seconds += excerpt.seconds() * distance;
        self.seconds += excerpt.seconds();
        coded.iter_mut().for_each(|samples| drop(samples.drain(..len)));
        Ok(())
    }

    /// With the bits that the stream has taken so far.
    pub fn measurement(&self, kbits: f64) -> Measurement {
        let levels = self.coded.levels();
        let original_lufs = self.original_loudness.loudness.integrated_lufs();
        let change_db =
            levels.loudness_lufs.zip(original_lufs).map(|(coded, original)| coded - original);
        let tally = Tally {
            seconds: self.seconds,
            kbits,
            distance_seconds: self.distance_seconds,
            loudness_db_seconds: self.seconds * f64::from(change_db.unwrap_or(0.0)),
            audible_seconds: change_db.map_or(0.0, |_| self.seconds),
            true_peak_db: levels.true_peak_dbtp,
            overs: levels.overs,
            breaks_ceiling: false,
        };
        Measurement { tally, levels, highest_hz: self.reach.highest_hz(self.rate) }
    }
}
