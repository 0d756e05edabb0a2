//! Sections 5.1 and 6 of the specification. The upsampler's part of it is tested in `split`.

use std::f64::consts::TAU;

use super::Synthesizer;
use crate::bitstream::*;
use crate::support::test_signals::*;

fn block(
    rmult: RMult,
    length: BlockLength,
    frequency: Option<u8>,
    sine: u8,
    noise: [u8; 7],
) -> Block {
    let mut block = Block::silent(Layout { channels: 2, bands: 7, rmult, length });
    block.frequencies[2] = frequency;
    block.codes[..2].fill(ChannelCodes { sines: [0, 0, sine, 0], noise });
    block
}

fn play_blocks(
    mut synthesizer: Synthesizer,
    blocks: impl IntoIterator<Item = Block>,
) -> [Vec<f32>; 2] {
    let mut output = [Vec::new(), Vec::new()];
    for block in blocks {
        synthesizer.play(&block);
        (0..2).for_each(|channel| output[channel].extend(synthesizer.upper_band(channel)));
    }
    output
}

/// Leaves out the first block, which rises from silence.
fn steady(block: Block, blocks: usize) -> [Vec<f32>; 2] {
    let blocks = [Block { fat: true, ..block }, block].into_iter().cycle().take(blocks + 1);
    play_blocks(Synthesizer::new(2), blocks)
        .map(|output| output[block.layout.length.samples()..].to_vec())
}

fn specified_mean_square(code: u8, rmult: RMult) -> f64 {
    ((f64::from(code) * f64::from(rmult.step()) - 188.0) / 6.0).exp2() / 32.0
}

#[test]
fn sine_power_and_frequency_meet_section_6_2() {
    for (frequency, rmult) in (0..128).zip(RMult::ALL.into_iter().cycle()) {
        let code = 1 + frequency % rmult.top_code();
        let [output, _] =
            steady(block(rmult, BlockLength::Long, Some(frequency), code, [0; 7]), 16);
        // An error of 0.01 % in frequency would take most of the power out of this term.
        let power = amplitude_at(&output, (128.0 + f64::from(frequency)) / 512.0).powi(2) / 2.0;
        for power in [power, mean_square(&output)] {
            assert!((power / specified_mean_square(code, rmult) - 1.0).abs() < 0.01);
        }
    }
}

#[test]
fn noise_power_meets_section_6_3_in_every_band_and_stays_there() {
    for (band, length) in
        (0..7).flat_map(|band| [(band, BlockLength::Long), (band, BlockLength::Short)])
    {
        let (rmult, mut codes) = (RMult::ALL[band % 3], [0; 7]);
        codes[band] = 10 + 5 * band as u8;
        let [output, _] = steady(block(rmult, length, None, 0, codes), 4096);
        for power in [band_power(&output, band), mean_square(&output)] {
            assert!(
                (power / specified_mean_square(codes[band], rmult) - 1.0).abs() < 0.02,
                "band {band}"
            );
        }
    }
}

#[test]
fn noise_is_gaussian_and_independent_between_channels_tracks_and_times() {
    let with_code = |code| {
        steady(block(RMult::Two, BlockLength::Long, None, 0, [70, code, 70, 70, 70, 70, 0]), 600)
    };
    let ([left, right], [other_track, _]) = (with_code(70), with_code(71));
    let kurtosis = left.iter().map(|&x| f64::from(x).powi(4)).sum::<f64>()
        / left.len() as f64
        / mean_square(&left).powi(2);
    assert!((kurtosis - 3.0).abs() < 0.1);
    for other in [&right[..], &other_track, &left[576..], &left[1152..], &left[1 << 16..]] {
        assert!(correlation(&left[..other.len()], other).abs() < 0.015);
    }
}

#[test]
fn sines_follow_section_5_1_with_every_instruction_set() {
    let steps = [
        (Some(10), 80, Shape::Ramp),
        (Some(14), 70, Shape::Transition(2)),
        (Some(90), 85, Shape::Ramp),
        (Some(3), 85, Shape::Transition(0)),
        (None, 0, Shape::Transition(3)),
    ];
    for level in crate::support::simd::levels() {
        let blocks = steps.map(|(frequency, code, shape)| Block {
            shape,
            fat: true,
            ..block(RMult::Two, BlockLength::Short, frequency, code, [0; 7])
        });
        let [fast, _] = play_blocks(Synthesizer { level, ..Synthesizer::new(2) }, blocks);

        // The plain way, a sample at a time. Only the starting phase is the decoder's to choose.
        let (mut plain, mut phase, mut from) = (Vec::new(), 0.0, (138.0 / 512.0, 0.0));
        for (frequency, code, shape) in steps {
            let amplitude = if code == 0 {
                0.0
            } else {
                (2.0 * specified_mean_square(code, RMult::Two)).sqrt()
            };
            let to =
                (frequency.map_or(from.0, |code| (128.0 + f64::from(code)) / 512.0), amplitude);
            let progress = |time: f64| match shape {
                Shape::Ramp => time / 384.0,
                Shape::Transition(quarter) => (time / 96.0 - f64::from(quarter)).clamp(0.0, 1.0),
            };
            for time in (1..=384).map(f64::from) {
                phase += from.0 + (to.0 - from.0) * progress(time - 0.5);
                plain.push((from.1 + (to.1 - from.1) * progress(time), TAU * phase));
            }
            from = to;
        }
        assert_eq!(fast.len(), plain.len());
        let project = |wave: fn(f64) -> f64| {
            plain
                .iter()
                .zip(&fast)
                .map(|(&(a, phase), &x)| a * wave(phase) * f64::from(x))
                .sum::<f64>()
        };
        let error = |start: f64| {
            plain
                .iter()
                .zip(&fast)
                .map(|(&(a, phase), &x)| (a * (phase + start).sin() - f64::from(x)).abs())
                .max_by(f64::total_cmp)
                .unwrap()
        };
        assert!(error(project(f64::cos).atan2(project(f64::sin))) < 3e-4);
    }
}

#[test]
fn noise_follows_section_5_1_with_every_instruction_set() {
    let on = Block {
        shape: Shape::Transition(2),
        ..block(RMult::Two, BlockLength::Long, None, 0, [80; 7])
    };
    let blocks = [on, Block::silent(on.layout)].repeat(2000);
    let with = |level| play_blocks(Synthesizer { level, ..Synthesizer::new(2) }, blocks.clone());
    let [plain, _] = with(fearless_simd::Level::baseline());
    // The mean square of a linear ramp in each quarter.
    let expected = [0.0, 0.0, 1.0 / 3.0, 1.0, 37.0 / 48.0, 19.0 / 48.0, 7.0 / 48.0, 1.0 / 48.0];
    for (quarter, expected) in expected.into_iter().enumerate() {
        let power =
            plain.chunks(144).skip(quarter).step_by(8).map(mean_square).sum::<f64>() / 2000.0;
        assert!(
            (power / (7.0 * specified_mean_square(80, RMult::Two)) - expected).abs()
                <= 0.04 * expected,
            "{quarter}"
        );
    }
    for level in crate::support::simd::levels() {
        assert!(with(level)[0].iter().zip(&plain).all(|(fast, plain)| (fast - plain).abs() < 1e-6));
    }
}
