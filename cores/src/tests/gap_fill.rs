//! What Gap Fill adds, found by taking the sound without it from the sound with it.

use super::files::{decode, encode};
use super::mp3_sound::dense;
use super::promises::energy_between;
use super::*;

const LEN: usize = 40_000;
const STARVED: &str = "core=mp3 total_kbps=40";

fn without_and_with(input: &[Vec<f32>], assignments: &str) -> [Sound; 2] {
    ["off", "on"].map(|fill| offline(44_100, input, &format!("{assignments} gap_fill={fill}")).0)
}

fn fill(input: &[Vec<f32>], assignments: &str) -> Sound {
    let [without, with] = without_and_with(input, assignments);
    let added = |(with, without): (&Vec<f32>, &Vec<f32>)| {
        with.iter().zip(without).map(|(with, without)| with - without).collect()
    };
    with.iter().zip(&without).map(added).collect()
}

/// A mix under a bass that takes the core's bits.
fn heavy(seed: u64) -> Vec<f32> {
    let mut bass = 0.0;
    let add_bass = |sample: f32| {
        bass = 0.8 * bass + 0.2 * sample;
        bass + 0.05 * sample
    };
    dense(seed, LEN).into_iter().map(add_bass).collect()
}

#[test]
fn an_empty_gap_comes_back_to_the_original_s_level_and_nothing_is_added_beside_it() {
    let input = [heavy(1), heavy(2)];
    let in_gap = |sound: &[Vec<f32>]| energy_between(&sound[0], 0.232, 0.245);
    let [without, with] = without_and_with(&input, STARVED)
        .map(|sound| 10.0 * (in_gap(&sound) / in_gap(&input)).log10());
    assert!(without < -6.0 && with.abs() < 3.0, "{without:.1} dB without, {with:.1} dB with");

    let fill = fill(&input, STARVED);
    for (low, high) in [(0.19, 0.215), (0.262, 0.29)] {
        assert!(energy_between(&fill[0], low, high) < 1e-3 * in_gap(&fill), "from {low}");
    }
}

#[test]
fn a_core_with_bits_to_spare_gets_next_to_nothing() {
    let input = [heavy(1)];
    let fill = fill(&input, "core=mp3 total_kbps=160");
    assert!(
        energy_between(&fill[0], 0.232, 0.245) < 0.03 * energy_between(&input[0], 0.232, 0.245)
    );
}

#[test]
fn the_fill_is_as_wide_as_the_music() {
    let correlation = |input: [Vec<f32>; 2], kbps: u32| {
        let fill = fill(&input, &format!("core=mp3 total_kbps={kbps}"));
        let product: f32 = fill[0].iter().zip(&fill[1]).map(|(left, right)| left * right).sum();
        f64::from(product) / (energy(&fill[0]) * energy(&fill[1])).sqrt()
    };
    let (centred, wide) =
        (correlation([heavy(1), heavy(1)], 32), correlation([heavy(1), heavy(2)], 40));
    assert!(centred > 0.9 && wide < 0.55, "{centred:.2} and {wide:.2}");
}

#[test]
fn nothing_is_added_with_no_core_in_silence_or_under_a_lone_tone() {
    assert_eq!(peak(&fill(&[heavy(1)], "core=none")[0]), 0.0);
    assert_eq!(peak(&fill(&[vec![0.0; LEN]], STARVED)[0]), 0.0);
    for hz in [9_500.0, 10_400.0, 12_000.0] {
        let tone = super::crossover::tone(hz / 44_100.0, LEN);
        let fill = fill(std::slice::from_ref(&tone), STARVED).remove(0);
        assert!(energy(&fill) < 1e-5 * energy(&tone), "{hz} Hz");
    }
}

#[test]
fn nothing_is_added_ahead_of_an_attack() {
    for attack in [10_000, 10_150, 10_300, 10_450] {
        let hit = |seed| [vec![0.0; attack], heavy(seed)[..9000].to_vec()].concat();
        let fill = fill(&[hit(1), hit(2)], STARVED).remove(0);
        // The format places a change to a quarter of a block.
        let (ahead, after) = (peak(&fill[..attack - 144]), peak(&fill[attack..]));
        assert!(ahead < 1e-3 * after, "{ahead} ahead of {attack}, and {after} after");
    }
}

#[test]
fn nothing_is_added_in_a_lost_packet() {
    let (input, lossy) = ([heavy(1), heavy(2)], format!("{STARVED} loss_percent=10"));
    let noise = offline(44_100, &input, &format!("{lossy} solo=noise")).0.remove(0);
    let fill = fill(&input, &lossy).remove(0);
    let pairs = noise.chunks_exact(96).zip(fill.chunks_exact(96)).skip(20);
    let lost: Vec<_> =
        pairs.filter(|(noise, _)| peak(noise) == 0.0).map(|(_, fill)| peak(fill)).collect();
    assert!(lost.len() > 10 && peak(&lost) == 0.0 && peak(&fill) > 0.0);
}

#[test]
fn a_file_is_filled_as_its_preview_is_at_every_rate() {
    for rate in [32_000, 44_100, 48_000] {
        let (file, played) = encode(rate, &[heavy(1), heavy(2)], "total_kbps=40");
        let (decoded, _) = decode(&file).unwrap();
        for (decoded, played) in decoded.iter().zip(&played) {
            let errors = decoded.iter().zip(played).map(|(a, b)| (a - b).abs());
            assert_eq!(errors.clone().position(|error| error > 1e-4), None, "{rate} Hz");
        }
    }
}
