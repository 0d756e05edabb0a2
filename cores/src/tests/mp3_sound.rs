//! What the MP3 encoder must keep when bits are short, judged by plain Fourier sums.

use std::ops::Range;

use super::promises::energy_between;
use super::*;

/// The lower band as coded at 64 kbit/s, and uncoded.
fn coded_and_original(input: &[Vec<f32>]) -> [Sound; 2] {
    ["core=mp3 solo=lower gap_fill=off", "solo=lower"]
        .map(|assignments| offline(44_100, input, assignments).0)
}

/// Noise that falls with frequency, as a dense mix does.
pub fn dense(seed: u64, len: usize) -> Vec<f32> {
    let mut low = 0.0;
    let tilted = |sample: f32| {
        low = 0.9 * low + sample;
        low
    };
    hiss(seed, len, 0.15).into_iter().map(tilted).collect()
}

/// From 2 kHz to the crossover, in cycles per sample.
fn upper_ranges() -> impl Iterator<Item = Range<f64>> {
    (3..16).map(|step| f64::from(step) * 0.015).map(|start| start..start + 0.015)
}

#[test]
fn a_dense_sound_has_no_holes_that_come_and_go() {
    let [coded, original] = coded_and_original(&[dense(1, 60_000), dense(2, 60_000)]);
    for Range { start, end } in upper_ranges() {
        let stretches = coded[0][4096..].chunks_exact(4096).zip(original[0][4096..].chunks(4096));
        for (index, (coded, original)) in stretches.enumerate() {
            let ratio = energy_between(coded, start, end) / energy_between(original, start, end);
            assert!((0.2..4.0).contains(&ratio), "{start:.3}, stretch {index}: {ratio:.2}");
        }
    }
}

#[test]
fn the_stereo_image_keeps_its_width() {
    let (mid, side) = (dense(1, 60_000), dense(2, 60_000));
    let mixed = |a: &[f32], b: &[f32], gain: f32| -> Vec<f32> {
        a.iter().zip(b).map(|(a, b)| a + gain * b).collect()
    };
    for width in [0.3, 1.0] {
        let sounds = coded_and_original(&[mixed(&mid, &side, width), mixed(&mid, &side, -width)]);
        for Range { start, end } in upper_ranges() {
            let [coded, original] = sounds.each_ref().map(|sound| {
                let [side, mid] = [-1.0, 1.0].map(|sign| mixed(&sound[0], &sound[1], sign));
                10.0 * (energy_between(&side, start, end) / energy_between(&mid, start, end))
                    .log10()
            });
            assert!(
                (coded - original).abs() < 2.0,
                "{width} at {start:.3}: {coded} for {original}"
            );
        }
    }
}

#[test]
fn nothing_smears_ahead_of_a_click_wherever_it_falls_in_a_frame() {
    const APART: usize = 6 * 1152 + 101;
    /// A short window and the polyphase filter's main lobe: 14 ms.
    const UNAVOIDABLE: usize = 620;
    let decaying =
        |(index, sample): (usize, f32)| sample * (-((index % APART) as f32) / 150.0).exp();
    let clicks: Vec<_> = hiss(1, 13 * APART, 0.9).into_iter().enumerate().map(decaying).collect();
    let [coded, _] = coded_and_original(&[clicks.clone(), clicks.clone()]);
    for click in (APART..clicks.len()).step_by(APART) {
        let ahead = &coded[0][click - 2304..click - UNAVOIDABLE];
        let level_db = level_change_db(ahead, &coded[0][click..click + 1152]);
        assert!(level_db < -35.0, "{level_db:.1} dB ahead of sample {click}");
    }
}

#[test]
fn the_error_falls_with_every_step_up_in_bit_rate() {
    let input = [dense(1, 30_000), music(2, 30_000)];
    let original = offline(44_100, &input, "solo=lower").0.concat();
    let errors = [32, 48, 64, 96, 128, 160].map(|kbps| {
        let coded =
            offline(44_100, &input, &format!("core=mp3 solo=lower gap_fill=off total_kbps={kbps}"))
                .0;
        error_db(&coded.concat(), &original)
    });
    assert!(errors.is_sorted_by(|more, less| more - less > 1.0), "{errors:?}");
    assert!(errors[5] < -20.0, "{errors:?}");
}
