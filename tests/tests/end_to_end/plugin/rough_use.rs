//! Input and rates that no sane track has.

use plusv_tests::host::{ClapHost, Host, Track};
use plusv_tests::{Audio, music};

use super::{Format, with_each_core};
use crate::support::{render, settings};

#[test]
fn the_sound_is_back_half_a_second_after_any_garbage() {
    let clip = music(44_100, 2, 1.0);
    type SampleAt = fn(usize) -> f32;
    let garbage: [(&str, SampleAt); 5] = [
        ("NaN", |_| f32::NAN),
        ("infinities", |frame| [f32::INFINITY, f32::NEG_INFINITY][frame % 2]),
        ("1e30", |frame| [1e30, 1e30, -1e30][frame % 3]),
        ("DC", |_| 1.0),
        ("denormals", |frame| f32::from_bits(frame as u32 + 1)),
    ];
    // The level, and that of the error, which lost or wrong upper bands would change.
    let judged = clip.frames_in(0.5)..clip.frames();
    let levels_db = |played: &Audio| {
        [played, &played.minus(&clip)].map(|audio| audio.excerpt(judged.clone()).level_db())
    };

    for settings in with_each_core("").chain([settings("sample_rate=32000 match_loudness=on")]) {
        for format in Format::both() {
            let mut host = format.start(&clip, &settings);
            let clean = levels_db(&host.play_aligned(&clip, &[512]));
            for (name, sample) in garbage {
                let burst = host.play(
                    &Audio::from_fn(clip.rate, 2, 8 * 1152, |_, frame| sample(frame)),
                    &[512],
                );
                let latency = host.latency_samples();
                let after = host.play(&clip.excerpt(0..latency + clip.frames()), &[512]);
                assert!(burst.samples().chain(after.samples()).all(f32::is_finite), "after {name}");
                let levels = levels_db(&after.excerpt(latency..after.frames()));
                let is_back =
                    (levels[0] - clean[0]).abs() < 0.5 && (levels[1] - clean[1]).abs() < 1.5;
                assert!(is_back, "after {name}: {levels:.1?} dB, not {clean:.1?}");
            }
        }
    }
}

#[test]
fn rates_from_1_to_768_khz_work() {
    for rate in [1_000, 8_000, 22_050, 50_001, 352_800, 768_000] {
        let input = music(rate, 2, 0.4);
        for settings in with_each_core("") {
            let rendered = render(&input, &settings);
            let error_db = rendered.minus(&input).level_db() - input.level_db();
            assert!(error_db < -6.0, "at {rate} Hz the error is {error_db:.1} dB");
            for format in Format::both() {
                let played = format.start(&input, &settings).play_aligned(&input, &[1024]);
                played.assert_same(&rendered, &format!("{rate} Hz"));
            }
        }
    }
}

#[test]
fn a_rate_past_the_limits_is_refused_and_the_instance_lives_on() {
    let (mut host, input) = (ClapHost::new().unwrap(), music(48_000, 2, 0.2));
    for rate in [999, 768_001] {
        assert!(host.activate(Track { rate, ..Track::of(&input) }).is_err());
    }
    host.activate(Track::of(&input)).unwrap();
    host.play_aligned(&input, &[512])
        .assert_same(&render(&input, &Default::default()), "afterwards");
}
