//! Signals and plain measurements for the tests, here and in the preview's crate.

#![allow(dead_code, reason = "each crate uses some")]

use std::f64::consts::TAU;

use realfft::RealFftPlanner;

use super::tape::Tape;

pub const RATE: u32 = 44_100;

/// Gaussian white noise.
pub fn noise(seed: u64, len: usize, rms: f32) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut gaussian = || (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos();
    (0..len).map(|_| rms * gaussian() as f32).collect()
}

/// `frequency` is in cycles per sample.
pub fn tone(frequency: f64, amplitude: f32, len: usize) -> Vec<f32> {
    (0..len).map(|index| amplitude * (TAU * frequency * index as f64).sin() as f32).collect()
}

pub fn mix(signals: impl IntoIterator<Item = Vec<f32>>) -> Vec<f32> {
    signals.into_iter().reduce(|a, b| a.iter().zip(b).map(|(a, b)| a + b).collect()).unwrap()
}

/// `signal` with silence before and after it.
pub fn padded(before: usize, signal: &[f32], after: usize) -> Vec<f32> {
    [&vec![0.0; before], signal, &vec![0.0; after]].concat()
}

/// Drum hits over a wavering bell and some hiss: a hard case for the bit rate.
pub fn music(seed: u64, len: usize) -> Vec<f32> {
    let hits = noise(seed, len, 0.2)
        .into_iter()
        .enumerate()
        .map(|(index, x)| x * (-((index % 5003) as f32) / 400.0).exp());
    let partials = [0.02, 0.27, 0.301, 0.352, 0.39].map(|frequency| {
        let ring = |(index, x): (usize, f32)| {
            x * (-((index % 23_000) as f32) * frequency as f32 / 3000.0).exp()
        };
        tone(frequency, 0.05, len).into_iter().enumerate().map(ring).collect()
    });
    mix([hits.collect(), noise(seed + 100, len, 0.001)].into_iter().chain(partials))
}

pub fn tape_of(samples: &[f32]) -> Tape {
    let mut tape = Tape::new(1, 2 * samples.len());
    tape.append(samples.len(), |_, out| out.copy_from_slice(samples));
    tape
}

pub fn mean_square(samples: &[f32]) -> f64 {
    samples.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / samples.len() as f64
}

pub fn db(mean_square: f64) -> f64 {
    10.0 * mean_square.log10()
}

pub fn correlation(a: &[f32], b: &[f32]) -> f64 {
    let product = a.iter().zip(b).map(|(&a, &b)| f64::from(a * b)).sum::<f64>() / a.len() as f64;
    product / (mean_square(a) * mean_square(b)).sqrt()
}

/// One term of the Fourier transform, as a sine's amplitude.
pub fn amplitude_at(samples: &[f32], frequency: f64) -> f64 {
    let part = |wave: fn(f64) -> f64| -> f64 {
        samples
            .iter()
            .enumerate()
            .map(|(index, &x)| f64::from(x) * wave(TAU * frequency * index as f64))
            .sum()
    };
    2.0 * part(f64::cos).hypot(part(f64::sin)) / samples.len() as f64
}

/// The mean square between two frequencies. The ends of the signal are faded, and little else.
pub fn power_between(samples: &[f32], low: f64, high: f64) -> f64 {
    let len = samples.len();
    let fade = |index: usize| {
        (TAU / 4.0 * (index.min(len - index) as f64 * 10.0 / len as f64).min(1.0)).sin().powi(4)
    };
    let mut faded: Vec<f64> =
        samples.iter().enumerate().map(|(index, &x)| f64::from(x) * fade(index)).collect();
    let fft = RealFftPlanner::new().plan_fft_forward(len);
    let mut spectrum = fft.make_output_vec();
    fft.process(&mut faded, &mut spectrum).unwrap();
    let bins = &spectrum[(low * len as f64).round() as usize..(high * len as f64).round() as usize];
    let window_energy: f64 = (0..len).map(|index| fade(index).powi(2)).sum();
    2.0 * bins.iter().map(|bin| bin.norm_sqr()).sum::<f64>() / (len as f64 * window_energy)
}

pub fn band_power(samples: &[f32], band: usize) -> f64 {
    power_between(samples, (8 + band) as f64 / 32.0, (9 + band) as f64 / 32.0)
}
