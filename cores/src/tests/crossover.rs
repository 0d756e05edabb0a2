//! Tones near the crossover, where the band split gives each a mirror image.

use std::f64::consts::{PI, TAU};

use super::*;

/// It fades in and out, so that it is nothing but a tone. `frequency` is in cycles per sample.
pub fn tone(frequency: f64, len: usize) -> Vec<f32> {
    let sample = |index: usize| {
        let fade = (index.min(len - index) as f64 / 3000.0).min(1.0);
        0.1 * (PI / 2.0 * fade).sin().powi(2) * (TAU * frequency * index as f64).sin()
    };
    (0..len).map(|index| sample(index) as f32).collect()
}

/// The level of the strongest tone against the input's, and of all else against that tone, in dB.
fn tone_and_rest_db(rate: u32, offset_hz: f64, core: &str) -> (f64, f64) {
    const WINDOW: usize = 2048;
    let input = [tone(0.25 + offset_hz / f64::from(rate), 24_000)];
    let output = offline(rate, &input, &format!("core={core} total_kbps=64")).0;
    let hann = |index: usize| 1.0 - (TAU * index as f64 / WINDOW as f64).cos();
    let windowed = |samples: &[f32]| -> Vec<f64> {
        (0..WINDOW).map(|index| f64::from(samples[14_000 + index]) * hann(index)).collect()
    };
    let sum_of_squares = |samples: &[f64]| samples.iter().map(|x| x * x).sum::<f64>();
    let (input, output) = (windowed(&input[0]), windowed(&output[0]));
    let bin_energy = |bin: usize| {
        let term = |wave: fn(f64) -> f64| -> f64 {
            let turn = TAU * bin as f64 / WINDOW as f64;
            output.iter().enumerate().map(|(index, x)| x * wave(turn * index as f64)).sum()
        };
        2.0 * (term(f64::cos).powi(2) + term(f64::sin).powi(2)) / WINDOW as f64
    };
    let bins: Vec<_> = (WINDOW / 4 - 32..WINDOW / 4 + 32).map(bin_energy).collect();
    let tone = bins.windows(7).map(|lobe| lobe.iter().sum()).fold(0.0, f64::max);
    let rest = (sum_of_squares(&output) - tone).max(1e-12);
    (10.0 * (tone / sum_of_squares(&input)).log10(), 10.0 * (rest / tone).log10())
}

#[test]
fn a_tone_near_the_crossover_keeps_its_level_and_makes_no_hiss() {
    for rate in [32_000, 44_100, 48_000] {
        for core in ["none", "mp3", "vorbis"] {
            for offset_hz in [-260.0, -170.0, -125.0, -90.0, -50.0, -15.0, 0.0, 30.0, 100.0] {
                let (level_db, rest_db) = tone_and_rest_db(rate, offset_hz, core);
                assert!(
                    level_db.abs() < 1.5 && rest_db < -30.0,
                    "{core} at {rate} Hz, {offset_hz} Hz off: {level_db:.1} and {rest_db:.1} dB"
                );
            }
        }
    }
}
