//! Short-term loudness, after ITU-R BS.1770.

use ebur128::{EbuR128, Error, Mode};

const READINGS_PER_SECOND: usize = 10;

pub struct ShortTermMeter {
    pub lufs: Option<f32>,
    meter: EbuR128,
    samples: usize,
}

impl ShortTermMeter {
    pub fn new(rate: u32, channels: usize) -> Result<Self, Error> {
        Ok(Self { lufs: None, meter: EbuR128::new(channels as u32, rate, Mode::S)?, samples: 0 })
    }

    pub fn audio(&mut self, channels: &[&[f32]]) {
        if self.meter.add_frames_planar_f32(channels).is_err() {
            return;
        }
        let (rate, earlier) = (self.meter.rate() as usize, self.samples);
        self.samples += channels[0].len();
        if earlier * READINGS_PER_SECOND / rate != self.samples * READINGS_PER_SECOND / rate {
            // Until three seconds have passed, the window would still hold silence.
            let lufs = self.meter.loudness_window((self.samples * 1000 / rate).min(3000) as u32);
            self.lufs = lufs.ok().filter(|&lufs| lufs > -70.0).map(|lufs| lufs as f32);
        }
    }
}
