//! A signal's loudness, peaks and overs, as a whole and over time.

use plusv_files::{Loudness, LoudnessMeter};

use crate::{Excerpt, Over, PeakMeter, ScoreError};

/// The lower ones are still counted.
pub const MAX_LISTED_OVERS: usize = 500;
/// A part that starts in mid-sound rings for this long, which the piece itself does not.
const RINGING_SECONDS: f64 = 0.05;
/// A part's last moment says nothing by itself if it is shorter: a few samples can score 14.
const LEAST_MOMENT_SECONDS: f64 = 0.25;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Levels {
    pub seconds: f64,
    /// `None` for silence, or for under 0.4 s.
    pub loudness_lufs: Option<f32>,
    /// `None` for silence, or for under 3 s.
    pub range_lu: Option<f32>,
    /// `None` for silence.
    pub true_peak_dbtp: Option<f32>,
    pub overs: u32,
    /// The highest first.
    pub worst_overs: Vec<PlacedOver>,
    /// In order, with gaps between the parts of a recording.
    pub timeline: Vec<Moment>,
    /// What the loudness and its range are made from.
    pub loudness: Loudness,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlacedOver {
    pub at_s: f64,
    pub peak_db: f32,
}

/// One excerpt.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub at_s: f64,
    pub seconds: f64,
    /// 0 for the original.
    pub distance: f32,
    /// `None` for silence.
    pub loudness_lufs: Option<f32>,
    pub overs: u32,
}

impl Moment {
    pub fn end_s(&self) -> f64 {
        self.at_s + self.seconds
    }
}

pub struct LevelMeter {
    rate: f64,
    loudness: LoudnessMeter,
    peaks: PeakMeter,
    /// Where the next audio lies.
    at_s: f64,
    overs: Vec<PlacedOver>,
    timeline: Vec<Moment>,
}

impl LevelMeter {
    /// For the recording that starts with `first`.
    pub fn new(first: &Excerpt) -> Result<Self, ScoreError> {
        Ok(Self {
            rate: first.rate.into(),
            loudness: first.loudness_meter()?,
            peaks: PeakMeter::new(first.rate, first.channels.len())?,
            at_s: 0.0,
            overs: Vec::new(),
            timeline: Vec::new(),
        })
    }

    /// The next audio does not follow on from the last.
    pub fn start_part(&mut self, at_s: f64) {
        self.at_s = at_s;
        if at_s > 0.0 {
            self.peaks.ignore((RINGING_SECONDS * self.rate) as usize);
        }
    }

    pub fn add_original(&mut self, excerpt: &Excerpt) -> Result<(), ScoreError> {
        self.add(&excerpt.slices(), 0.0)
    }

    /// Takes one excerpt's length of each channel.
    pub(crate) fn add(&mut self, channels: &[&[f32]], distance: f32) -> Result<(), ScoreError> {
        let (rate, at_s, earlier) = (self.rate, self.at_s, self.peaks.overs);
        self.loudness.add(channels)?;
        // The last may still be rising.
        if let Some((last, _)) =
            self.overs.split_last().filter(|(_, all)| all.len() > MAX_LISTED_OVERS)
        {
            let last = *last;
            self.overs = highest(&self.overs[..self.overs.len() - 1]);
            self.overs.push(last);
        }
        self.peaks.add(channels, |index, Over { is_new, peak_db }| match self.overs.last_mut() {
            Some(last) if !is_new => last.peak_db = last.peak_db.max(peak_db),
            _ => self.overs.push(PlacedOver { at_s: at_s + index as f64 / rate, peak_db }),
        });

        let seconds = channels[0].len() as f64 / rate;
        let loudness_lufs = self.loudness.recent_lufs(seconds);
        let overs = self.peaks.overs - earlier;
        let is_just_before = |last: &&mut Moment| (last.end_s() - at_s).abs() < 0.5 / rate;
        match self.timeline.last_mut().filter(is_just_before) {
            Some(last) if seconds < LEAST_MOMENT_SECONDS => {
                last.seconds += seconds;
                last.distance += (distance - last.distance) * (seconds / last.seconds) as f32;
                last.overs += overs;
            }
            _ => self.timeline.push(Moment { at_s, seconds, distance, loudness_lufs, overs }),
        }
        self.at_s += seconds;
        Ok(())
    }

    pub fn levels(&self) -> Levels {
        let seconds = self.timeline.iter().map(|moment| moment.seconds).sum::<f64>() + 0.0;
        let loudness = self.loudness.loudness.clone();
        Levels {
            seconds,
            loudness_lufs: loudness.integrated_lufs(),
            range_lu: loudness.range_lu(),
            loudness,
            true_peak_dbtp: self.peaks.true_peak_db,
            overs: self.peaks.overs,
            worst_overs: highest(&self.overs),
            timeline: self.timeline.clone(),
        }
    }
}

fn highest(overs: &[PlacedOver]) -> Vec<PlacedOver> {
    let mut overs = overs.to_vec();
    overs.sort_by(|a, b| b.peak_db.total_cmp(&a.peak_db));
    overs.truncate(MAX_LISTED_OVERS);
    overs
}
