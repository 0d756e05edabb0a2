//! A signal's loudness, peaks and overs, as a whole and over time.

use ebur128::{Channel, EbuR128, Mode};
use plusv_dsp::speaker_weights;

use crate::{Excerpt, Over, PeakMeter, ScoreError};

/// The lower ones are still counted.
pub const MAX_LISTED_OVERS: usize = 500;
/// BS.1770's absolute gate.
const SILENCE_LUFS: f64 = -70.0;
/// EBU Tech 3342 reads its range from windows of this length.
const RANGE_WINDOW_SECONDS: f64 = 3.0;
/// A part that starts in mid-sound rings for this long, which the piece itself does not.
const RINGING_SECONDS: f64 = 0.05;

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
    loudness: EbuR128,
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
            loudness: loudness_meter(first, Mode::I | Mode::LRA)?,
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
            self.peaks.ignore((RINGING_SECONDS * f64::from(self.loudness.rate())) as usize);
        }
    }

    pub fn add_original(&mut self, excerpt: &Excerpt) -> Result<(), ScoreError> {
        self.add(&excerpt.slices(), 0.0)
    }

    /// Takes one excerpt's length of each channel.
    pub(crate) fn add(&mut self, channels: &[&[f32]], distance: f32) -> Result<(), ScoreError> {
        let (rate, at_s, earlier) = (f64::from(self.loudness.rate()), self.at_s, self.peaks.overs);
        self.loudness.add_frames_planar_f32(channels)?;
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
        let loudness_lufs = audible(self.loudness.loudness_window((1000.0 * seconds) as u32));
        let overs = self.peaks.overs - earlier;
        self.timeline.push(Moment { at_s, seconds, distance, loudness_lufs, overs });
        self.at_s += seconds;
        Ok(())
    }

    pub fn levels(&self) -> Levels {
        let seconds = self.timeline.iter().map(|moment| moment.seconds).sum::<f64>() + 0.0;
        let loudness_lufs = audible(self.loudness.loudness_global());
        let has_range = loudness_lufs.is_some() && seconds >= RANGE_WINDOW_SECONDS;
        Levels {
            seconds,
            loudness_lufs,
            range_lu: self.loudness.loudness_range().ok().filter(|_| has_range).map(|lu| lu as f32),
            true_peak_dbtp: self.peaks.true_peak_db,
            overs: self.peaks.overs,
            worst_overs: highest(&self.overs),
            timeline: self.timeline.clone(),
        }
    }
}

pub(crate) fn loudness_meter(first: &Excerpt, mode: Mode) -> Result<EbuR128, ScoreError> {
    let mut meter = EbuR128::new(first.channels.len() as u32, first.rate, mode)?;
    let of_weight = |weight: f64| match weight {
        0.0 => Channel::Unused,
        1.0 => Channel::Center,
        _ => Channel::LeftSurround,
    };
    let weights = speaker_weights(first.channels.len(), first.speakers.0);
    meter.set_channel_map(&weights.into_iter().map(of_weight).collect::<Vec<_>>())?;
    Ok(meter)
}

pub(crate) fn audible(lufs: Result<f64, ebur128::Error>) -> Option<f32> {
    lufs.ok().filter(|&lufs| lufs > SILENCE_LUFS).map(|lufs| lufs as f32)
}

fn highest(overs: &[PlacedOver]) -> Vec<PlacedOver> {
    let mut overs = overs.to_vec();
    overs.sort_by(|a, b| b.peak_db.total_cmp(&a.peak_db));
    overs.truncate(MAX_LISTED_OVERS);
    overs
}
