//! Finds a file's delay and level against its original, from the first music in each.

use anyhow::{Context, Result};
use realfft::RealFftPlanner;
use realfft::num_complex::Complex32;

use super::conformed::Conformed;

/// -60 dBFS.
pub const AUDIBLE: f32 = 1e-3;
const WINDOW_SECONDS: usize = 20;
/// Bounds the memory at the highest rates.
const MAX_WINDOW_SAMPLES: usize = 1 << 20;
/// Every codec keeps the waveform up to here.
const WAVEFORM_HZ: usize = 4000;

pub struct Alignment {
    pub delay_samples: i64,
    pub level_db: f32,
    pub correlation: f64,
}

impl Alignment {
    pub fn find(original: Conformed, file: Conformed) -> Result<Self> {
        let rate = original.rate;
        let (original_start, original) =
            first_music(original)?.context("the original is silent")?;
        let (file_start, file) = first_music(file)?.context("it is silent")?;
        let lag = best_lag(&original, &file, rate);
        let mut likeness = Likeness::default();
        likeness.add(&original[(-lag).max(0) as usize..], &file[lag.max(0) as usize..]);
        Ok(Self {
            delay_samples: file_start - original_start + lag,
            level_db: 10.0 * (likeness.energies[1] / likeness.energies[0]).log10() as f32,
            correlation: likeness.correlation(),
        })
    }
}

/// Sums over two signals that lie side by side.
#[derive(Default)]
pub struct Likeness {
    energies: [f64; 2],
    product: f64,
}

impl Likeness {
    pub fn add(&mut self, original: &[f32], file: &[f32]) {
        for (&original, &file) in original.iter().zip(file) {
            self.energies[0] += f64::from(original * original);
            self.energies[1] += f64::from(file * file);
            self.product += f64::from(original * file);
        }
    }

    /// A file whose polarity is turned over is still the same music.
    pub fn correlation(&self) -> f64 {
        self.product.abs() / (self.energies[0] * self.energies[1]).sqrt()
    }
}

pub fn mono(channels: &[Vec<f32>]) -> Vec<f32> {
    let mean = |index| {
        channels.iter().map(|all: &Vec<f32>| all[index]).sum::<f32>() / channels.len() as f32
    };
    (0..channels[0].len()).map(mean).collect()
}

/// Where it starts, to a tenth of a second, and a window from there. `None` for silence.
fn first_music(mut sound: Conformed) -> Result<Option<(i64, Vec<f32>)>> {
    let (rate, mut start) = (sound.rate as usize, 0);
    loop {
        let (piece, present) = sound.read(rate / 10)?;
        let mut window = mono(&piece);
        if window.iter().any(|sample| sample.abs() > AUDIBLE) {
            let rest = (WINDOW_SECONDS * rate).min(MAX_WINDOW_SAMPLES) - window.len();
            window.extend(mono(&sound.read(rest)?.0));
            return Ok(Some((start, window)));
        }
        if present.is_empty() {
            return Ok(None);
        }
        start += window.len() as i64;
    }
}

/// By cross-correlation. Half whitening the spectrum keeps a bass note from choosing a wrong period.
fn best_lag(original: &[f32], file: &[f32], rate: u32) -> i64 {
    let len = (2 * original.len()).next_power_of_two();
    let mut planner = RealFftPlanner::<f32>::new();
    let (forward, inverse) = (planner.plan_fft_forward(len), planner.plan_fft_inverse(len));
    let [original_bins, mut bins] = [original, file].map(|samples| {
        let (mut padded, mut bins) = (forward.make_input_vec(), forward.make_output_vec());
        padded[..samples.len()].copy_from_slice(samples);
        forward.process(&mut padded, &mut bins).expect("the plan made the buffers");
        bins
    });
    let kept = 1..(len * WAVEFORM_HZ / rate as usize).min(len / 2);
    for (index, (bin, original)) in bins.iter_mut().zip(original_bins).enumerate() {
        let product = *bin * original.conj();
        *bin = if kept.contains(&index) {
            product / (product.norm().sqrt() + 1e-9)
        } else {
            Complex32::ZERO
        };
    }
    let mut by_lag = inverse.make_output_vec();
    inverse.process(&mut bins, &mut by_lag).expect("both end bins are zero");
    let reach = original.len() as i64 / 2;
    let strength = |lag: i64| by_lag[lag.rem_euclid(len as i64) as usize].abs();
    (-reach..reach).max_by(|&a, &b| strength(a).total_cmp(&strength(b))).unwrap_or(0)
}
