//! The encoder, judged by what the decoder plays.

mod clusters;
mod few_bits;

use std::collections::HashSet;

use crate::format::{Block, Shape};
use crate::test_signals::*;

const SECOND: usize = RATE as usize;

fn hz(hz: f64) -> f64 {
    hz / f64::from(RATE)
}

fn code(code: f64) -> f64 {
    (128.0 + code) / 512.0
}

fn blocks(played: &Played) -> impl Iterator<Item = &Block> {
    played.reports.iter().map(|report| &report.block)
}

fn sine_count(played: &Played) -> usize {
    blocks(played).map(|block| block.sines().count()).sum()
}

fn peak_kbps(played: &Played) -> f64 {
    let second = |first: usize| {
        let reports = &played.reports[first..];
        let within = reports
            .iter()
            .take_while(|report| report.start < reports[0].start + i64::from(report.rate));
        within.map(|report| report.bytes().len()).sum::<usize>()
    };
    (0..played.reports.len()).map(second).max().unwrap() as f64 * 8.0 / 1000.0
}

#[track_caller]
fn assert_level(actual: f64, expected: f64, tolerance_db: f64) {
    let error_db = db(actual / expected);
    assert!(error_db.abs() <= tolerance_db, "{error_db:.2} dB off");
}

#[test]
fn white_noise_gets_no_sines_and_the_right_level_in_every_band() {
    for (rate, bands, rms, assignments) in [
        (44_100, 6, 0.1, ""),
        (48_000, 5, 0.002, ""),
        (32_000, 7, 0.1, ""),
        (44_100, 6, 0.1, "rmult=1 upper_kbps=12"),
    ] {
        let input = [noise(1, 1 << 19, rms), noise(2, 1 << 19, rms / 3.0)];
        let played = play_at(rate, &input, assignments);
        assert_eq!(sine_count(&played), 0);
        for (output, input) in played.audio.iter().zip(&input) {
            (0..bands).for_each(|band| {
                assert_level(band_power(output, band), band_power(input, band), 0.3)
            });
        }
    }
}

#[test]
fn four_steady_tones_keep_their_generators_codes_and_levels_and_leave_no_noise() {
    // On a code, halfway between two, on the edge of a band, and anywhere.
    let sets = [[10.0, 30.5, 48.0, 71.3], [16.0, 20.5, 26.5, 78.5], [5.5, 32.0, 64.0, 79.5]];
    for (set, codes) in sets.into_iter().enumerate() {
        for (rate, channels) in [(44_100, 1), (44_100, 2), (48_000, 2)] {
            let (start, amplitudes) = (5000 + 217 * set, [0.1, 0.013, 0.05, 0.021]);
            let tones = mix(codes
                .into_iter()
                .zip(amplitudes)
                .map(|(at, amplitude)| tone(code(at), amplitude, 3 * SECOND)));
            let played = play_at(rate, &vec![padded(start, &tones, 5000); channels], "");

            let sounding = start as i64 + 576..(start + tones.len()) as i64 - 1152;
            let steady: Vec<_> =
                played.reports.iter().filter(|report| sounding.contains(&report.start)).collect();
            let frequencies = steady[0].block.frequencies;
            for report in &steady {
                assert_eq!(
                    report.block.frequencies, frequencies,
                    "{rate} Hz, {channels} channels, sample {}",
                    report.start
                );
            }
            for (generator, sent) in blocks(&played).flat_map(Block::sines) {
                assert_eq!(Some(sent), frequencies[generator], "{codes:?}");
            }
            let middle = &played.audio[channels - 1][SECOND / 2..][..2 * SECOND];
            for (at, amplitude) in codes.into_iter().zip(amplitudes) {
                let sent = frequencies
                    .into_iter()
                    .flatten()
                    .find(|&sent| (f64::from(sent) - at).abs() <= 0.5)
                    .unwrap();
                assert_level(
                    amplitude_at(middle, code(sent.into())).powi(2),
                    f64::from(amplitude).powi(2),
                    0.75,
                );
            }
            for report in &steady[8..steady.len() - 2] {
                assert!(
                    report.block.channels().iter().all(|codes| codes.noise == [0; 7]),
                    "{codes:?} {report:?}"
                );
            }
        }
    }
}

#[test]
fn a_glide_stays_on_one_generator() {
    for (from, to) in [(12_000.0, 18_000.0), (18_500.0, 11_500.0), (14_000.0, 14_400.0)] {
        let frequency = |index: usize| hz(from + (to - from) * index as f64 / SECOND as f64);
        let phase = |index: usize| (frequency(0) + frequency(index)) / 2.0 * index as f64;
        let glide: Vec<_> = (0..SECOND)
            .map(|index| 0.1 * (std::f64::consts::TAU * phase(index)).sin() as f32)
            .collect();
        let played = play(&[glide], "");
        let generators: HashSet<_> =
            blocks(&played).flat_map(Block::sines).map(|(generator, _)| generator).collect();
        assert_eq!(generators.len(), 1);
        for report in &played.reports[1..74] {
            let sent = code(report.block.sines().next().unwrap().1.into());
            assert!((sent - frequency(report.start as usize + 576)).abs() < 1.2 / 512.0);
        }
        assert_level(mean_square(&played.audio[0][2000..42_000]), 0.005, 0.75);
    }
}

#[test]
fn a_tone_beside_the_crossover_keeps_its_level_and_has_no_mirror_image() {
    for rate in [32_000, 44_100, 48_000] {
        for offset in [-250.0, 250.0].map(|hz| hz / f64::from(rate)) {
            let played = play_at(rate, &[tone(0.25 + offset, 0.2, SECOND)], "");
            let around = |centre: f64| {
                power_between(&played.audio[0][8000..40_768], centre - 0.002, centre + 0.002)
            };
            assert_level(around(0.25 + offset), 0.02, 1.0);
            assert!(db(around(0.25 - offset) / 0.02) < -80.0);
        }
    }
}

#[test]
fn loud_content_outside_the_bands_does_not_leak_into_them() {
    for frequency in [hz(100.0), hz(5000.0), hz(10_775.0), hz(19_900.0), hz(21_500.0)] {
        let played = play(&[tone(frequency, 0.99, SECOND)], "solo=upper");
        assert!(db(mean_square(&played.audio[0][4000..40_000])) < -90.0, "{frequency}");
    }
}

#[test]
fn nothing_audible_comes_more_than_a_quarter_block_ahead_of_an_attack() {
    let decay = |signal: Vec<f32>| {
        signal.iter().enumerate().map(|(index, x)| x * (-(index as f32) / 300.0).exp()).collect()
    };
    let attacks: [Vec<f32>; 4] =
        [vec![0.9], noise(1, 3000, 0.2), decay(noise(2, 3000, 0.3)), tone(0.33, 0.2, 3000)];
    for (assignments, quarter) in [("solo=upper", 144), ("solo=upper block_length=384", 96)] {
        for (kind, attack) in attacks.iter().enumerate() {
            for start in (4000..4576).step_by(23) {
                let output = &play(&[padded(start, attack, 2000)], assignments).audio[0];
                let loudest = |part: &[f32]| part.chunks(48).map(mean_square).fold(0.0, f64::max);
                let pre_echo_db =
                    db(loudest(&output[..start - quarter]) / loudest(&output[start..]));
                assert!(
                    pre_echo_db < -45.0,
                    "attack {kind} at {start}, {assignments}: {pre_echo_db:.1} dB"
                );
            }
        }
    }
}

#[test]
fn a_click_in_silence_keeps_its_energy_wherever_it_falls_in_a_block() {
    let (mut played, mut original) = (0.0, 0.0);
    for start in (4000..4576).step_by(23) {
        let input = padded(start, &[0.9], 8192 - start);
        let output = mean_square(&play(std::slice::from_ref(&input), "solo=upper").audio[0]);
        let wanted = mean_square(&input) * 6.0 / 16.0;
        assert_level(output, wanted, 5.0);
        (played, original) = (played + output, original + wanted);
    }
    assert_level(played, original, 2.0);
}

#[test]
fn a_click_over_faint_noise_is_never_left_out() {
    for start in (4000..4576).step_by(23) {
        let input = mix([padded(start, &[0.5], 8191 - start), noise(1, 8192, 3e-4)]);
        let output = mean_square(&play(std::slice::from_ref(&input), "solo=upper").audio[0]);
        assert_level(output, mean_square(&input) * 6.0 / 16.0, 5.0);
    }
}

#[test]
fn a_low_sawtooth_keeps_its_buzz() {
    for pitch in [41.2, 55.0, 82.4, 110.0, 146.8] {
        let saw: Vec<_> =
            (0..2 * SECOND).map(|at| ((hz(pitch) * at as f64).fract() - 0.5) as f32).collect();
        let upper = |samples: &[f32]| (0..6).map(|band| band_power(samples, band)).sum::<f64>();
        assert_level(upper(&play(&[saw.clone(), saw.clone()], "").audio[0]), upper(&saw), 2.0);
    }
}

#[test]
fn two_tones_on_one_code_share_a_generator_and_keep_their_energy() {
    for step in 0..30 {
        let (centre, apart) = (10.0 + 2.0 * f64::from(step), 0.35 + 0.02 * f64::from(step));
        let input = [mix([-0.5, 0.5].map(|side| tone(code(centre + side * apart), 0.05, SECOND)))];
        let played = play(&input, "");
        for block in blocks(&played) {
            let codes: HashSet<_> = block.sines().map(|(_, code)| code).collect();
            assert_eq!(codes.len(), block.sines().count(), "{apart} codes apart");
        }
        assert_level(mean_square(&played.audio[0][5000..40_000]), 0.0025, 1.5);
    }
}

#[test]
fn silence_gives_digital_silence() {
    let burst = padded(5000, &music(1, 10_000), 10_000);
    for assignments in ["", "rmult=1", "rmult=4 block_length=384", "gate_db=-120 noise_gain_db=12"]
    {
        for output in play(&[burst.clone(), burst.clone()], assignments).audio {
            assert!(mean_square(&output[5000..15_000]) > 0.0, "{assignments}");
            assert!(
                output[..4400].iter().chain(&output[17_000..]).all(|&sample| sample == 0.0),
                "{assignments}"
            );
        }
    }
}

#[test]
fn tones_and_attacks_in_one_channel_or_in_opposite_phase_are_found() {
    let inverted = |signal: &[f32]| signal.iter().map(|x| -x).collect::<Vec<_>>();
    let (steady, burst) =
        (tone(code(40.0), 0.05, SECOND), padded(6000, &noise(1, 2000, 0.1), SECOND - 8000));
    for other in [inverted(&steady), vec![0.0; SECOND], noise(2, SECOND, 0.3)] {
        let played = play(&[other.clone(), steady.clone()], "solo=sines");
        let levels =
            [0, 1].map(|channel| amplitude_at(&played.audio[channel][4096..36_864], code(40.0)));
        assert_level(levels[1].powi(2), 0.0025, 0.75);
        assert!((levels[0] - amplitude_at(&other, code(40.0))).abs() < 0.008);
    }
    for other in [inverted(&burst), vec![0.0; SECOND]] {
        let played = play(&[other, burst.clone()], "solo=upper");
        assert!(matches!(played.reports[10].block.shape, Shape::Transition(1 | 2)));
        assert_level(mean_square(&played.audio[1][6200..7900]), 0.01 * 6.0 / 16.0, 1.5);
    }
}

#[test]
fn a_component_too_loud_for_the_format_saturates_and_says_so() {
    let played = play(&[tone(code(40.0), 0.9, SECOND)], "");
    assert!(
        played.reports[5..70]
            .iter()
            .all(|report| report.warnings.saturated && report.block.codes[0].sines.contains(&95))
    );
    assert!(
        play(&[tone(code(40.0), 0.25, SECOND)], "")
            .reports
            .iter()
            .all(|report| !report.warnings.saturated)
    );
}

#[test]
fn the_ceiling_holds_over_every_second() {
    let mut random = fastrand::Rng::with_seed(7);
    for case in 0..40 {
        let (channels, kbps) = ([1, 2, 2, 2, 5][case % 5], f64::from(random.u8(25..140)) / 10.0);
        let (rate, rmult) =
            (random.choice([32_000, 44_100, 48_000]).unwrap(), random.choice([1, 2, 4]).unwrap());
        let assignments = format!(
            "upper_kbps={kbps} rmult={rmult} fat_interval={}",
            random.choice([5, 20, 66]).unwrap()
        );
        let input: Vec<_> = (0..channels).map(|channel| music(channel, 2 * SECOND)).collect();
        let played = play_at(rate, &input, &assignments);
        if played.reports[0].warnings.ceiling_too_low {
            assert_eq!(played.reports[0].block.layout.bands, 0);
        } else {
            assert!(
                peak_kbps(&played) <= kbps * channels.div_ceil(2) as f64,
                "{rate} Hz, {channels} channels, {assignments}"
            );
        }
    }
}

#[test]
fn as_the_ceiling_falls_the_least_audible_detail_goes_first() {
    // Two channels with one rhythm, one of them below the other's masking threshold.
    let loud = |seed| {
        noise(seed, 4 * SECOND, 0.1)
            .iter()
            .enumerate()
            .map(|(index, x)| x * [1.0, 0.1][index / 2304 % 2])
            .collect()
    };
    let input: [Vec<f32>; 2] = [loud(1), loud(2).iter().map(|x| x / 20.0).collect()];
    let depths_db = |assignments| {
        play(&input, assignments).audio.into_iter().map(|output| {
            let half = |odd| {
                output
                    .chunks_exact(2304)
                    .skip(odd)
                    .step_by(2)
                    .map(|part| mean_square(&part[600..]))
                    .sum::<f64>()
            };
            db(half(0) / half(1))
        })
    };
    let ample: Vec<_> = depths_db("solo=upper").collect();
    assert!(ample.iter().all(|&depth| depth > 18.0), "{ample:?}");
    let starved: Vec<_> = depths_db("solo=upper upper_kbps=5.6").collect();
    let [loud_loss, masked_loss] = [0, 1].map(|channel| ample[channel] - starved[channel]);
    assert!(loud_loss < 3.0 && masked_loss > 1.5 * loud_loss, "{ample:?} {starved:?}");
}

#[test]
fn each_gain_moves_its_own_part_by_its_decibels() {
    let input = [mix([noise(1, 3 * SECOND, 0.02), tone(code(40.0), 0.05, 3 * SECOND)])];
    let levels = |assignments: &str| -> Vec<f64> {
        let part =
            |solo| play(&input, &format!("bands=7 solo={solo} {assignments}")).audio.remove(0);
        let noise = part("noise");
        (0..7)
            .map(|band| band_power(&noise, band))
            .chain([part("sines"), part("lower")].map(|part| mean_square(&part)))
            .collect()
    };
    let plain = levels("");
    let mut cases = vec![
        ("noise_gain_db=6".to_owned(), 0..7, 6.0),
        ("sine_gain_db=-9".to_owned(), 7..8, -9.0),
        ("trim_db=-6".to_owned(), 0..9, -6.0),
    ];
    cases.extend((0..7).map(|band| (format!("band{}_gain_db=-5", band + 1), band..band + 1, -5.0)));
    for (assignments, moved, gain_db) in cases {
        for (part, (level, plain)) in levels(&assignments).into_iter().zip(&plain).enumerate() {
            let gain = if moved.contains(&part) { 10f64.powf(gain_db / 10.0) } else { 1.0 };
            assert_level(level, plain * gain, 0.7);
        }
    }
}

#[test]
fn the_gate_silences_what_is_below_it() {
    // Each band of this noise is at -72 dBFS.
    let input = [noise(1, SECOND, 0.001)];
    assert_eq!(mean_square(&play(&input, "solo=upper gate_db=-60").audio[0]), 0.0);
    assert_level(
        mean_square(&play(&input, "solo=upper gate_db=-85").audio[0]),
        1e-6 * 6.0 / 16.0,
        0.5,
    );
}

#[test]
fn the_layout_settings_reach_the_stream() {
    let input = [music(1, SECOND)];
    for (rate, assignments, expected) in [
        (44_100, "", (6, 576, 2, 66)),
        (48_000, "rmult=4 fat_interval=7", (5, 576, 4, 6)),
        (32_000, "fat_interval=2", (7, 384, 2, 3)),
        (44_100, "bands=0 block_length=384 rmult=1 fat_interval=8", (0, 384, 1, 6)),
    ] {
        let played = play_at(rate, &input, assignments);
        assert!(played.reports.len() > 66, "{assignments}");
        for (index, block) in blocks(&played).enumerate() {
            let (bands, length, rmult, fat_interval) = expected;
            assert_eq!(
                (block.layout.bands, block.layout.length.samples(), block.layout.rmult.step()),
                (bands, length, rmult)
            );
            assert_eq!(block.fat, index % fat_interval == 0);
        }
    }
}

#[test]
fn max_sines_limits_the_sines_and_the_other_tones_keep_their_energy() {
    let input = [mix([8.0, 24.0, 40.0, 56.0, 72.0].map(|at| tone(code(at), 0.03, SECOND)))];
    for max_sines in 0..=4 {
        let played = play(&input, &format!("max_sines={max_sines}"));
        assert_eq!(blocks(&played).map(|block| block.sines().count()).max(), Some(max_sines));
        assert_eq!(played.reports[30].warnings.too_many_tones, max_sines > 0);
        assert_level(mean_square(&played.audio[0]), mean_square(&input[0]), 0.5);
    }
}

#[test]
fn the_sensitivities_raise_the_number_of_sines_and_of_transitions() {
    let faint = [0.004, 0.006, 0.01, 0.02]
        .into_iter()
        .zip([8.0, 30.0, 52.0, 75.0])
        .map(|(amplitude, at)| tone(code(at), amplitude, SECOND));
    let tones = [mix(faint.chain([noise(1, SECOND, 0.05)]))];
    let sines = [0, 25, 50, 100]
        .map(|value| sine_count(&play(&tones, &format!("sine_sensitivity={value}"))));
    assert!(sines.is_sorted_by(|a, b| a < b), "{sines:?}");

    let transitions = [0, 10, 50, 100].map(|value| {
        let played = play(&[music(1, 2 * SECOND)], &format!("transient_sensitivity={value}"));
        blocks(&played).filter(|block| block.shape != Shape::Ramp).count()
    });
    assert!(transitions[0] == 0 && transitions.is_sorted_by(|a, b| a < b), "{transitions:?}");
}
