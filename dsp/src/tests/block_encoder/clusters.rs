//! More tones than generators.

use super::*;
use crate::BlockReport;

/// Steady tones at random within `width_hz`, over faint noise.
fn cluster(seed: u64, tones: usize, width_hz: f64) -> Vec<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    let lowest_hz = 12_000.0 + 5000.0 * random.f64();
    let partial = |_| {
        let frequency = hz(lowest_hz + width_hz * random.f64());
        let amplitude = 0.008 + 0.012 * random.f32();
        tone(frequency, amplitude, 4 * SECOND + 5000)[random.usize(..5000)..][..4 * SECOND].to_vec()
    };
    mix((0..tones).map(partial).chain([noise(seed, 4 * SECOND, 0.002)]))
}

/// How often a band's noise goes from the floor to 15 dB above it, or back.
fn noise_switches(reports: &[BlockReport], band: usize) -> usize {
    let floor = 0.002f32.powi(2) / 16.0;
    let states = reports.iter().filter_map(|BlockReport { block, .. }| {
        let level = block.layout.rmult.mean_square(block.codes[0].noise[band]) / floor;
        (!(3.0..30.0).contains(&level)).then_some(level > 3.0)
    });
    states.collect::<Vec<_>>().windows(2).filter(|pair| pair[0] != pair[1]).count()
}

/// How often a generator starts or stops.
fn sine_switches(reports: &[BlockReport]) -> usize {
    let changes = |pair: &[BlockReport]| {
        let generators = pair[0].block.frequencies.into_iter().zip(pair[1].block.frequencies);
        generators.filter(|(before, after)| before.is_some() != after.is_some()).count()
    };
    reports.windows(2).map(changes).sum()
}

#[test]
fn a_steady_cluster_does_not_flutter_between_sines_and_noise() {
    let mut switches = Vec::new();
    for seed in 0..24 {
        let (tones, width_hz) = ([6, 9, 14][seed % 3], [250.0, 500.0, 800.0, 1200.0][seed % 4]);
        let input = [cluster(seed as u64, tones, width_hz)];
        let played = play(&input, "");
        // Silence would not flutter either.
        assert_level(mean_square(&played.audio[0]), mean_square(&input[0]), 6.0);
        let settled = &played.reports[76..300];
        let of_noise: usize = (0..6).map(|band| noise_switches(settled, band)).sum();
        switches.push(sine_switches(settled) + of_noise);
    }
    // Judged hop by hop, most of them switch, some 15 times a second on average.
    let unsteady = switches.iter().filter(|&&count| count > 2).count();
    assert!(unsteady <= 3 && switches.iter().sum::<usize>() <= 120, "{switches:?}");
}

#[test]
fn lost_tones_are_reported_only_if_they_last_and_would_be_heard() {
    let chord = || [8.0, 24.0, 40.0, 56.0].map(|at| tone(code(at), 0.05, SECOND));
    let is_reported = |fifth: Vec<f32>| {
        let played = play(&[mix(chord().into_iter().chain([fifth]))], "");
        played.reports.iter().any(|report| report.warnings.too_many_tones)
    };
    assert!(is_reported(tone(code(72.0), 0.04, SECOND)));
    assert!(!is_reported(tone(code(72.0), 0.0005, SECOND)), "faint beside the others");
    let passing = padded(20_000, &tone(code(72.0), 0.04, 3000), SECOND - 23_000);
    assert!(!is_reported(passing));
}
