//! Loudness, true peak and overs of both signals, after ITU-R BS.1770.

use ebur128::{EbuR128, Error, Mode};

/// Peaks closer together than this are one over.
const OVER_SECONDS: f32 = 0.01;
const READINGS_PER_SECOND: usize = 10;

pub struct Loudness {
    pub original: Meter,
    pub plusv: Meter,
}

impl Loudness {
    pub fn new(rate: u32, channels: usize) -> Result<Self, Error> {
        Ok(Self { original: Meter::new(rate, channels)?, plusv: Meter::new(rate, channels)? })
    }

    pub fn audio(&mut self, original: &[&[f32]], plusv: &[&[f32]], counts: bool) {
        if counts {
            self.original.audio(original);
            self.plusv.audio(plusv);
        }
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

pub struct Meter {
    pub reading: Reading,
    meter: EbuR128,
    samples: usize,
    last_over: Option<usize>,
}

impl Meter {
    /// The interpolator rings at the start of what it is given, as if the music had been cut.
    const RINGING_SAMPLES: usize = 64;

    fn new(rate: u32, channels: usize) -> Result<Self, Error> {
        let mode = Mode::I | Mode::S | Mode::TRUE_PEAK | Mode::HISTOGRAM;
        let meter = EbuR128::new(channels as u32, rate, mode)?;
        Ok(Self { reading: Reading::default(), meter, samples: 0, last_over: None })
    }

    fn restart(&mut self) {
        if self.samples > 0 {
            self.meter.reset();
            (self.reading, self.samples, self.last_over) = (Reading::default(), 0, None);
        }
    }

    fn audio(&mut self, channels: &[&[f32]]) {
        let len = channels[0].len();
        for start in (0..len).step_by(Self::RINGING_SAMPLES) {
            let range = start..len.min(start + Self::RINGING_SAMPLES);
            let piece: Vec<_> = channels.iter().map(|samples| &samples[range.clone()]).collect();
            if self.meter.add_frames_planar_f32(&piece).is_ok() {
                self.read(range.len());
            }
        }
    }

    fn read(&mut self, added: usize) {
        let (rate, before) = (self.meter.rate() as usize, self.samples);
        self.samples += added;
        let peaks = (0..self.meter.channels()).flat_map(|at| self.meter.prev_true_peak(at));
        let peak = peaks.fold(0.0, f64::max) as f32;
        if before >= Self::RINGING_SAMPLES && peak > 0.0 {
            let peak_db = 20.0 * peak.log10();
            self.reading.true_peak_db =
                Some(peak_db.max(self.reading.true_peak_db.unwrap_or(peak_db)));
            if peak > 1.0 {
                let apart = (OVER_SECONDS * rate as f32) as usize;
                let last = self.last_over.replace(self.samples);
                self.reading.overs += u32::from(last.is_none_or(|last| before > last + apart));
            }
        }
        if before * READINGS_PER_SECOND / rate != self.samples * READINGS_PER_SECOND / rate {
            let audible = |lufs: Result<f64, _>| lufs.ok().filter(|&lufs| lufs > -70.0);
            // Until three seconds have passed, the short-term window still holds silence.
            let window = self.meter.loudness_window((self.samples * 1000 / rate).min(3000) as u32);
            self.reading.short_term_lufs = audible(window).map(|lufs| lufs as f32);
            self.reading.integrated_lufs =
                audible(self.meter.loudness_global()).map(|lufs| lufs as f32);
        }
    }
}
