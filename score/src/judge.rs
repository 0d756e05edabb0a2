//! Judges a coded sound against its original, wherever it was coded.

use ebur128::{EbuR128, Mode};

use crate::levels::{audible, loudness_meter};
use crate::{Excerpt, LevelMeter, Levels, ScoreError, Tally, distance};

/// All that is known of one sound.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Measurement {
    pub tally: Tally,
    pub levels: Levels,
}

pub(crate) struct Judge {
    original_loudness: EbuR128,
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
            original_loudness: loudness_meter(first, Mode::I)?,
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
        let distance_of = |(original, samples): (_, &&[f32])| {
            let levelled: Vec<_> = samples.iter().map(|sample| sample * self.gain).collect();
            distance::between(original, &distance::hear(&levelled, excerpt.rate))
        };
        let sum: f64 = excerpt.heard().iter().zip(&judged).map(distance_of).sum();
        let distance = sum / judged.len() as f64;

        self.original_loudness.add_frames_planar_f32(&excerpt.slices())?;
        self.coded.add(&judged, distance as f32)?;
        self.distance_seconds += excerpt.seconds() * distance;
        self.seconds += excerpt.seconds();
        coded.iter_mut().for_each(|samples| drop(samples.drain(..len)));
        Ok(())
    }

    /// With the bits that the stream has taken so far.
    pub fn measurement(&self, kbits: f64) -> Measurement {
        let levels = self.coded.levels();
        let original_lufs = audible(self.original_loudness.loudness_global());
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
        Measurement { tally, levels }
    }
}
