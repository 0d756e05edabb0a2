//! What the upper band spends, and what it would spend with the other RMult tables.

use std::collections::VecDeque;

use plusv_dsp::format::{BitCost, RMult};
use plusv_dsp::{BlockReport, Engine, Observer, Settings, UnsupportedAudio};

#[derive(Default)]
pub struct BitRate {
    /// The length in seconds and the cost of each block that started within the last second.
    last_second: VecDeque<(f64, BitCost)>,
    counted_bits: f64,
    counted_seconds: f64,
    peak_bits: u32,
}

impl BitRate {
    pub fn add(&mut self, report: &BlockReport, counts: bool) {
        let seconds = report.block.layout.length.samples() as f64 / f64::from(report.rate);
        // The margin covers rounding where a second is a whole number of blocks.
        while self.window_seconds() > 1.0 - 1e-9 {
            self.last_second.pop_front();
        }
        self.last_second.push_back((seconds, report.cost));
        if counts {
            self.counted_bits += f64::from(report.cost.total());
            self.counted_seconds += seconds;
            let window_bits = self.last_second.iter().map(|(_, cost)| cost.total()).sum::<u32>();
            self.peak_bits = self.peak_bits.max(window_bits.min(self.counted_bits as u32));
        }
    }

    pub fn restart(&mut self) {
        (self.counted_bits, self.counted_seconds, self.peak_bits) = (0.0, 0.0, 0);
    }

    /// Noise, sines and overhead over the last second.
    pub fn parts_kbps(&self) -> [f32; 3] {
        let seconds = self.window_seconds().max(1e-3) as f32;
        let parts: [fn(&BitCost) -> u32; 3] =
            [|cost| cost.noise, |cost| cost.sines, |cost| cost.overhead];
        parts.map(|part| {
            self.last_second.iter().map(|(_, cost)| part(cost)).sum::<u32>() as f32 / seconds / 1e3
        })
    }

    pub fn now_kbps(&self) -> f32 {
        self.parts_kbps().iter().sum()
    }

    /// The fullest second, once there has been a whole one.
    pub fn peak_kbps(&self) -> Option<f32> {
        (self.counted_seconds >= 1.0).then(|| self.peak_bits as f32 / 1e3)
    }

    fn window_seconds(&self) -> f64 {
        self.last_second.iter().map(|(seconds, _)| seconds).sum()
    }
}

impl Observer for BitRate {
    fn block(&mut self, report: &BlockReport) {
        self.add(report, false);
    }
}

/// Real encoders, because a table changes which levels are chosen and not only what they cost.
pub struct OtherTables {
    /// In the order of [`RMult::ALL`]. The table in use is idle.
    encoders: Vec<(Engine, BitRate)>,
    buffers: Vec<Vec<f32>>,
}

impl OtherTables {
    pub fn new(rate: u32, channels: usize) -> Result<Self, UnsupportedAudio> {
        let encoder = |_| Ok((Engine::offline_without_cores(rate, channels)?, BitRate::default()));
        Ok(Self {
            encoders: RMult::ALL.into_iter().map(encoder).collect::<Result<_, _>>()?,
            buffers: vec![Vec::new(); channels],
        })
    }

    pub fn audio(&mut self, original: &[&[f32]], settings: &Settings) {
        for (rmult, (engine, bit_rate)) in RMult::ALL.into_iter().zip(&mut self.encoders) {
            if rmult == settings.choice() || !settings.is_plusv() {
                if !bit_rate.last_second.is_empty() {
                    engine.reset();
                    *bit_rate = BitRate::default();
                }
                continue;
            }
            let mut settings = settings.exported();
            settings.choose(rmult);
            settings.set_core(None);
            for (buffer, &samples) in self.buffers.iter_mut().zip(original) {
                samples.clone_into(buffer);
            }
            engine.process(&mut self.buffers, &settings, bit_rate);
        }
    }

    /// Over the last second. `None` for the table in use.
    pub fn now_kbps(&self, table: usize) -> Option<f32> {
        let (_, bit_rate) = &self.encoders[table];
        (!bit_rate.last_second.is_empty()).then(|| bit_rate.now_kbps())
    }
}
