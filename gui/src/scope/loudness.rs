//! Loudness, true peak and overs of both signals, after ITU-R BS.1770.

use ebur128::{EbuR128, Error, Mode};
use plusv_score::{Over, PeakMeter};

const READINGS_PER_SECOND: usize = 10;
/// Later overs are still counted.
pub const MAX_LISTED_OVERS: usize = 500;

pub struct Loudness {
    pub original: Meter,
    pub plusv: Meter,
}

impl Loudness {
    pub fn new(rate: u32, channels: usize) -> Result<Self, Error> {
        Ok(Self { original: Meter::new(rate, channels)?, plusv: Meter::new(rate, channels)? })
    }

    /// `timeline_seconds` is where the first sample lies in the host's project, if that is known.
    pub fn audio(
        &mut self,
        original: &[&[f32]],
        plusv: &[&[f32]],
        counts: bool,
        timeline_seconds: Option<f64>,
    ) {
        self.original.audio(original, counts, timeline_seconds);
        self.plusv.audio(plusv, counts, timeline_seconds);
    }

    pub fn cut(&mut self) {
        self.original.peaks.cut();
        self.plusv.peaks.cut();
    }

    pub fn restart(&mut self) {
        self.original.restart();
        self.plusv.restart();
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    pub short_term_lufs: Option<f32>,
    pub integrated_lufs: Option<f32>,
    pub true_peak_db: Option<f32>,
    pub overs: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct ListedOver {
    pub timeline_seconds: Option<f64>,
    pub peak_db: f32,
}

pub struct Meter {
    /// In the order in which they were played.
    pub overs: Vec<ListedOver>,
    short_term_lufs: Option<f32>,
    integrated_lufs: Option<f32>,
    /// It never restarts, so that it always has its three seconds.
    short_term: EbuR128,
    integrating: EbuR128,
    peaks: PeakMeter,
    samples: usize,
    is_counting: bool,
}

impl Meter {
    fn new(rate: u32, channels: usize) -> Result<Self, Error> {
        let mut peaks = PeakMeter::new(rate, channels)?;
        // The audio starts with a cut.
        peaks.cut();
        Ok(Self {
            overs: Vec::new(),
            short_term_lufs: None,
            integrated_lufs: None,
            short_term: EbuR128::new(channels as u32, rate, Mode::S)?,
            integrating: EbuR128::new(channels as u32, rate, Mode::I | Mode::HISTOGRAM)?,
            peaks,
            samples: 0,
            is_counting: false,
        })
    }

    pub fn reading(&self) -> Reading {
        Reading {
            short_term_lufs: self.short_term_lufs,
            integrated_lufs: self.integrated_lufs,
            true_peak_db: self.peaks.true_peak_db,
            overs: self.peaks.overs,
        }
    }

    fn restart(&mut self) {
        if std::mem::take(&mut self.is_counting) {
            self.integrating.reset();
        }
        self.integrated_lufs = None;
        self.peaks.restart();
        self.overs.clear();
    }

    fn audio(&mut self, channels: &[&[f32]], counts: bool, timeline_seconds: Option<f64>) {
        let (len, rate) = (channels[0].len(), self.short_term.rate());
        self.is_counting = counts && self.integrating.add_frames_planar_f32(channels).is_ok();
        if !counts {
            self.peaks.ignore(len);
        }
        let overs = &mut self.overs;
        self.peaks.add(channels, |index, Over { is_new, peak_db }| {
            if overs.len() == MAX_LISTED_OVERS {
                return;
            }
            if is_new {
                let timeline_seconds =
                    timeline_seconds.map(|at| at + index as f64 / f64::from(rate));
                overs.push(ListedOver { timeline_seconds, peak_db });
            } else if let Some(last) = overs.last_mut() {
                last.peak_db = last.peak_db.max(peak_db);
            }
        });
        if self.short_term.add_frames_planar_f32(channels).is_ok() {
            let interval = rate as usize / READINGS_PER_SECOND;
            let is_due = self.samples / interval != (self.samples + len) / interval;
            self.samples += len;
            if is_due {
                self.read_loudness();
            }
        }
    }

    fn read_loudness(&mut self) {
        let audible =
            |lufs: Result<f64, _>| lufs.ok().filter(|&lufs| lufs > -70.0).map(|lufs| lufs as f32);
        // Until three seconds have passed, the short-term window would still hold silence.
        let window_ms = (self.samples * 1000 / self.short_term.rate() as usize).min(3000) as u32;
        self.short_term_lufs = audible(self.short_term.loudness_window(window_ms));
        self.integrated_lufs = audible(self.integrating.loudness_global());
    }
}
