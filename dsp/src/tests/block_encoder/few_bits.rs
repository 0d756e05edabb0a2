//! What the automatic choices and the rate control make of a small budget.

use plusv_codec::block_encoder::schedule::Frame;

use super::*;

/// Hits of several lengths and levels, over hiss.
fn drums(seed: u64, len: usize) -> Vec<f32> {
    let hit = |(index, x): (usize, f32)| {
        let (level, decay) = [(1.0, 900.0), (0.2, 300.0), (0.5, 500.0)][index / 7001 % 3];
        x * (0.01 + level * (-((index % 7001) as f32) / decay).exp())
    };
    noise(seed, len, 0.2).into_iter().enumerate().map(hit).collect()
}

/// The mean error in dB of the first band's level, block by block. Every layout has that band.
fn level_error_db(input: &[f32], output: &[f32]) -> f64 {
    let windows = (0..input.len() - 1024).step_by(512).map(|start| start..start + 1024);
    let errors: Vec<_> = windows
        .map(|at| db(band_power(&output[at.clone()], 0) / band_power(&input[at], 0)).abs())
        .collect();
    errors.iter().sum::<f64>() / errors.len() as f64
}

#[test]
fn automatic_bands_follow_drums_nearly_as_well_on_few_bits_as_on_many() {
    for (rate, channels, others) in [
        (44_100, 2, ""),
        (44_100, 1, ""),
        (32_000, 2, "block_length=576"),
        (48_000, 2, ""),
        (44_100, 2, "fat_interval=6"),
    ] {
        let input: Vec<_> = (0..channels).map(|channel| drums(channel, 2 * SECOND)).collect();
        let error_db = |kbps: f32| {
            let played = play_at(rate, &input, &format!("upper_kbps={kbps} {others}"));
            level_error_db(&input[0], &played.audio[0])
        };
        let ample_db = error_db(24.0);
        for kbps in [3.5, 4.0, 4.5, 5.0, 6.0] {
            let excess_db = error_db(kbps) - ample_db;
            assert!(
                excess_db < 0.5,
                "{rate} Hz, {channels} channels, {kbps} {others}: {excess_db}"
            );
        }
    }
}

#[test]
fn a_small_budget_keeps_enough_for_every_attack() {
    let input = [drums(1, 4 * SECOND), drums(2, 4 * SECOND)];
    let output = play(&input, "upper_kbps=4.2").audio;
    for (input, output) in input.iter().zip(&output) {
        for start in (7001..input.len() - 1024).step_by(7001) {
            let hit = start - 200..start + 824;
            let level =
                |signal: &[f32]| power_between(&signal[hit.clone()], 8.0 / 32.0, 11.0 / 32.0);
            assert_level(level(output), level(input), 5.0);
        }
    }
}

#[test]
fn automatic_choices_only_grow_with_the_ceiling_and_leave_room_for_the_music() {
    for (rate, recommended) in [(32_000, (7, 384)), (44_100, (6, 576)), (48_000, (5, 576))] {
        for channels in [1, 2, 5] {
            for others in ["", "fat_interval=2", "fat_interval=8", "rmult=4", "rmult=1"] {
                let frame = |tenths: u8| {
                    let kbps = f32::from(tenths) / 10.0;
                    let settings = settings(&format!("upper_kbps={kbps} {others}"));
                    Frame::new(channels, rate, &settings.encoder_options())
                };
                let frames: Vec<_> = (20..=240).map(frame).collect();
                let choice = |frame: &Frame| (frame.layout.bands, frame.layout.length.samples());
                assert!(frames.is_sorted_by_key(|frame| {
                    (frame.layout.bands, frame.layout.length.per_frame())
                }));
                assert_eq!(choice(&frame(240)), recommended);
                assert!(!others.is_empty() || choice(&frame(80)) == recommended);
                for frame in frames.iter().filter(|frame| frame.layout.bands > 2) {
                    assert!(frame.has_room_for_changes() && frame.most_sines() > 0);
                }
            }
        }
    }
}

#[test]
fn what_is_set_by_hand_is_obeyed_however_few_the_bits() {
    let stereo = [noise(1, 8192, 0.1), noise(2, 8192, 0.1)];
    for (assignments, expected) in [
        ("upper_kbps=4.5", (6, 576, 2)),
        ("upper_kbps=4.5 block_length=384", (3, 384, 2)),
        ("upper_kbps=4.5 bands=7", (7, 576, 2)),
        ("upper_kbps=4.5 bands=2", (2, 384, 2)),
        ("upper_kbps=2 bands=6 block_length=384 rmult=1", (6, 384, 1)),
    ] {
        let reports = play_at(32_000, &stereo, assignments).reports;
        assert!(!reports.is_empty(), "{assignments}");
        for report in reports {
            let layout = report.block.layout;
            assert_eq!((layout.bands, layout.length.samples(), layout.rmult.step()), expected);
            assert_eq!(report.warnings.ceiling_too_low, assignments.starts_with("upper_kbps=2"));
        }
    }
}
