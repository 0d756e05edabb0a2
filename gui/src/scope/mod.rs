//! Measures what the engine plays, for the editor to draw. Too heavy for an audio thread.

mod bit_rate;
mod condition;
mod curves;
mod loudness;
mod spectra;
mod transport;

use std::time::{Duration, Instant};

use plusv_dsp::{BlockReport, Listen, Setting, Settings, Snapshots};

pub(crate) use bit_rate::{BitRate, OtherTables};
pub use condition::Condition;
pub(crate) use curves::Curves;
pub(crate) use spectra::{Column, HISTORY_COLUMNS, ROWS, Sine, Spectra};
pub use transport::Playhead;

use crate::project::in_snapshot;
use crate::take::{Place, Recorder};
use loudness::ShortTermMeter;
use transport::Transport;

/// A host that has sent no audio for this long has stopped without saying so.
const SILENT_HOST: Duration = Duration::from_secs(1);
/// New settings are certain to be heard after the latency and a change of core or sample rate.
const SETTLING_SECONDS: f64 = 0.6;
/// A warning stays up this long after the last block that raised it.
const WARNING_SECONDS: f64 = 3.0;

/// Give it the settings, audio and blocks as they are played.
#[derive(Default)]
pub struct Scope {
    settings: Settings,
    loss_percent: f32,
    hears_core_only: bool,
    transport: Transport,
    last_audio: Option<Instant>,
    revision: u64,
    pub(crate) recorder: Recorder,
    /// The audio is a loop of the take, and not the track's.
    is_looping: bool,
    /// The last loop that the plugin has stopped by itself.
    pub(crate) ended_loop: u32,
    /// The host has rendered with something other than the input playing, and nobody has seen that.
    pub(crate) was_bounced: bool,
    /// `None` until audio arrives.
    pub(crate) track: Option<Track>,
    pub(crate) condition: Condition,
    /// The last before the meters held. A host's reset would wipe its figures while they stay.
    played_condition: Condition,
    /// Which snapshots have fallen behind unheard.
    pub(crate) late_snapshots: [bool; Snapshots::COUNT],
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
    /// The original's, and the codec's.
    pub loudness: [ShortTermMeter; 2],
    pub last_block: Option<BlockReport>,
    seconds: f64,
    /// Averages and peaks count from here, so that they describe the current settings.
    counting_from: f64,
    saturated_until: f64,
    too_many_tones_until: f64,
}

impl Scope {
    pub fn follow(&mut self, settings: &Settings) {
        let hears_core_only =
            settings.choice::<Listen>() == Listen::CoreOnly && settings.core().is_some();
        let new = (
            in_snapshot(settings).in_effect(),
            settings.get(Setting::LossPercent),
            hears_core_only,
        );
        if (self.settings, self.loss_percent, self.hears_core_only) != new {
            (self.settings, self.loss_percent, self.hears_core_only) = new;
            self.restart_counting_in(SETTLING_SECONDS);
            self.played_condition = Condition::default();
            self.revision += 1;
        }
    }

    /// Changes whenever something that is drawn does.
    pub fn revision(&self) -> u64 {
        self.revision + self.recorder.revision()
    }

    /// The next audio does not follow on from the last.
    pub fn cut(&mut self) {
        self.recorder.end_run();
    }

    /// Where the next audio lies.
    pub fn playhead(&mut self, playhead: Playhead) {
        self.transport.playhead = playhead;
    }

    /// Whether the next audio is a loop's.
    #[doc(hidden)]
    pub fn set_loop(&mut self, is_looping: bool) {
        self.is_looping = is_looping;
    }

    #[doc(hidden)]
    pub fn set_ended_loop(&mut self, id: u32) {
        self.revision += u64::from(std::mem::replace(&mut self.ended_loop, id) != id);
    }

    /// The host has rendered a file with the preview in it.
    pub fn note_bounce(&mut self) {
        self.was_bounced = true;
        self.revision += 1;
    }

    /// The next samples of both signals, by channel, all equally long.
    pub fn audio(&mut self, rate: u32, original: &[&[f32]], plusv: &[&[f32]]) {
        let (channels, seconds) = (original.len(), original[0].len() as f64 / f64::from(rate));
        self.track.take_if(|track| (track.rate, track.channels) != (rate, channels));
        if self.track.is_none() {
            self.track = Track::new(rate, channels);
            self.revision += u64::from(self.track.is_some());
        }
        self.last_audio = Some(Instant::now());
        let was_holding = self.transport.is_holding;
        self.transport.audio(original, seconds);
        self.revision += u64::from(self.transport.is_holding != was_holding);
        let Some(track) = &mut self.track else { return };
        if self.transport.is_holding {
            track.hold_for(seconds);
            return self.cut();
        }

        let counts = track.is_counting();
        track.spectra.audio([original, plusv], &self.settings, counts);
        track.other_tables.audio(original, &self.settings);
        track
            .loudness
            .iter_mut()
            .zip([original, plusv])
            .for_each(|(meter, audio)| meter.audio(audio));
        track.seconds += seconds;
        self.revision += 1;
        match self.playhead_seconds() {
            _ if self.is_looping => self.cut(),
            seconds => self.recorder.add(rate, seconds.map_or(Place::Unknown, Place::At), original),
        }
    }

    /// Where the latest audio starts, if the host is playing and says so, or a passage loops.
    pub(crate) fn playhead_seconds(&self) -> Option<f64> {
        self.transport.timeline_seconds().filter(|_| !self.is_host_silent())
    }

    pub(crate) fn has_played(&self) -> bool {
        self.track.as_ref().is_some_and(|track| track.seconds > 0.0)
    }

    pub(crate) fn is_sounding(&self) -> bool {
        !self.is_host_silent() && !self.transport.is_holding
    }

    pub(crate) fn is_host_silent(&self) -> bool {
        self.last_audio.is_none()
    }

    pub(crate) fn is_host_playing(&self) -> bool {
        self.transport.playhead != Playhead::Stopped && !self.is_looping
    }

    /// A block that started within the latest audio.
    pub fn block(&mut self, report: &BlockReport) {
        let Some(track) = &mut self.track else { return };
        if self.transport.is_holding {
            // A new layout or a core's failure is still news.
            let lasting = |report: &BlockReport| {
                let core = report.core.map(|core| (core.total_kbps, core.failure));
                (report.rate, report.block.layout, report.warnings.ceiling_too_low, core)
            };
            if track.last_block.as_ref().map(lasting) != Some(lasting(report)) {
                track.last_block = Some(*report);
                self.revision += 1;
            }
            return;
        }
        if self.condition.alone.is_none() {
            track.spectra.block(report);
        }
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
        if !self.transport.is_holding {
            self.played_condition = condition;
        } else if self.condition.lasting() == condition.lasting() {
            return;
        }
        if let Some(track) = self.track.as_mut().filter(|_| condition.alone.is_some()) {
            track.spectra.forget_blocks();
        }
        self.condition = condition.with_figures_of(self.played_condition);
        self.revision += 1;
    }

    #[doc(hidden)]
    pub fn set_late_snapshots(&mut self, late: [bool; Snapshots::COUNT]) {
        self.revision += u64::from(std::mem::replace(&mut self.late_snapshots, late) != late);
    }

    /// What is metered beside the original.
    pub(crate) fn signal_name(&self) -> &'static str {
        match self.settings.rival() {
            Some(rival) => rival.label(),
            None if self.hears_core_only => "Core Only",
            None if self.settings.is_plusv() => "PlusV",
            None => "Lossless",
        }
    }

    /// Whether that is PlusV, with its bands and sines.
    pub(crate) fn shows_plusv(&self) -> bool {
        self.settings.is_plusv() && !self.hears_core_only
    }

    /// The track's channels, metered or not.
    pub(crate) fn channels(&self) -> usize {
        self.track.as_ref().map_or(2, |track| track.channels).max(self.condition.channels)
    }

    /// The plugin's latency, and the peak level of each channel that leaves it.
    pub fn output(&mut self, latency_samples: u32, peaks: [f32; 2]) {
        self.revision +=
            u64::from((self.latency_samples, self.output_peaks) != (latency_samples, peaks));
        (self.latency_samples, self.output_peaks) = (latency_samples, peaks);
        if self.last_audio.is_some_and(|last| last.elapsed() > SILENT_HOST) {
            self.note_silent_host();
        }
    }

    pub(crate) fn note_silent_host(&mut self) {
        self.last_audio = None;
        self.cut();
        self.revision += 1;
    }

    pub(crate) fn restart_counting_in(&mut self, seconds: f64) {
        if let Some(track) = &mut self.track {
            track.counting_from = track.counting_from.max(track.seconds + seconds);
            track.bit_rate.restart();
            track.spectra.restart();
        }
    }

    pub(crate) fn last_block(&self) -> Option<&BlockReport> {
        self.track.as_ref()?.last_block.as_ref().filter(|_| self.settings.is_plusv())
    }

    /// The sample rate that is coded. Until a block says, the one that most tracks have.
    pub(crate) fn coded_rate(&self) -> f32 {
        let alone = self.condition.alone.map(|alone| alone.rate);
        alone.or(self.last_block().map(|report| report.rate)).unwrap_or(44_100) as f32
    }
}

impl Track {
    /// `None` for audio that the engine would not play.
    fn new(rate: u32, channels: usize) -> Option<Self> {
        Some(Self {
            rate,
            channels,
            other_tables: OtherTables::new(rate, channels).ok()?,
            loudness: [
                ShortTermMeter::new(rate, channels).ok()?,
                ShortTermMeter::new(rate, channels).ok()?,
            ],
            spectra: Spectra::new(rate, channels),
            bit_rate: BitRate::default(),
            last_block: None,
            seconds: 0.0,
            counting_from: 0.0,
            saturated_until: 0.0,
            too_many_tones_until: 0.0,
        })
    }

    /// New settings settle meanwhile, but warnings stay up.
    fn hold_for(&mut self, seconds: f64) {
        self.counting_from -= seconds;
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
