//! Latency, bypass, layouts, several instances, and changes while playing.

use std::f64::consts::TAU;
use std::sync::Barrier;
use std::thread;

use plusv_dsp::Setting;
use plusv_tests::host::Track;
use plusv_tests::{Audio, dot, music, white_noise};

use super::pedalboard::Pedalboard;
use super::{Format, with_each_core};
use crate::support::{render, settings};

#[test]
fn the_original_and_bypass_null_at_the_reported_latency() {
    let mut pedalboard = Pedalboard::new();
    let inputs = [32_000, 44_100, 48_000, 96_000, 192_000].map(|rate| white_noise(rate, 2, 0.1, 1));
    for input in &inputs {
        for settings in with_each_core("listen=original")
            .chain(with_each_core("bypass=on solo=noise trim_db=-6"))
        {
            for format in Format::both() {
                let mut host = format.start(input, &settings);
                let latency = host.latency_samples();
                let promised = input.frames_in(0.33).max(44_100 * 33 / 100);
                assert!(latency <= promised, "{latency} samples at {} Hz", input.rate);
                host.play_aligned(input, &[480]).assert_same(input, "the original");
                assert_eq!(host.latency_samples(), latency, "the settings moved the latency");
            }
        }
        pedalboard.queue(input, &settings("listen=original"), 480);
    }
    pedalboard
        .play()
        .zip(&inputs)
        .for_each(|(played, input)| played.audio.assert_same(input, "pedalboard"));
}

#[test]
fn the_coded_sound_is_in_time_with_the_original() {
    let input = white_noise(48_000, 1, 0.5, 2);
    for settings in with_each_core("").chain(with_each_core("sample_rate=32000 listen=core-only")) {
        for format in Format::both() {
            let played = format.start(&input, &settings).play_aligned(&input, &[512]);
            assert_eq!(played.lag_behind(&input, 600), 0);
        }
    }
}

#[test]
fn a_track_can_go_stereo_mono_stereo_and_change_its_rate() {
    let inputs =
        [(44_100, 2), (44_100, 1), (96_000, 2)].map(|(rate, channels)| music(rate, channels, 0.5));
    for settings in with_each_core("") {
        let renders = inputs.each_ref().map(|input| render(input, &settings));
        for format in Format::both() {
            let mut host = format.start(&inputs[0], &settings);
            host.play(&inputs[0], &[128]);
            for (input, rendered) in inputs.iter().zip(&renders) {
                host.activate(Track::of(input)).unwrap();
                host.play_aligned(input, &[128])
                    .assert_same(rendered, &format!("{:?}", input.shape()));
            }
        }
    }
}

#[test]
fn eight_instances_play_at_once() {
    let inputs: Vec<_> = (0..8).map(|seed| white_noise(44_100, 2, 0.3, seed)).collect();
    for settings in with_each_core("") {
        let renders: Vec<_> = inputs.iter().map(|input| render(input, &settings)).collect();
        for format in Format::both() {
            let all_loaded = Barrier::new(inputs.len());
            thread::scope(|scope| {
                for (input, rendered) in inputs.iter().zip(&renders) {
                    scope.spawn(|| {
                        // A failed load must not leave the others waiting.
                        let host = std::panic::catch_unwind(|| format.start(input, &settings));
                        all_loaded.wait();
                        host.unwrap()
                            .play_aligned(input, &[128])
                            .assert_same(rendered, "one of eight");
                    });
                }
            });
        }
    }
}

#[test]
fn two_tracks_make_uncorrelated_noise() {
    for format in Format::both() {
        // The tracks have the same level and spectrum, so their streams are much alike.
        let [a, b] = [1, 2].map(|seed| {
            let track = white_noise(44_100, 2, 2.0, seed);
            format.start(&track, &settings("solo=noise")).play_aligned(&track, &[512]).channels
        });
        for (a, b) in [(&a[0], &b[0]), (&a[1], &b[1]), (&a[0], &b[1]), (&a[0], &a[1])] {
            // Five standard deviations, for this much noise of this bandwidth.
            let correlation = dot(a, b) / (dot(a, a) * dot(b, b)).sqrt();
            assert!(correlation.abs() < 0.028, "{correlation}");
        }
    }
}

#[test]
fn what_only_the_plugin_plays_does_not_depend_on_the_host() {
    let input = music(44_100, 2, 1.0);
    for (listen, monitoring) in [
        ("plusv", "channels=mono"),
        ("plusv", "channels=side"),
        ("original", "match_loudness=on"),
        ("plusv", "loss_percent=20"),
    ] {
        let usual = format!("core=lc3 trim_db=-6 listen={listen}");
        let plain = Format::Clap.start(&input, &settings(&usual)).play_aligned(&input, &[512]);
        let settings = settings(&format!("{usual} {monitoring}"));
        let clap = Format::Clap.start(&input, &settings).play_aligned(&input, &[1, 0, 333, 4096]);
        let vst3 = Format::Vst3.start(&input, &settings).play_aligned(&input, &[64]);
        clap.assert_same(&vst3, monitoring);
        assert!(clap.peak() > 0.0, "{monitoring} is silent");
        assert!(
            clap.minus(&plain).level_db() > plain.level_db() - 30.0,
            "{monitoring} does nothing"
        );
    }
}

#[test]
fn no_setting_clicks_or_drops_out() {
    use Setting::*;
    const RATE: u32 = 48_000;
    const PERIOD: usize = 120;
    let phase = |frame| TAU * frame as f64 / PERIOD as f64;
    // Changes come at the tone's crest, where a hard switch would step furthest.
    let tone = Audio::from_fn(RATE, 2, 360 * PERIOD, |channel, frame| {
        [0.3, 0.1][channel] * phase(frame).cos() as f32
    });
    let level_db = |audio: &Audio, start| audio.excerpt(start..start + 2 * PERIOD).level_db();

    for settings in with_each_core("") {
        // Packet Loss is there to drop out.
        let moved = match settings.get(Core) {
            0.0 => Setting::ALL.iter().copied().filter(|&setting| setting != LossPercent).collect(),
            _ => vec![Core, TotalKbps, Lc3FrameMs, SampleRate, Listen, Bypass],
        };
        for format in Format::both() {
            let mut host = format.start(&tone, &settings);
            let mut before = host.play(&tone, &[256]);
            for &setting in &moved {
                let ((min, max), now) = (setting.range(), settings.get(setting));
                for value in [if now - min > max - now { min } else { max }, now] {
                    host.set(setting, value);
                    let mut heard = before.excerpt(tone.frames() - 2 * PERIOD..tone.frames());
                    before = host.play(&tone, &[256]);
                    heard.append(&before);
                    let what = format!("{} = {}", setting.key(), setting.word(value));
                    assert!(heard.samples().all(f32::is_finite), "{what} is not finite");
                    // Silence has neither a step nor a dip.
                    let last_db = level_db(&before, tone.frames() - 2 * PERIOD);
                    assert!(value != now || last_db > -30.0, "{what} leaves {last_db:.1} dB");

                    // This filter takes out the tone and passes a step whole.
                    let weight = 2.0 * phase(1).cos() as f32;
                    let steps = heard.channels[0]
                        .array_windows()
                        .map(|[a, b, c]| (a - weight * b + c).abs());
                    let step = steps.fold(0.0, f32::max);
                    assert!(step < 0.01, "{what} clicks: a step of {step}");

                    let starts = (0..heard.frames() - PERIOD).step_by(PERIOD);
                    let levels: Vec<_> =
                        starts.map(|start| level_db(&heard, start).max(-60.0)).collect();
                    let dip_db = levels[0].min(levels[levels.len() - 1])
                        - levels.iter().copied().fold(0.0, f64::min);
                    assert!(dip_db < 1.0, "{what} drops out by {dip_db:.1} dB");
                }
            }
        }
    }
}
