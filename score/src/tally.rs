//! The sums behind a score. Those of several recordings add up, each by its length.

use std::ops::AddAssign;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    pub(crate) seconds: f64,
    /// Each figure times the seconds that it holds for.
    pub(crate) kbits: f64,
    pub(crate) distance_seconds: f64,
    pub(crate) loudness_db_seconds: f64,
    /// Silence has no loudness, so these may be fewer.
    pub(crate) audible_seconds: f64,
    pub(crate) true_peak_db: Option<f32>,
    pub(crate) overs: u32,
    pub(crate) breaks_ceiling: bool,
}

/// One row of the scoreboard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    pub seconds: f32,
    /// What the stream really takes, with no container. With no core, the upper band's alone.
    pub kbps: f32,
    /// See [`crate::DISTANCE_NOTE`]. Trim does not count as a difference.
    pub distance: f32,
    /// Of the integrated loudness, Trim included. `None` for silence, or for under 0.4 s.
    pub loudness_change_db: Option<f32>,
    /// `None` for silence.
    pub true_peak_dbtp: Option<f32>,
    pub overs: u32,
}

impl Tally {
    /// `None` if no audio has been judged.
    pub fn score(&self) -> Option<Score> {
        let mean = |sum: f64, seconds: f64| (seconds > 0.0).then(|| (sum / seconds) as f32);
        Some(Score {
            seconds: self.seconds as f32,
            kbps: mean(self.kbits, self.seconds)?,
            distance: mean(self.distance_seconds, self.seconds)?,
            loudness_change_db: mean(self.loudness_db_seconds, self.audible_seconds),
            true_peak_dbtp: self.true_peak_db,
            overs: self.overs,
        })
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.seconds += other.seconds;
        self.kbits += other.kbits;
        self.distance_seconds += other.distance_seconds;
        self.loudness_db_seconds += other.loudness_db_seconds;
        self.audible_seconds += other.audible_seconds;
        self.true_peak_db =
            self.true_peak_db.into_iter().chain(other.true_peak_db).reduce(f32::max);
        self.overs += other.overs;
        self.breaks_ceiling |= other.breaks_ceiling;
    }
}

impl std::iter::Sum for Tally {
    fn sum<I: Iterator<Item = Self>>(tallies: I) -> Self {
        let mut sum = Self::default();
        tallies.for_each(|tally| sum += tally);
        sum
    }
}
