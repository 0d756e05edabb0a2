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
        self.original.audio(original, counts);
        self.plusv.audio(plusv, counts);
    }

    /// The joint would ring as a peak that nobody has played.
    pub fn cut(&mut self) {
        for meter in [&mut self.original, &mut self.plusv] {
            meter.rings_until = meter.samples + Meter::PIECE_SAMPLES;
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
    /// Short-term loudness and peaks. It never restarts: a cut in the music would ring as a peak.
    running: EbuR128,
    integrating: EbuR128,
    samples: usize,
    rings_until: usize,
    is_counting: bool,
    last_over: Option<usize>,
}

impl Meter {
    /// Peaks are read this often.
    const PIECE_SAMPLES: usize = 64;

    fn new(rate: u32, channels: usize) -> Result<Self, Error> {
        Ok(Self {
            reading: Reading::default(),
            running: EbuR128::new(channels as u32, rate, Mode::S | Mode::TRUE_PEAK)?,
            integrating: EbuR128::new(channels as u32, rate, Mode::I | Mode::HISTOGRAM)?,
            samples: 0,
            // The audio starts with a cut.
            rings_until: Self::PIECE_SAMPLES,
            is_counting: false,
            last_over: None,
        })
    }

    fn restart(&mut self) {
        if std::mem::take(&mut self.is_counting) {
            self.integrating.reset();
        }
        self.reading =
            Reading { short_term_lufs: self.reading.short_term_lufs, ..Reading::default() };
        self.last_over = None;
    }

    fn audio(&mut self, channels: &[&[f32]], counts: bool) {
        let (len, before) = (channels[0].len(), self.samples);
        self.is_counting = counts && self.integrating.add_frames_planar_f32(channels).is_ok();
        for start in (0..len).step_by(Self::PIECE_SAMPLES) {
            let range = start..len.min(start + Self::PIECE_SAMPLES);
            let piece: Vec<_> = channels.iter().map(|samples| &samples[range.clone()]).collect();
            if self.running.add_frames_planar_f32(&piece).is_ok()
                && counts
                && self.samples >= self.rings_until
            {
                self.read_peak();
            }
            self.samples += range.len();
        }
        let interval = self.running.rate() as usize / READINGS_PER_SECOND;
        if before / interval != self.samples / interval {
            self.read_loudness();
        }
    }

    fn read_peak(&mut self) {
        let peaks = (0..self.running.channels()).flat_map(|at| self.running.prev_true_peak(at));
        let peak_db = 20.0 * peaks.fold(0.0, f64::max).log10() as f32;
        if peak_db > self.reading.true_peak_db.unwrap_or(f32::MIN) {
            self.reading.true_peak_db = Some(peak_db);
        }
        if peak_db > 0.0 {
            let apart = (OVER_SECONDS * self.running.rate() as f32) as usize;
            let last = self.last_over.replace(self.samples);
            self.reading.overs += u32::from(last.is_none_or(|last| self.samples > last + apart));
        }
    }

    fn read_loudness(&mut self) {
        let audible =
            |lufs: Result<f64, _>| lufs.ok().filter(|&lufs| lufs > -70.0).map(|lufs| lufs as f32);
        // Until three seconds have passed, the short-term window would still hold silence.
        let window_ms = (self.samples * 1000 / self.running.rate() as usize).min(3000) as u32;
        self.reading.short_term_lufs = audible(self.running.loudness_window(window_ms));
        self.reading.integrated_lufs = audible(self.integrating.loudness_global());
    }
}
