//! The true peak so far, and where it goes over full scale.

use ebur128::Error;
use plusv_files::TruePeakMeter;

/// Peaks are read this often.
const PIECE_SAMPLES: u64 = 64;
/// Peaks closer together than this are one over.
const OVER_SECONDS: f64 = 0.01;

/// A moment at which the true peak is above full scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Over {
    /// Whether it is the first of its run, and so counts.
    pub is_new: bool,
    pub peak_db: f32,
}

pub struct PeakMeter {
    meter: TruePeakMeter,
    rate: u32,
    samples: u64,
    /// Peaks before this position do not count.
    deaf_until: u64,
    last_over: Option<u64>,
    /// `None` until there has been sound.
    pub true_peak_db: Option<f32>,
    pub overs: u32,
}

impl PeakMeter {
    pub fn new(rate: u32, channels: usize) -> Result<Self, Error> {
        // It is ebur128's one error for any rate or channel count that it lacks.
        let meter = TruePeakMeter::new(rate, channels).map_err(|_| Error::NoMem)?;
        Ok(Self {
            meter,
            rate,
            samples: 0,
            deaf_until: 0,
            last_over: None,
            true_peak_db: None,
            overs: 0,
        })
    }

    /// Passes over the next `samples`.
    pub fn ignore(&mut self, samples: usize) {
        self.deaf_until = self.deaf_until.max(self.samples + samples as u64);
    }

    /// The next audio does not follow on. The joint would ring as a peak that nobody has played.
    pub fn cut(&mut self) {
        self.ignore(PIECE_SAMPLES as usize);
    }

    pub fn restart(&mut self) {
        (self.true_peak_db, self.overs, self.last_over) = (None, 0, None);
    }

    /// Takes one equally long buffer for each channel. `found` gets each over, and its index in them.
    pub fn add(&mut self, buffers: &[&[f32]], mut found: impl FnMut(usize, Over)) {
        let (len, mut start) = (buffers[0].len(), 0);
        while start < len {
            let end = len.min(start + (PIECE_SAMPLES - self.samples % PIECE_SAMPLES) as usize);
            let piece: Vec<_> = buffers.iter().map(|samples| &samples[start..end]).collect();
            let counts = self.meter.add(&piece).is_ok() && self.samples >= self.deaf_until;
            if let Some(over) = counts.then(|| self.read_peak()).flatten() {
                found(start, over);
            }
            self.samples += (end - start) as u64;
            start = end;
        }
    }

    fn read_peak(&mut self) -> Option<Over> {
        let peak_db = self.meter.latest_peak_db();
        if peak_db > self.true_peak_db.unwrap_or(f32::MIN) {
            self.true_peak_db = Some(peak_db);
        }
        if peak_db <= 0.0 {
            return None;
        }
        let piece_start = self.samples - self.samples % PIECE_SAMPLES;
        let apart = (OVER_SECONDS * f64::from(self.rate)) as u64;
        let is_new =
            self.last_over.replace(piece_start).is_none_or(|last| piece_start > last + apart);
        self.overs += u32::from(is_new);
        Some(Over { is_new, peak_db })
    }
}
