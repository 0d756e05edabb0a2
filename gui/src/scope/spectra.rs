//! Both spectra, steadied for the eye, and their recent history.

use std::collections::VecDeque;

use plusv_dsp::assessment::{BandError, Comparison, StereoPowers};
use plusv_dsp::format::{Block, ChannelCodes, GENERATORS, MAX_BANDS, Shape, sine_frequency};
use plusv_dsp::{BlockReport, Setting, Settings};

use super::curves::{BINS, Curves};

/// Rows of a spectrogram, evenly spaced in frequency.
pub const ROWS: usize = BINS / 4;
pub const HISTORY_COLUMNS: usize = 512;
const HOPS_PER_WINDOW: usize = 4;
const SPECTRUM_SECONDS: f32 = 0.15;
const ERROR_SECONDS: f32 = 0.5;
/// A side whose upper band is below this mean square (-100 dBFS) has no correlation to show.
const SILENT: f32 = 1e-10;

pub struct Spectra {
    pub live: Curves,
    /// Since the meters last restarted: the mean of so many hops, and the highest of `live`.
    pub average: Curves,
    counted_hops: u32,
    pub highest: Curves,
    /// The mean square that the stream sends for each noise band.
    pub bands: [f32; MAX_BANDS],
    pub sines: [Option<Sine>; GENERATORS],
    pub errors: [BandError; MAX_BANDS],
    /// Of the upper band: the original's, then PlusV's.
    stereo: [StereoPowers; 2],
    /// The newest is last.
    pub history: VecDeque<Column>,
    /// How many columns there have ever been.
    pub columns: usize,
    comparison: Comparison,
    hop_seconds: f32,
    /// The original and PlusV, by channel.
    pending: [Vec<Vec<f32>>; 2],
    /// What started in each hop that has yet to reach the middle of the window.
    marks: [Marks; HOPS_PER_WINDOW / 2],
    last_block: Option<(u32, Block)>,
}

/// What one generator plays.
#[derive(Clone, Copy)]
pub struct Sine {
    pub hz: f32,
    pub mean_square: f32,
}

pub struct Column {
    /// The original and PlusV, in half decibels below full scale.
    pub depths: [[u8; ROWS]; 2],
    pub marks: Marks,
}

/// How many blocks of each kind started in a column.
#[derive(Clone, Copy, Default)]
pub struct Marks {
    pub fat: u32,
    pub transition: u32,
    pub lost: u32,
}

impl Spectra {
    pub fn new(rate: u32, channels: usize) -> Self {
        let comparison = Comparison::new(rate);
        let hop = comparison.window_samples() / HOPS_PER_WINDOW;
        // So that the first hop makes a column, like every other.
        let silence = vec![0.0; comparison.window_samples() - hop];
        Self {
            live: Curves::SILENT,
            average: Curves::SILENT,
            counted_hops: 0,
            highest: Curves::SILENT,
            bands: [0.0; _],
            sines: [None; _],
            errors: Default::default(),
            stereo: Default::default(),
            history: VecDeque::new(),
            columns: 0,
            hop_seconds: hop as f32 / rate as f32,
            comparison,
            pending: [(); 2].map(|()| vec![silence.clone(); channels]),
            marks: Default::default(),
            last_block: None,
        }
    }

    pub fn bin_hz(&self) -> f32 {
        self.comparison.bin_hz()
    }

    pub fn history_seconds(&self) -> f32 {
        HISTORY_COLUMNS as f32 * self.hop_seconds
    }

    /// How far a band's error is above the masking threshold.
    pub fn error_db(&self, band: usize) -> Option<f32> {
        let BandError { error, threshold } = self.errors[band];
        (error > 1e-14).then(|| 10.0 * (error / threshold).log10())
    }

    /// Between left and right in the upper band: the original's, then PlusV's.
    pub fn correlations(&self) -> [Option<f32>; 2] {
        let is_heard = |powers: &StereoPowers| powers.left.min(powers.right) > SILENT;
        self.stereo.map(|powers| is_heard(&powers).then(|| powers.correlation()))
    }

    pub fn restart(&mut self) {
        (self.average, self.highest, self.counted_hops) = (Curves::SILENT, Curves::SILENT, 0);
    }

    /// For a codec that has no blocks.
    pub fn forget_blocks(&mut self) {
        (self.last_block, self.sines) = (None, [None; _]);
    }

    /// Playback Gain is taken back, or the codec's curve would sink into its own error's.
    pub fn audio(&mut self, signals: [&[&[f32]]; 2], settings: &Settings, counts: bool) {
        let gains = [1.0, 10f32.powf(-settings.get(Setting::PlaybackGain) / 20.0)];
        for ((pending, signal), gain) in self.pending.iter_mut().zip(signals).zip(gains) {
            for (pending, samples) in pending.iter_mut().zip(signal) {
                pending.extend(samples.iter().map(|sample| gain * sample));
            }
        }
        let window = self.comparison.window_samples();
        while self.pending[0][0].len() >= window {
            self.comparison.measure(&self.pending[0], &self.pending[1]);
            self.steady(settings.get(Setting::Trim), counts);
            self.add_column();
            for pending in self.pending.iter_mut().flatten() {
                pending.drain(..window / HOPS_PER_WINDOW);
            }
        }
    }

    pub fn block(&mut self, report: &BlockReport) {
        let [.., newest] = &mut self.marks;
        newest.fat += u32::from(report.block.fat);
        newest.transition += u32::from(report.block.shape != Shape::Ramp);
        newest.lost += u32::from(report.lost);
        let played = if report.lost { Block::silent(report.block.layout) } else { report.block };
        self.last_block = Some((report.rate, played));
    }

    fn steady(&mut self, trim_db: f32, counts: bool) {
        let approach = |seconds: f32| {
            let share = 1.0 - (-self.hop_seconds / seconds).exp();
            // The small constant keeps a fading value clear of denormals.
            move |value: &mut f32, target: f32| *value += share * (target + 1e-20 - *value)
        };
        let (quickly, slowly) = (approach(SPECTRUM_SECONDS), approach(ERROR_SECONDS));
        let now = Curves::measure(&self.comparison, self.pending[0].len(), trim_db);
        self.live.follow(&now, quickly);
        if counts {
            self.counted_hops += 1;
            let share = (self.counted_hops as f32).recip();
            self.average.follow(&now, |mean, now| *mean += share * (now + 1e-20 - *mean));
            self.highest.follow(&self.live, |highest, live| *highest = highest.max(live));
        }
        let Some((rate, block)) = &self.last_block else { return };
        for (generator, (sine, code)) in self.sines.iter_mut().zip(block.frequencies).enumerate() {
            *sine = code.map(|code| {
                let mut mean_square = sine.map_or(0.0, |sine| sine.mean_square);
                quickly(&mut mean_square, sent(block, |codes| codes.sines[generator]));
                Sine { hz: sine_frequency(code) * *rate as f32, mean_square }
            });
        }
        for band in 0..MAX_BANDS {
            quickly(&mut self.bands[band], sent(block, |codes| codes.noise[band]));
            let now = self.comparison.band_error(band, *rate, trim_db);
            slowly(&mut self.errors[band].error, now.error);
            slowly(&mut self.errors[band].threshold, now.threshold);
        }
        for (powers, now) in self.stereo.iter_mut().zip(self.comparison.upper_band_powers(*rate)) {
            quickly(&mut powers.left, now.left);
            quickly(&mut powers.right, now.right);
            quickly(&mut powers.product, now.product);
        }
    }

    fn add_column(&mut self) {
        let depths = [self.comparison.original(), self.comparison.plusv()].map(|power| {
            let rows = power.as_chunks::<{ BINS / ROWS }>().0;
            std::array::from_fn(|row| (-20.0 * (2.0 * rows[row].iter().sum::<f32>()).log10()) as u8)
        });
        let marks = std::mem::take(&mut self.marks[0]);
        self.marks.rotate_left(1);
        if self.history.len() == HISTORY_COLUMNS {
            self.history.pop_front();
        }
        self.history.push_back(Column { depths, marks });
        self.columns += 1;
    }
}

/// One component's mean square, averaged over the channels.
fn sent(block: &Block, code: impl Fn(&ChannelCodes) -> u8) -> f32 {
    let each = block.channels().iter().map(|codes| block.layout.rmult.mean_square(code(codes)));
    each.sum::<f32>() / block.layout.channels as f32
}
