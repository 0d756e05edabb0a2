use super::*;
use crate::codec::no_codecs;
use crate::test_signals::{RATE, noise, settings};

fn play(input: &[f32], settings_at: impl Fn(usize) -> Settings) -> Vec<f32> {
    let recipe = Recipe::new(RATE, 1, &settings_at(0));
    let mut path = Path::new(recipe, Detail::WholeOnly, &mut no_codecs);
    let (mut sound, mut output) = (Sound::default(), Vec::new());
    for (index, piece) in input.chunks(100).enumerate() {
        path.push(piece, &settings_at(100 * index));
        while path.pull(&mut sound) {
            output.extend(&sound.whole[0]);
        }
    }
    output
}

#[test]
fn playback_gain_scales_the_codec_s_sound_and_keeps_it_in_time() {
    let input = noise(1, 20_000, 0.2);
    let [plain, down] = ["", "playback_db=-20"].map(|words| play(&input, |_| settings(words)));
    assert!(plain.iter().any(|&sample| sample > 0.05) && plain.len() == down.len());
    assert!(plain.iter().zip(down).all(|(plain, down)| (0.1 * plain - down).abs() < 1e-7));
}

#[test]
fn a_new_playback_gain_is_reached_without_a_jump() {
    let gain_at = |at| if at < 1000 { "lossless=on" } else { "lossless=on playback_db=-20" };
    let output = play(&vec![1.0; 30_000], |at| settings(gain_at(at)));
    assert!(output[900] == 1.0 && (output[25_000] - 0.1).abs() < 1e-6);
    assert!(output.windows(2).all(|two| (two[0] - two[1]).abs() < 2e-4));
}

#[test]
fn the_limiter_holds_its_ceiling_with_its_attack_and_its_release() {
    let samples_in = |seconds: f64| (seconds * f64::from(RATE)) as usize;
    let (mut input, burst) = (vec![0.1; 120_000], 52 * STEP..60 * STEP);
    input[burst.clone()].fill(2.0 * 0.891_25);
    let output = play(&input, |_| settings("lossless=on playback_limiter=on"));
    let gain_at = |at: usize| output[at] / input[at];
    assert!(output.iter().all(|&sample| sample <= 0.891_26));
    assert_eq!(gain_at(burst.start - samples_in(0.007)), 1.0);
    assert!(gain_at(burst.start - samples_in(0.003)) < 0.95);
    let after_one_time_constant = 1.0 - 0.5 / std::f32::consts::E;
    assert!((gain_at(burst.end + samples_in(0.1)) - after_one_time_constant).abs() < 0.01);
    assert_eq!(gain_at(110_000), 1.0);
}
