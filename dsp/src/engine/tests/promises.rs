//! The five promises, with no core.

use crate::format::{StreamItem, StreamReader};
use crate::test_signals::*;
use crate::{Engine, Listen, Setting, Settings, Synthesizer};

fn stereo(len: usize) -> [Vec<f32>; 2] {
    [music(1, len), music(2, len)]
}

pub(super) fn error_db(a: &[f32], b: &[f32]) -> f64 {
    db(mean_square(&a.iter().zip(b).map(|(a, b)| a - b).collect::<Vec<_>>()) / mean_square(b))
}

fn randomise(settings: &mut Settings, random: &mut fastrand::Rng) {
    let setting = *random.choice(Setting::ALL).unwrap();
    let (min, max) = setting.range();
    settings.set(setting, min + (max - min) * random.f32());
}

#[test]
fn buffer_sizes_and_what_came_before_a_reset_do_not_change_a_sample() {
    let mut random = fastrand::Rng::with_seed(1);
    for rate in [8_000, 32_000, 44_100, 44_101, 48_000, 88_200, 192_000].repeat(3) {
        let (input, mut settings) = (stereo(rate as usize / 3), Settings::default());
        (0..20).for_each(|_| randomise(&mut settings, &mut random));
        let mut engine = Engine::new(rate, 2).unwrap();
        let whole = play_with(&mut engine, &input, |_| (1 << 20, settings));

        let mut moving = settings;
        play_with(&mut engine, &input, |_| {
            randomise(&mut moving, &mut random);
            (200, moving)
        });
        engine.reset();
        let pieces = play_with(&mut engine, &input, |_| {
            (random.choice([0, 1, 7, 64, 500, 3000]).unwrap(), settings)
        });
        assert!(pieces.audio == whole.audio, "{rate} Hz\n{settings:?}");
        // A path that nobody hears is not waited for, so its reports come when they are ready.
        let is_heard = matches!(settings.choice(), Listen::PlusV | Listen::Difference);
        if is_heard && !settings.is_on(Setting::Bypass) {
            assert_eq!(pieces.reports.len(), whole.reports.len());
        }
    }
}

#[test]
fn held_monitoring_changes_no_sample_whatever_later_buffers_ask_for() {
    let monitorings = [
        "",
        "listen=difference",
        "listen=original",
        "listen=core-only",
        "solo=noise",
        "match_loudness=on",
    ];
    for (rate, monitoring) in
        [44_100, 96_000].into_iter().flat_map(|rate| monitorings.map(|it| (rate, it)))
    {
        let input = stereo(rate as usize / 4);
        let free = play_at(rate, &input, &format!("trim_db=-3 {monitoring}"));

        let mut engine = Engine::offline_without_cores(rate, 2).unwrap();
        engine.hold_monitoring(&settings(monitoring));
        let later = settings("trim_db=-3 solo=sines match_loudness=on");
        let held = play_with(&mut engine, &input, |_| (700, later));
        assert!(held.audio == free.audio, "{rate} Hz, {monitoring}");
        assert_eq!(held.reports.len(), free.reports.len());
    }
}

#[test]
fn the_reported_bytes_decode_to_the_upper_band_that_was_played() {
    for len in [1, 576, 577, 20_000] {
        let played = play(&stereo(len), "solo=upper fat_interval=10 noise_image=wide");
        assert_eq!(played.reports.len(), len.div_ceil(576));
        let bytes: Vec<u8> =
            played.reports.iter().flat_map(|report| report.bytes().to_vec()).collect();
        let (mut reader, mut synthesizer, mut rest, mut right) =
            (StreamReader::default(), Synthesizer::new(2), &bytes[..], Vec::new());
        while !rest.is_empty() {
            let Ok(item @ StreamItem::Block(block, _)) = reader.read(rest) else { panic!("a gap") };
            synthesizer.play(&block);
            right.extend(synthesizer.upper_band(1));
            rest = &rest[item.bytes()..];
        }
        assert!(right[..len] == played.audio[1]);
        assert!(len < 20_000 || mean_square(&right) > 0.0, "both are silent");
    }
}

#[test]
fn the_lower_band_is_in_time_with_the_original_at_any_rate() {
    for rate in [1_000, 11_025, 32_000, 44_100, 48_000, 50_001, 88_200, 96_000, 192_000, 768_000] {
        for delivery in ["auto", "32000", "44100", "48000"] {
            let (len, top) = ((rate as usize / 10).max(6000), (6000.0 / f64::from(rate)).min(0.2));
            let input = [mix([0.13, 0.57, 1.0].map(|share| tone(share * top, 0.2, len)))];
            let output = &play_at(rate, &input, &format!("sample_rate={delivery}")).audio[0];
            let middle = len / 3..2 * len / 3;
            assert!(
                error_db(&output[middle.clone()], &input[0][middle]) < -70.0,
                "{rate} Hz, {delivery}"
            );
        }
    }
}

#[test]
fn the_upper_band_is_coded_at_the_delivered_rate() {
    for (rate, assignments, coded) in [
        (96_000, "", 48_000),
        (176_400, "", 44_100),
        (48_000, "sample_rate=32000", 32_000),
        (22_050, "", 22_050),
    ] {
        let frequency = 0.375 * f64::from(coded) / f64::from(rate);
        let played = play_at(
            rate,
            &[tone(frequency, 0.1, rate as usize)],
            &format!("solo=sines {assignments}"),
        );
        assert_eq!(played.reports[0].rate, coded);
        assert!((amplitude_at(&played.audio[0], frequency) - 0.1).abs() < 0.01);
    }
}

#[test]
fn original_and_bypass_return_every_bit_and_strange_samples_do_no_lasting_harm() {
    let mut input = stereo(44_100);
    input[0][5000..5007].copy_from_slice(&[
        f32::NAN,
        f32::INFINITY,
        f32::NEG_INFINITY,
        1e30,
        1e-42,
        -0.0,
        f32::MIN,
    ]);
    let bits =
        |audio: &[Vec<f32>]| audio.concat().into_iter().map(f32::to_bits).collect::<Vec<_>>();
    for assignments in [
        "listen=original trim_db=-6",
        "bypass=on trim_db=-6 match_loudness=on",
        "bypass=on solo=noise channels=side listen=difference",
    ] {
        assert!(bits(&play(&input, assignments).audio) == bits(&input));
    }
    for assignments in ["", "match_loudness=on", "sample_rate=32000"] {
        let clean = play(&stereo(44_100), assignments).audio.remove(0);
        let output = play(&input, assignments).audio.remove(0);
        assert!(output.iter().all(|sample| sample.is_finite()));
        assert!(
            db(mean_square(&output[27_000..]) / mean_square(&clean[27_000..])).abs() < 1.0,
            "{assignments}"
        );
    }
}

#[test]
fn the_solos_add_up_to_what_they_are_parts_of() {
    let input = [music(1, 20_000)];
    for rate in [44_100, 96_000] {
        let part = |assignments: &str| play_at(rate, &input, assignments).audio.remove(0);
        let sums: [(&str, &[&str]); 6] = [
            ("", &["solo=lower", "solo=upper"]),
            ("solo=upper", &["solo=sines", "solo=noise"]),
            ("listen=original", &["listen=original solo=lower", "listen=original solo=noise"]),
            ("", &["listen=difference", "listen=original"]),
            ("solo=shifted", &["listen=difference solo=shifted", "listen=original solo=shifted"]),
            ("solo=lower", &["listen=core-only"]),
        ];
        for (whole, parts) in sums {
            assert!(
                error_db(&mix(parts.iter().map(|assignments| part(assignments))), &part(whole))
                    < -100.0,
                "{parts:?}"
            );
        }
    }
}

#[test]
fn shifted_moves_the_upper_band_down_by_a_quarter_of_the_rate() {
    let input = [mix([tone(0.3125, 0.1, 20_480), tone(0.2, 0.3, 20_480)])];
    for listen in ["plusv", "original"] {
        let output = &play(&input, &format!("solo=shifted listen={listen}")).audio[0][4096..16_384];
        assert!((amplitude_at(output, 0.0625) - 0.1).abs() < 0.008);
        assert!(db(mean_square(output) / (amplitude_at(output, 0.0625).powi(2) / 2.0)) < 0.01);
    }
}

#[test]
fn channels_gives_both_speakers_the_middle_or_the_side() {
    let input = stereo(10_000);
    let plain = play(&input, "").audio;
    for (channels, sign) in [("mono", 1.0), ("side", -1.0)] {
        let expected: Vec<_> = plain[0]
            .iter()
            .zip(&plain[1])
            .map(|(left, right)| 0.5 * (left + sign * right))
            .collect();
        assert!(
            play(&input, &format!("channels={channels}")).audio == [expected.clone(), expected]
        );
    }
}

#[test]
fn match_loudness_turns_the_original_down_to_a_trimmed_codec() {
    let (input, trimmed) = ([tone(0.02, 0.3, 44_100)], tone(0.02, 0.3 * 0.354_81, 44_100));
    for assignments in ["", "solo=lower", "listen=core-only", "listen=original"] {
        let output = &play(&input, &format!("trim_db=-9 match_loudness=on {assignments}")).audio[0];
        assert!(
            error_db(&output[10_000..40_000], &trimmed[10_000..40_000]) < -50.0,
            "{assignments}"
        );
    }
}

#[test]
fn match_loudness_turns_a_louder_codec_down_and_leaves_the_original_alone() {
    let input = [tone(0.3125, 0.02, 88_200)];
    let heard = |listen: &str| {
        let assignments = format!("sine_gain_db=6 match_loudness=on listen={listen}");
        play(&input, &assignments).audio.remove(0).split_off(60_000)
    };
    assert!(heard("original") == input[0][60_000..]);
    assert!(db(mean_square(&heard("plusv")) / mean_square(&input[0])).abs() < 0.3);
}

#[test]
fn difference_subtracts_the_trimmed_original() {
    let input = [mix([tone(0.02, 0.3, 20_000), tone(0.11, 0.2, 20_000)])];
    for (rate, extra) in [(44_100, ""), (44_100, "solo=lower"), (48_000, "sample_rate=32000")] {
        let output =
            &play_at(rate, &input, &format!("trim_db=-4 listen=difference {extra}")).audio[0];
        let left_db = db(mean_square(&output[3000..17_000]) / mean_square(&input[0]));
        assert!(left_db < -60.0, "{extra}: {left_db:.1} dB");
    }
}

#[test]
fn a_switch_is_a_short_linear_crossfade() {
    let input = [vec![0.5; 40_000]];
    let (plusv, original) = (settings("trim_db=-12"), settings("trim_db=-12 listen=original"));
    let mut engine = Engine::new(48_000, 1).unwrap();
    let switch = 20_000 + engine.latency_samples();
    let output = &play_with(&mut engine, &input, |position| {
        (1, if position < switch { plusv } else { original })
    })
    .audio[0];
    let start = (20_000..).find(|&index| output[index + 1] - output[index] > 1e-4).unwrap();
    assert!(start <= 20_100 && output[start + 480..].iter().all(|&sample| sample == 0.5));
    for step in 0..480 {
        assert!(
            (output[start + step] - (0.1256 + (0.5 - 0.1256) * step as f32 / 480.0)).abs() < 1e-3
        );
    }
}

#[test]
fn no_setting_clicks_or_breaks_the_stream_while_it_moves() {
    let mut random = fastrand::Rng::with_seed(3);
    for rate in [44_100, 48_000, 96_000] {
        let frequency = 100.0 / f64::from(rate);
        let (input, mut settings) =
            (vec![tone(frequency, 0.5, 6 * rate as usize); 2], Settings::default());
        let played = play_with(&mut Engine::new(rate, 2).unwrap(), &input, |_| {
            randomise(&mut settings, &mut random);
            settings.set(Setting::LossPercent, 0.0);
            (random.usize(..400), settings)
        });
        assert!(played.reports.iter().all(|report| !report.lost));
        let middle = &played.audio[0][rate as usize / 10..5 * rate as usize];
        let largest_step =
            middle.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f32::max);
        assert!(
            largest_step > 0.0 && f64::from(largest_step) < 3.0 * std::f64::consts::PI * frequency,
            "{rate} Hz: {largest_step}"
        );
    }
}

#[test]
fn after_a_lost_frame_the_upper_band_is_silent_until_the_next_fat_block() {
    let input = [noise(1, 20 * 44_100, 0.1)];
    let played = play(&input, "solo=upper loss_percent=10 fat_interval=2");
    let lost = played.reports.iter().filter(|report| report.lost).count() as f64
        / played.reports.len() as f64;
    assert!((lost - 0.1).abs() < 0.03, "{lost}");

    let played = play(&input, "solo=upper loss_percent=2 fat_interval=20");
    assert!(played.reports.iter().any(|report| report.lost));
    for (pair, sound) in played.reports.windows(2).zip(played.audio[0].chunks(576).skip(1)) {
        assert!(pair[1].lost || !pair[0].lost || pair[1].block.fat);
        assert_eq!(mean_square(sound) == 0.0, pair[0].lost && pair[1].lost);
    }
}

#[test]
fn unsupported_audio_is_refused() {
    let refusal = |rate, channels| Engine::new(rate, channels).err().unwrap().to_string();
    assert_eq!(refusal(999, 2), "the sample rate is 999 Hz; allowed: 1000 to 768000 Hz");
    assert_eq!(refusal(44_100, 16), "there are 16 channels; allowed: 1 to 15");
}
