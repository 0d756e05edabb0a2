use std::f64::consts::TAU;

use super::*;
use crate::live_engine;

/// Energy between two frequencies, by plain Fourier sums over Hann windows.
pub fn energy_between(samples: &[f32], low: f64, high: f64) -> f64 {
    let power = |frame: &[f32], frequency: f64| {
        let term = |wave: fn(f64) -> f64| -> f64 {
            let windowed = frame
                .iter()
                .zip((0..512).map(f64::from))
                .map(|(&x, n)| (f64::from(x) * (1.0 - (TAU * n / 512.0).cos()), n));
            windowed.map(|(x, n)| x * wave(TAU * frequency * n)).sum()
        };
        term(f64::cos).powi(2) + term(f64::sin).powi(2)
    };
    let frequencies = (0..4).map(|step| low + (high - low) * f64::from(step) / 3.0);
    frequencies
        .flat_map(|frequency| samples.chunks_exact(512).map(move |frame| power(frame, frequency)))
        .sum()
}

#[test]
fn a_worker_thread_gives_the_same_samples_as_working_in_line() {
    let input = [music(1, 12_000), music(2, 12_000)];
    for (rate, extra) in [
        (44_100, "loss_percent=10"),
        (48_000, "sample_rate=32000 total_kbps=32"),
        (96_000, "listen=core-only solo=upper"),
    ] {
        let mut engine = live_engine(rate, 2).unwrap();
        for core in CORES.iter().filter(|core| is_built(core, extra)) {
            let assignments = format!("core={core} {extra}");
            engine.reset();
            let live = play(&mut engine, &input, |_| settings(&assignments), &mut Watch::default());
            assert!(live == offline(rate, &input, &assignments).0, "{assignments}");
        }
    }
}

#[test]
fn every_core_is_in_time_to_the_sample() {
    for core in CORES {
        for (rate, channels, extra) in [
            (44_100, 2, "total_kbps=128"),
            (48_000, 1, "total_kbps=80 lc3_frame_ms=2.5"),
            (32_000, 1, "total_kbps=48 lc3_frame_ms=7.5"),
            (44_100, 2, "total_kbps=64 listen=core-only"),
            (32_000, 2, "total_kbps=32 listen=core-only"),
            (48_000, 1, "total_kbps=96 listen=core-only lc3_frame_ms=5"),
        ] {
            if !is_built(core, extra) {
                continue;
            }
            // Low enough for every core at every rate, and with no pitch for LC3's filter to follow.
            let smooth = |noise: Vec<f32>, _| {
                noise.windows(6).map(|six| six.iter().sum::<f32>() / 6.0).collect()
            };
            let input = vec![(0..3).fold(hiss(1, 20_000, 1.0), smooth); channels];
            let output =
                offline(rate, &input, &format!("core={core} {extra}")).0.remove(channels - 1);
            let at_lag = |lag: usize| error_db(&output[lag..][..14_000], &input[0][4000..18_000]);
            // Half a sample off would show as a difference between the two sides.
            let [early, in_time, late] = [3999, 4000, 4001].map(at_lag);
            assert!(
                in_time < early.min(late) && (early - late).abs() < 1.5,
                "{core} {extra}: {early} {in_time} {late}"
            );
        }
    }
}

/// With bits to spare, since a starved codec rounds tones up or down as part of its sound.
#[test]
fn every_core_is_at_unity_gain() {
    let input = [music(1, 20_000)];
    for core in CORES {
        for listen in ["plusv", "core-only"].into_iter().filter(|listen| is_built(core, listen)) {
            let assignments = format!("core={core} total_kbps=160 listen={listen} solo=lower");
            let output = offline(44_100, &input, &assignments).0.remove(0);
            let original = offline(44_100, &input, "solo=lower").0.remove(0);
            let gain = (energy(&output) / energy(&original)).sqrt();
            assert!((gain - 1.0).abs() < 0.025, "{assignments}: gain {gain}");
        }
    }
}

#[test]
fn vorbis_is_not_turned_down_at_low_bit_rates() {
    let tone: Vec<_> = (0..30_000).map(|index| 0.25 * (0.1 * index as f32).sin()).collect();
    for kbps in [40, 64] {
        let assignments = format!("core=vorbis total_kbps={kbps}");
        let output = offline(44_100, &[tone.clone(), tone.clone()], &assignments).0.remove(0);
        let gain = (energy(&output[5000..25_000]) / energy(&tone[5000..25_000])).sqrt();
        assert!((gain - 1.0).abs() < 0.025, "{assignments}: gain {gain}");
    }
}

#[test]
fn every_core_reaches_the_crossover() {
    let input = [hiss(1, 44_100, 0.2), hiss(2, 44_100, 0.2)];
    for core in CORES {
        for (rate, channels) in [(32_000, 1), (44_100, 1), (48_000, 1), (44_100, 2)] {
            let output = offline(rate, &input[..channels], &format!("core={core}")).0.remove(0);
            let level_db = 10.0
                * (energy_between(&output, 0.23, 0.243) / energy_between(&input[0], 0.23, 0.243))
                    .log10();
            assert!(level_db.abs() < 2.0, "{core}, {channels} at {rate} Hz: {level_db:.1} dB");
        }
    }
}

#[test]
fn a_core_spends_the_bit_rate_that_it_reports_which_is_the_nearest_that_it_can_do() {
    let input = [music(1, 3 * 44_100), music(2, 3 * 44_100)];
    let cases = [
        ("core=vorbis", 64.0),
        ("core=musepack", 64.0),
        ("core=lc3", 64.0),
        ("core=lc3 lc3_frame_ms=2.5", 125.6),
        ("core=musepack total_kbps=120", 120.0),
        ("core=mp3", 64.0),
        ("core=mp3 total_kbps=75", 80.0),
    ];
    for (assignments, expected) in cases {
        let (_, Watch { status, plusv_bits }) = offline(44_100, &input, assignments);
        assert!((status.total_kbps - expected).abs() < 1.5, "{assignments}: {status:?}");
        let spent = status.core_kbps + plusv_bits as f32 / 3000.0;
        assert!((0.8..1.05).contains(&(spent / expected)), "{assignments}: {spent}");
    }
}

#[test]
fn every_core_works_at_the_ends_of_every_range() {
    for core in CORES.iter().filter(|core| is_built(core, "core-only")) {
        for (rate, len) in [(1_000, 2000), (8_000, 4000), (32_000, 9000), (50_000, 9000)] {
            for extra in [
                "total_kbps=32 upper_kbps=24 rmult=1 bands=7 block_length=384 fat_interval=2",
                "total_kbps=160 upper_kbps=2",
            ] {
                let loud = [hiss(1, len, 3.0), music(2, len)];
                for input in [&loud[..], &loud[..1]] {
                    let (output, _) =
                        offline(rate, input, &format!("core={core} listen=core-only {extra}"));
                    assert!(
                        energy(&output[0]) > 0.01 * energy(&input[0]),
                        "{core} at {rate} Hz, {extra}"
                    );
                }
            }
        }
    }
}

#[test]
fn changing_the_core_the_bit_rate_or_to_core_only_leaves_no_gap() {
    let changes = [
        "core=lc3",
        "core=vorbis",
        "core=vorbis listen=core-only",
        "core=musepack listen=core-only",
        "core=lc3 total_kbps=96 sample_rate=32000",
        "",
        "core=mp3",
        "core=mp3 total_kbps=48",
    ];
    let input = [(0..20_000 * changes.len())
        .map(|index| (0.3 * (TAU * 0.01 * index as f64).sin()) as f32)
        .collect::<Vec<_>>()];
    let settings_at =
        |position: usize| settings(changes[(position / 20_000).min(changes.len() - 1)]);
    let output =
        play(&mut live_engine(44_100, 1).unwrap(), &input, settings_at, &mut Watch::default())
            .remove(0);
    for (index, (output, input)) in output
        .chunks(200)
        .zip(input[0].chunks(200))
        .enumerate()
        .take(100 * changes.len() - 10)
        .skip(10)
    {
        assert!(error_db(output, input) < -20.0, "at sample {}", index * 200);
    }
}

#[test]
fn packet_loss_harms_only_the_lost_frames_and_keeps_time() {
    let input = [music(1, 60_000)];
    for core in CORES {
        let [clean, lossy] = [0, 8].map(|percent| {
            offline(44_100, &input, &format!("core={core} solo=lower loss_percent={percent}"))
                .0
                .remove(0)
        });
        let harmed = lossy
            .chunks(1152)
            .zip(clean.chunks(1152))
            .filter(|(lossy, clean)| error_db(lossy, clean) > -20.0)
            .count();
        assert!((3..32).contains(&harmed), "{core}: {harmed} of 53 frames");
    }
}
