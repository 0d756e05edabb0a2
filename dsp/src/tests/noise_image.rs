//! The noise's image, against inputs whose correlation is known from how they were made.

use crate::Combiner;
use crate::format::{Block, BlockLength, Layout, RMult};
use crate::test_signals::*;

const LEN: usize = 1 << 17;

fn scaled(signal: &[f32], gain: f32) -> Vec<f32> {
    signal.iter().map(|x| gain * x).collect()
}

/// Two white noises of one level.
fn pair(seed: u64, len: usize, correlation: f32) -> [Vec<f32>; 2] {
    let left = noise(seed, len, 0.05);
    let own = noise(seed + 1000, len, 0.05 * (1.0 - correlation * correlation).sqrt());
    let right = mix([scaled(&left, correlation), own]);
    [left, right]
}

fn upper_power(samples: &[f32]) -> f64 {
    power_between(samples, 8.0 / 32.0, 14.0 / 32.0)
}

#[track_caller]
fn assert_correlation(sides: &[Vec<f32>], expected: f32) {
    let actual = correlation(&sides[0], &sides[1]);
    assert!((actual - f64::from(expected)).abs() <= 0.15, "{actual:.2} is not {expected}");
}

#[track_caller]
fn assert_comes_back(input: &[Vec<f32>], expected: f32) {
    let output = play(input, "solo=upper").audio;
    assert_correlation(&output, expected);
    for (output, input) in output.iter().zip(input) {
        let error_db = db(upper_power(output) / upper_power(input));
        assert!(error_db.abs() <= 0.5, "{error_db:.2} dB off");
    }
}

/// What a file's decoder makes of these blocks over this half-rate lower band.
fn decoded(blocks: impl IntoIterator<Item = Block>, lower: &[Vec<f32>; 2]) -> [Vec<f32>; 2] {
    let mut combiner = Combiner::new(2, 0);
    let mut output = [Vec::new(), Vec::new()];
    for (block, start) in blocks.into_iter().zip((0..lower[0].len() - 288).step_by(288)) {
        combiner.add_lower(288, |side, out| out.copy_from_slice(&lower[side][start..][..288]));
        combiner.add_block(&block);
        combiner.take(&mut output);
    }
    output
}

#[test]
fn noise_keeps_its_correlation_and_each_side_its_level_however_it_is_panned() {
    for correlation in [1.0, 0.5, 0.0, -0.5, -1.0] {
        for right_gain in [1.0, 0.25, 4.0] {
            let [left, right] = pair(1, LEN, correlation);
            assert_comes_back(&[left, scaled(&right, right_gain)], correlation);
        }
    }
}

#[test]
fn the_image_of_the_bass_does_not_count() {
    let bass = mix([0.002, 0.01, 0.05].map(|frequency| tone(frequency, 0.3, LEN)));
    let wide = pair(1, LEN, 0.0).map(|side| mix([scaled(&side, 0.1), bass.clone()]));
    assert_comes_back(&wide, 0.0);

    let [left, right] = pair(1, LEN, 1.0);
    assert_comes_back(&[mix([left, scaled(&bass, -1.0)]), mix([right, bass])], 1.0);
}

#[test]
fn a_side_that_is_silent_stays_silent() {
    for silent_side in 0..2 {
        let mut input = pair(1, LEN / 4, 0.0);
        input[silent_side].fill(0.0);
        let output = play(&input, "solo=upper").audio;
        assert_eq!(mean_square(&output[silent_side]), 0.0);
        assert!(
            db(upper_power(&output[1 - silent_side]) / upper_power(&input[1 - silent_side])).abs()
                < 0.5
        );
    }
}

#[test]
fn the_image_follows_a_change_within_two_blocks() {
    const PART: usize = 5000;
    let [left, wide] = pair(1, 8 * PART, 0.0);
    let is_centred = |index: usize| (index / PART).is_multiple_of(2);
    let right = (0..8 * PART).map(|at| if is_centred(at) { left[at] } else { wide[at] }).collect();
    let output = play(&[left, right], "solo=upper").audio;
    for start in (0..8 * PART).step_by(PART) {
        let part: Vec<_> =
            output.iter().map(|side| side[start + 1152..start + PART - 400].to_vec()).collect();
        assert_correlation(&part, f32::from(is_centred(start)));
    }
}

#[test]
fn over_an_empty_lower_band_the_levels_tell_one_noise_from_two() {
    for correlation in [1.0, 0.0] {
        // Steeply cut off above the crossover.
        let input = play(&pair(1, LEN, correlation), "solo=upper band1_gain_db=-24").audio;
        assert_correlation(&play(&input, "solo=upper").audio, correlation);
    }
}

#[test]
fn a_lower_band_that_the_core_made_mono_does_not_pull_wide_noise_to_the_centre() {
    let over_mono = |correlation| {
        let reports = play(&pair(1, LEN, correlation), "").reports;
        let lower = pair(2, LEN / 2, 1.0);
        let [left, right] = decoded(reports.iter().map(|report| report.block), &lower);
        let [middle, side] = [1.0, -1.0]
            .map(|sign| power_between(&mix([left.clone(), scaled(&right, sign)]), 0.3, 0.43));
        (middle - side) / (middle + side)
    };
    assert!(over_mono(1.0) > 0.95, "{}", over_mono(1.0));
    assert!(over_mono(0.0) < 0.85, "{}", over_mono(0.0));
}

#[test]
fn noise_power_meets_section_6_3_at_any_correlation() {
    let layout = Layout { channels: 2, bands: 7, rmult: RMult::Two, length: BlockLength::Long };
    let mut block = Block::silent(layout);
    block.codes[0].noise = [70, 64, 72, 66, 60, 68, 62];
    block.codes[1].noise = [62, 68, 60, 66, 72, 64, 70];
    for correlation in [1.0, 0.7, 0.0, -0.4] {
        // Faint, so that the upsampler's skirt adds nothing to the first band.
        let lower = pair(1, 4096 * 288, correlation).map(|side| scaled(&side, 0.05));
        let output = decoded(std::iter::repeat(block), &lower);
        for (output, codes) in output.iter().zip(block.codes) {
            for (band, code) in codes.noise.into_iter().enumerate() {
                let specified = ((f64::from(code) * 2.0 - 188.0) / 6.0).exp2() / 32.0;
                let ratio = band_power(&output[..1 << 21], band) / specified;
                assert!((ratio - 1.0).abs() < 0.02, "band {band} at {correlation}: {ratio}");
            }
        }
    }
}

#[test]
fn wide_leaves_centred_noise_uncorrelated_and_the_stream_as_it_is() {
    let input = pair(1, LEN, 1.0);
    let [follow, wide] =
        ["follow", "wide"].map(|image| play(&input, &format!("solo=upper noise_image={image}")));
    assert!(correlation(&wide.audio[0], &wide.audio[1]).abs() < 0.03);
    assert_eq!([follow.reports.len(), wide.reports.len()], [LEN.div_ceil(576); 2]);
    assert!(follow.reports.iter().zip(&wide.reports).all(|(a, b)| a.bytes() == b.bytes()));
}

#[test]
fn surround_follows_pair_by_pair() {
    let correlations = [1.0, 0.0, -1.0];
    let pairs =
        correlations.into_iter().zip(1..).flat_map(|(wanted, seed)| pair(seed, LEN, wanted));
    let input: Vec<_> = pairs.chain([noise(9, LEN, 0.05)]).collect();
    let output = play(&input, "solo=upper").audio;
    for (sides, expected) in output.chunks(2).zip(correlations) {
        assert_correlation(sides, expected);
    }
    for (first, second) in [(0, 2), (1, 3), (1, 5), (3, 4), (5, 6)] {
        assert!(correlation(&output[first], &output[second]).abs() < 0.03);
    }
}

#[test]
fn two_centred_tracks_do_not_add_up_as_one_noise() {
    let [one, other] = [1, 2].map(|seed| play(&pair(seed, LEN, 1.0), "solo=upper").audio);
    for (one, other) in one.iter().flat_map(|one| other.iter().map(move |other| (one, other))) {
        assert!(correlation(one, other).abs() < 0.03);
    }
}

#[test]
fn after_a_loss_the_noise_is_again_exactly_that_of_the_whole_stream() {
    let full = pair(1, 2 * LEN, 0.6);
    let upper_band_alone = play(&full, "solo=upper band1_gain_db=-24").audio;
    for input in [&full[..], &upper_band_alone] {
        let whole = play(input, "solo=noise fat_interval=10");
        let damaged = play(input, "solo=noise fat_interval=10 loss_percent=5");
        let mut recoveries = 0;
        // The fat block fades in from silence, and the image needs the start of the next.
        for reports in damaged.reports[..400].windows(4) {
            if reports[0].lost && reports[1..].iter().all(|report| !report.lost) {
                let block = reports[3].start as usize..reports[3].start as usize + 576;
                assert!(damaged.audio[1][block.clone()] == whole.audio[1][block]);
                recoveries += 1;
            }
        }
        assert!(recoveries >= 3);
    }
}

#[test]
fn a_damaged_lower_band_does_no_lasting_harm() {
    let blocks: Vec<_> =
        play(&pair(1, LEN / 4, 1.0), "").reports.iter().map(|report| report.block).collect();
    let mut lower = pair(2, LEN / 8, 1.0);
    let whole = decoded(blocks.clone(), &lower);
    lower[0][3000..3003].copy_from_slice(&[f32::NAN, f32::INFINITY, 1e30]);
    let damaged = decoded(blocks, &lower);
    assert!(damaged[1].iter().all(|sample| sample.abs() < 1.0));
    assert!(damaged[1][8000..] == whole[1][8000..]);
}
