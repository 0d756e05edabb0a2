//! Measures what the engine plays, for the editor to draw. Too heavy for an audio thread.

mod bit_rate;
mod loudness;
mod spectra;

use plusv_dsp::codec::Fault;
use plusv_dsp::tune::Material;
use plusv_dsp::{BlockReport, Setting, Settings};

pub(crate) use bit_rate::{BitRate, OtherTables};
pub(crate) use loudness::Loudness;
pub(crate) use spectra::{Column, HISTORY_COLUMNS, ROWS, Sine, Spectra};

use crate::project::exported;

/// New settings are certain to be heard after the latency and a change of core or sample rate.
const SETTLING_SECONDS: f64 = 0.6;
/// A warning stays up this long after the last block that raised it.
const WARNING_SECONDS: f64 = 3.0;
pub(crate) const CAPTURE_SECONDS: f32 = 30.0;

/// What the meters cannot see for themselves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Condition {
    /// The track's, of which only the first two are metered.
    pub channels: usize,
    /// Why the input is heard in place of the codec.
    pub fault: Option<Fault>,
    /// The workers have lately not kept up with the music.
    pub is_overloaded: bool,
}

/// Give it the settings, audio and blocks as they are played.
#[derive(Default)]
pub struct Scope {
    settings: Settings,
    loss_percent: f32,
    /// `None` until audio arrives.
    pub(crate) track: Option<Track>,
    /// What Auto-tune is recording.
    pub(crate) capture: Option<Material>,
    pub(crate) condition: Condition,
    pub(crate) latency_samples: u32,
    pub(crate) output_peaks: [f32; 2],
}

/// Everything that depends on the track's rate and channels.
pub(crate) struct Track {
    pub rate: u32,
    pub channels: usize,
    pub spectra: Spectra,
    pub bit_rate: BitRate,
    pub other_tables: OtherTables,
    pub loudness: Loudness,
    pub last_block: Option<BlockReport>,
    seconds: f64,
    /// Averages, peaks and overs count from here, so that they describe the current settings.
    counting_from: f64,
    saturated_until: f64,
    too_many_tones_until: f64,
}

impl Scope {
    pub fn follow(&mut self, settings: &Settings) {
        let new = (exported(settings), settings.get(Setting::LossPercent));
        if (self.settings, self.loss_percent) != new {
            (self.settings, self.loss_percent) = new;
            self.restart_counting_in(SETTLING_SECONDS);
        }
    }

    /// The next audio does not follow on from the last.
    pub fn cut(&mut self) {
        self.track.iter_mut().for_each(|track| track.loudness.cut());
    }

    /// The next samples of both signals, by channel, all equally long.
    pub fn audio(&mut self, rate: u32, original: &[&[f32]], plusv: &[&[f32]]) {
        let channels = original.len();
        self.track.take_if(|track| (track.rate, track.channels) != (rate, channels));
        if self.track.is_none() {
            self.track = Track::new(rate, channels);
        }
        let Some(track) = &mut self.track else { return };
        track.spectra.audio(original, plusv, self.settings.get(Setting::Trim));
        track.other_tables.audio(original, &self.settings);
        track.loudness.audio(original, plusv, track.is_counting());
        track.seconds += original[0].len() as f64 / f64::from(rate);

        if let Some(capture) = &mut self.capture {
            // The recording waits for the music to start.
            let sounds = || original.iter().copied().flatten().any(|&sample| sample != 0.0);
            if capture.seconds() < CAPTURE_SECONDS && (capture.seconds() > 0.0 || sounds()) {
                let room = ((CAPTURE_SECONDS - capture.seconds()) * rate as f32).ceil() as usize;
                let kept: Vec<_> = original.iter().map(|all| &all[..room.min(all.len())]).collect();
                capture.add(rate, &kept);
            }
        }
    }

    /// A block that started within the latest audio.
    pub fn block(&mut self, report: &BlockReport) {
        let Some(track) = &mut self.track else { return };
        track.spectra.block(report);
        track.bit_rate.add(report, track.is_counting());
        track.last_block = Some(*report);
        if report.warnings.saturated {
            track.saturated_until = track.seconds + WARNING_SECONDS;
        }
        if report.warnings.too_many_tones {
            track.too_many_tones_until = track.seconds + WARNING_SECONDS;
        }
    }

    pub fn condition(&mut self, condition: Condition) {
        self.condition = condition;
    }

    /// The track's channels, metered or not.
    pub(crate) fn channels(&self) -> usize {
        self.track.as_ref().map_or(2, |track| track.channels).max(self.condition.channels)
    }

    /// The plugin's latency, and the peak level of each channel that leaves it.
    pub fn output(&mut self, latency_samples: u32, peaks: [f32; 2]) {
        (self.latency_samples, self.output_peaks) = (latency_samples, peaks);
    }

    pub(crate) fn restart_counting(&mut self) {
        self.restart_counting_in(0.0);
    }

    fn restart_counting_in(&mut self, seconds: f64) {
        if let Some(track) = &mut self.track {
            track.counting_from = track.counting_from.max(track.seconds + seconds);
            track.bit_rate.restart();
            track.loudness.restart();
        }
    }

    /// The Trim that the counted peaks were measured with.
    pub(crate) fn trim_db(&self) -> f32 {
        self.settings.get(Setting::Trim)
    }

    pub(crate) fn last_block(&self) -> Option<&BlockReport> {
        self.track.as_ref()?.last_block.as_ref()
    }

    /// The sample rate that is coded. Until a block says, the one that most tracks have.
    pub(crate) fn coded_rate(&self) -> f32 {
        self.last_block().map_or(44_100, |report| report.rate) as f32
    }
}

impl Track {
    /// `None` for audio that the engine would not play.
    fn new(rate: u32, channels: usize) -> Option<Self> {
        Some(Self {
            rate,
            channels,
            other_tables: OtherTables::new(rate, channels).ok()?,
            loudness: Loudness::new(rate, channels).ok()?,
            spectra: Spectra::new(rate, channels),
            bit_rate: BitRate::default(),
            last_block: None,
            seconds: 0.0,
            counting_from: 0.0,
            saturated_until: 0.0,
            too_many_tones_until: 0.0,
        })
    }

    fn is_counting(&self) -> bool {
        self.seconds >= self.counting_from
    }

    pub fn was_saturated(&self) -> bool {
        self.seconds < self.saturated_until
    }

    pub fn had_too_many_tones(&self) -> bool {
        self.seconds < self.too_many_tones_until
    }
}
