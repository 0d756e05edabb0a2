//! Snapshots, undo and the blind test.

use std::collections::BTreeMap;

use egui::vec2;

use super::*;

#[test]
fn snapshots_keep_their_settings_through_a_save_and_leave_monitoring_alone() {
    let mut user = User::new();
    user.click("RMult 4");
    user.click("Snapshot C");
    assert_eq!(user.word(Setting::RMult), "4");
    user.click("RMult 1");
    user.type_value(Setting::Band3Gain, "-2.5", Key::Enter);
    user.click("Listen Original");
    user.click("Snapshot A");
    assert_eq!(
        [Setting::RMult, Setting::Band3Gain, Setting::Listen].map(|s| user.word(s)),
        ["4", "0.0", "original"]
    );

    let mut reopened = User::new();
    reopened.host().settings = user.host().settings;
    reopened.host().project = Project::from_fields(&user.host().project.to_fields());
    reopened.click("Snapshot C");
    assert_eq!([Setting::RMult, Setting::Band3Gain].map(|s| reopened.word(s)), ["1", "-2.5"]);
    reopened.clicks("Snapshot A", PointerButton::Secondary, 1);
    assert_eq!(
        (reopened.host().project.snapshots.active, reopened.word(Setting::RMult)),
        (0, "1".into())
    );
}

#[test]
fn a_switch_tells_the_plugin_all_snapshots_before_the_host_has_applied_it() {
    let mut user = User::new();
    ["RMult 4", "Snapshot C", "RMult 1"].into_iter().for_each(|name| user.click(name));
    user.host().is_stalled = true;
    let place = user.place("Snapshot A");
    user.harness.hover_at(place);
    [true, false]
        .into_iter()
        .for_each(|is_down| user.button(place, PointerButton::Primary, is_down));
    user.harness.run_steps(4);

    let snapshots = user.host().outcome.snapshots;
    let tables =
        snapshots.stored.map(|stored| Some(Setting::RMult.word(stored?.get(Setting::RMult))));
    assert_eq!((snapshots.active, user.word(Setting::RMult)), (0, "1".into()));
    assert_eq!(tables, [Some("4".into()), None, Some("1".into()), None]);
}

#[test]
fn a_value_that_is_still_being_typed_stays_with_its_snapshot() {
    let mut user = User::new();
    ["Snapshot B", "Snapshot A"].into_iter().for_each(|name| user.click(name));
    user.type_value(Setting::SineGain, "-9", Key::End);
    user.click("Snapshot B");
    assert_eq!(user.word(Setting::SineGain), "0.0");
    user.click("Snapshot A");
    assert_eq!(user.word(Setting::SineGain), "-9.0");
}

#[test]
fn undo_and_redo_walk_through_drags_presets_and_snapshots() {
    let mut user = User::new();
    let steps: [fn(&mut User); 4] = [
        |user| user.drag("Sine Gain", vec2(80.0, 0.0), Modifiers::NONE),
        |user| user.click("Snapshot B"),
        |user| {
            ["Presets", "Mono speech: MP3+V 32, to 15 kHz"]
                .into_iter()
                .for_each(|name| user.click(name))
        },
        |user| user.click("Snapshot A"),
    ];
    let moment = |user: &mut User| (user.host().settings, user.host().project.snapshots);
    let mut moments = vec![moment(&mut user)];
    for step in steps {
        step(&mut user);
        assert!(!moments.contains(&moment(&mut user)));
        moments.push(moment(&mut user));
        ["Listen Original", "Listen PlusV"].into_iter().for_each(|name| user.click(name));
    }
    for (button, index) in [("Undo", [3, 2, 1, 0, 0]), ("Redo", [1, 2, 3, 4, 4])] {
        for index in index {
            user.click(button);
            assert_eq!(moment(&mut user), moments[index], "{button} to {index}");
        }
    }
    user.click("Undo");
    user.click("RMult 1");
    assert!(user.harness.get_by_label("Redo").accesskit_node().is_disabled());
}

#[test]
fn damaged_fields_take_their_defaults_and_sound_ones_are_kept() {
    let load = |fields: &[(&str, &str)]| {
        let fields = fields.iter().map(|&(key, value)| (key.to_owned(), value.to_owned()));
        Project::from_fields(&fields.collect::<BTreeMap<_, _>>())
    };
    let huge = "#".repeat(1 << 20);
    for damage in ["", "x", "NaNxinf", "-1x-1", "99999999999x1", "format = 2", "trim_db = 9", &huge]
    {
        let keys = ["window_size", "snapshot", "snapshot_b", "spectrogram", "unknown"];
        assert_eq!(load(&keys.map(|key| (key, damage))), Project::default(), "{damage:.20}");
    }
    assert_eq!(load(&[("window_size", "1x4000000")]).window_size(), [1000, 2160]);
    let project =
        load(&[("window_size", "1400x900"), ("snapshot_b", "?"), ("snapshot_d", "rmult = 1")]);
    assert_eq!(project.window_size(), [1400, 900]);
    assert_eq!(project.snapshots.stored.map(|slot| slot.is_some()), [false, false, false, true]);
}

/// Answers one trial as a listener with perfect ears would, or the opposite.
fn answer(user: &mut User, rightly: bool) {
    let is_plusv = user.host().outcome.blind.unwrap().source == Source::Snapshot(0);
    user.click(if is_plusv == rightly { "X is 2" } else { "X is 1" });
}

#[test]
fn a_blind_test_ends_with_its_score_and_exact_probability() {
    let mut user = User::new();
    user.click("Blind Test");
    (0..16).for_each(|trial| answer(&mut user, trial >= 4));
    // 2,517 of 65,536.
    assert!(user.sees("12 of 16 right") && user.sees("probability 0.0384."));
    assert_eq!(user.host().outcome.blind, None);

    user.click("Test Again");
    (0..3).for_each(|_| answer(&mut user, true));
    user.click("Stop");
    assert!(user.sees("3 of 3 right") && user.sees("0.1250") && user.sees("stopped early"));
    user.click("Close");
    assert!(user.sees("Listen PlusV") && user.host().edits.is_empty());
}

#[test]
fn the_score_names_the_monitoring_and_outlasts_a_double_click() {
    for name in ["X is 1", "X is 2"] {
        let mut user = User::new();
        user.automate(Setting::Channels, "mono");
        user.automate(Setting::LossPercent, "10");
        user.automate(Setting::NoiseImage, "wide");
        user.click("Blind Test");
        assert!(user.sees("Tested with Channels Mono, Noise Image Wide, Packet Loss 10"));
        (0..15).for_each(|_| answer(&mut user, false));
        // Here the next page has a button too.
        let pos = user.harness.get_by_label(name).rect().center_top() + vec2(0.0, 8.0);
        user.harness.hover_at(pos);
        for pressed in [true, false].repeat(2) {
            user.button(pos, PointerButton::Primary, pressed);
        }
        user.wait();
        assert!(user.sees("of 16 right") && user.sees("Tested with Channels Mono"));
        let covers = |name| user.harness.get_by_label(name).rect().contains(pos);
        assert!(covers("Test Again") || covers("Close"), "{pos:?}");
    }
}

#[test]
fn nothing_in_the_window_or_the_host_depends_on_x() {
    let mut pages = BTreeMap::new();
    for _ in 0..40 {
        let mut user = User::new();
        user.play(0.5, hats());
        user.click("Blind Test");
        let heard = ["Play 1", "Play 2", "Play X"].map(|name| {
            user.click(name);
            user.host().outcome.blind.unwrap()
        });
        assert_eq!([heard[0].source, heard[1].source], [Source::Original, Source::Snapshot(0)]);
        assert_ne!(heard[1], heard[2], "every switch must be made, even to the same signal");
        assert!(user.host().edits.is_empty() && !user.sees("Listen") && !user.sees("bit rate"));
        pages.insert(
            heard[2].source == Source::Original,
            format!("{:?}", user.harness.output().shapes),
        );
        if pages.len() == 2 {
            break;
        }
    }
    assert!(pages[&false] == pages[&true], "the two pages are painted differently");
}

#[test]
fn a_blind_test_takes_any_pair_and_its_result_is_copied_with_both_setups() {
    let mut user = User::new();
    ["Presets", "Opus 96", "Snapshot C", "Presets", "MP3+V 48, to 15 kHz", "Blind Test"]
        .into_iter()
        .for_each(|name| user.click(name));
    ["Side 1", "A: Opus 96", "Side 2", "Core Only of MP3+V 48"]
        .into_iter()
        .for_each(|name| user.click(name));
    let heard = ["Play 1", "Play 2", "Play X"].map(|name| {
        user.click(name);
        user.host().outcome.blind.unwrap()
    });
    assert_eq!([heard[0].source, heard[1].source], [Source::Snapshot(0), Source::CoreOnly]);
    assert!(heard.iter().all(|blind| blind.needs_core_only));

    user.click(if heard[2].source == Source::CoreOnly { "X is 2" } else { "X is 1" });
    ["Stop", "Copy Result"].into_iter().for_each(|name| user.click(name));
    let copied = user.host().copied.clone().unwrap();
    let lines: Vec<_> = copied.lines().collect();
    assert_eq!(lines[1], "1: A: Opus 96 (codec=opus,codec_kbps=96)");
    assert!(
        lines[2].starts_with("2: Core Only of MP3+V 48 (")
            && lines[2].contains("sample_rate=32000")
    );
    assert_eq!(lines[3], "1 of 1 right");
}

#[test]
fn a_blind_test_takes_no_answer_while_the_plugin_is_bypassed() {
    let mut user = User::new();
    user.play(0.5, hats());
    ["Bypass", "Blind Test", "X is 1"].into_iter().for_each(|name| user.click(name));
    assert!(user.sees("The plugin is bypassed"));
    user.automate(Setting::Bypass, "off");
    assert!(user.sees("Trial 1 of 16"));
}
