//! What a host saves with a project, and loads again.

use fastrand::Rng;
use plusv_dsp::{Setting, Settings};
use plusv_tests::host::{ClapHost, Host};
use plusv_tests::music;
use serde_json::{Value, json};

use super::{Format, with_each_core};
use crate::support::{UNUSUAL, fixture, render, settings};

/// An instance that has taken in these settings.
fn playing(format: Format, settings: &Settings) -> Box<dyn Host> {
    let input = music(44_100, 2, 0.01);
    let mut host = format.start(&input, settings);
    host.play(&input, &[512]);
    host
}

fn shown(host: &mut dyn Host) -> Vec<String> {
    host.parameters()
        .iter()
        .map(|parameter| format!("{}: {}", parameter.name, parameter.text))
        .collect()
}

#[test]
fn a_saved_project_sounds_the_same_in_either_format() {
    let input = music(44_100, 2, 0.7);
    for saved in
        with_each_core(&format!("{UNUSUAL} listen=difference noise_image=wide gap_fill=off"))
    {
        let rendered = render(&input, &saved);
        for (from, to) in Format::both().zip([Format::Vst3, Format::Clap]) {
            let (mut first, mut second) =
                (playing(from, &saved), playing(to, &settings("bypass=on")));
            second.load_state(&first.save_state()).unwrap();
            assert_eq!(shown(&mut *second), shown(&mut *first));
            second.reset();
            second.play_aligned(&input, &[512]).assert_same(&rendered, "after loading");
        }
    }
}

#[test]
fn saving_loading_and_saving_give_the_same_bytes_for_any_values() {
    let (input, mut random) = (music(44_100, 2, 0.01), Rng::with_seed(7));
    for format in Format::both() {
        let mut first = playing(format, &Settings::default());
        for trial in 0..30 {
            for &setting in Setting::ALL {
                let (min, max) = setting.range();
                let anywhere = min + (max - min) * random.f32();
                let just_under_zero = (-0.01f32).clamp(min, max);
                let values = [anywhere, setting.snap(anywhere), just_under_zero, min, max];
                first.set(setting, values[random.usize(..values.len())]);
            }
            first.play(&input, &[512]);
            let (saved, mut second) = (first.save_state(), playing(format, &Settings::default()));
            second.load_state(&saved).unwrap();
            let [saved, again] = [saved, second.save_state()].map(String::from_utf8);
            assert_eq!(saved, again, "trial {trial}");
        }
    }
}

#[test]
fn a_project_of_each_release_opens_whole() {
    let monitoring =
        "listen=difference solo=shifted channels=side match_loudness=on loss_percent=5 bypass=on";
    let fields = |state: &[u8]| serde_json::from_slice::<Value>(state).unwrap()["fields"].take();
    // A snapshot gains the later settings, at their defaults.
    let since_0_2 = "\ndownmix = \"off\"\ncodec_mode = \"usual\"";
    let since_0_1 = format!("\ncodec = \"plusv\"\ncodec_kbps = 128{since_0_2}");
    for (release, newer, added_to_snapshots) in [
        ("0.1", "", &since_0_1[..]),
        ("0.2", "noise_image=wide codec=opus codec_kbps=97", since_0_2),
    ] {
        let expected = settings(&format!("{UNUSUAL} core=vorbis {monitoring} {newer}"));
        let old = std::fs::read(fixture(release, "state.json")).unwrap();
        for format in Format::both() {
            // What the state lacks must go back to its default.
            let mut host = playing(
                format,
                &settings("noise_image=wide gap_fill=off bluetooth=sbc downmix=mono"),
            );
            host.load_state(&old).unwrap();
            assert_eq!(shown(&mut *host), shown(&mut *playing(format, &expected)));
            let saved = fields(&host.save_state());
            for (key, value) in fields(&old).as_object().unwrap() {
                let value = value.as_str().unwrap();
                let added = if value.starts_with("format = ") { added_to_snapshots } else { "" };
                assert_eq!(saved[key], format!("{value}{added}"), "{release}: {key}");
            }
        }
    }
}

#[test]
fn the_next_block_uses_a_loaded_state() {
    let input = music(44_100, 2, 0.5);
    for old in with_each_core("") {
        let mut new = old;
        new.assign("trim_db", "-12").unwrap();
        new.assign("total_kbps", "96").unwrap();
        for format in Format::both() {
            // Each loads a state, because a host may reset the plugin around that.
            let play = |loaded, automated: Option<&Settings>| {
                let mut host = format.start(&input, &old);
                host.play(&input, &[512]);
                host.load_state(&playing(format, loaded).save_state()).unwrap();
                automated.into_iter().for_each(|settings| host.set_all(settings));
                host.play_aligned(&input, &[512])
            };
            let loaded = play(&new, None);
            loaded.assert_same(&play(&old, Some(&new)), "against automation at the same moment");
            assert!(loaded.level_db() < input.level_db() - 6.0, "the loaded Trim is not heard");
            assert!(loaded.level_db() > input.level_db() - 24.0, "the sound is gone");
        }
    }
}

#[test]
fn a_value_that_is_wrong_or_missing_takes_its_default() {
    for format in Format::both() {
        let mut host = playing(format, &settings(UNUSUAL));
        let mut state: Value = serde_json::from_slice(&host.save_state()).unwrap();
        assert_eq!(state["fields"]["format"], "1");
        state["params"] = json!({
            "noise_gain_db": {"f32": 100.0}, "core": {"i32": 99}, "rmult": {"i32": -1}, "solo": {"string": "x"},
            "trim_db": {"f32": -3.0}, "from_the_future": {"i32": 1},
        });
        host.load_state(state.to_string().as_bytes()).unwrap();
        assert_eq!(shown(&mut *host), shown(&mut *playing(format, &settings("trim_db=-3"))));
    }
}

#[test]
fn damaged_state_is_refused_or_cleaned() {
    let (input, mut random) = (music(44_100, 2, 0.01), Rng::with_seed(6));
    for settings in with_each_core(UNUSUAL) {
        for format in Format::both() {
            let mut host = playing(format, &settings);
            let (good, mut refused) = (host.save_state(), 0);
            for _ in 0..40 {
                let (mut state, at) = (good.clone(), random.usize(..good.len()));
                match random.u8(..4) {
                    0 => state.truncate(at),
                    1 => state[at] = random.u8(..),
                    _ => {
                        for at in (at.max(1)..state.len()).filter(|&at| good[at - 1] == b':') {
                            if state[at].is_ascii_digit() {
                                state[at] = random.u8(b'1'..=b'9');
                            }
                        }
                    }
                }
                let before = shown(&mut *host);
                if host.load_state(&state).is_err() {
                    refused += 1;
                    assert_eq!(shown(&mut *host), before, "a refused state changed something");
                }
                assert!(host.play(&input, &[512]).samples().all(|sample| sample.abs() < 8.0));
                let saved_again = host.save_state();
                host.load_state(&saved_again).unwrap();
            }
            assert!(
                (1..40).contains(&refused),
                "both outcomes should be tried, but {refused} were refused"
            );
        }
    }
}

#[test]
fn a_damaged_length_in_front_of_the_state_is_refused() {
    let mut host = ClapHost::new().unwrap();
    let state = host.save_state();
    for length in [0, 1, 1 << 40, u64::MAX] {
        assert!(
            host.load_stream(&[&length.to_le_bytes(), &state[..]].concat()).is_err(),
            "{length}"
        );
    }
    assert!(host.load_stream(b"").is_err());
}
