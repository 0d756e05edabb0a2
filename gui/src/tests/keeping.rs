//! Nothing that the user has done is lost, or undone behind their back.

use std::fs;

use super::*;

fn rename(user: &mut User, tab: &str, name: &str, last_key: Key) {
    user.double_click(tab);
    user.harness.event(Event::Text(name.to_owned()));
    user.harness.key_press(last_key);
    user.wait();
}

#[test]
fn a_snapshot_is_named_by_what_it_holds_until_it_is_renamed() {
    let mut user = User::new();
    ["Presets", "MP3+V 64, to 19 kHz", "Snapshot B", "Presets", "Opus 96"]
        .into_iter()
        .for_each(|name| user.click(name));
    assert!(user.sees("A: MP3+V 64") && user.sees("B: Opus 96"));

    rename(&mut user, "Snapshot B", "Dropped", Key::Escape);
    assert!(user.sees("B: Opus 96"));
    user.with_time_for_fonts("母带", |user| {
        rename(user, "Snapshot B", " 母带 \"x\"=1 ", Key::Enter)
    });
    user.click("Snapshot A");
    user.host().project = Project::from_fields(&user.host().project.to_fields());
    user.wait();
    assert!(user.sees("B: 母带 \"x\"=1"));

    // The name described what was there before.
    user.clicks("Snapshot B", PointerButton::Secondary, 1);
    assert!(user.sees("B: MP3+V 64"));
    user.click("Undo");
    assert!(user.sees("B: 母带"));
}

#[test]
fn a_preset_leaves_trim_alone_and_an_import_takes_it() {
    let mut user = User::new();
    let presets = user.folder.path().join("presets");
    fs::create_dir(&presets).unwrap();
    for folder in [&presets, user.folder.path()] {
        fs::write(folder.join("Mine.toml"), "rmult = 1\ntrim_db = -7").unwrap();
    }
    user.automate(Setting::Trim, "-2.5");
    for (preset, rmult) in [("Mono speech: MP3+V 32, to 15 kHz", "4"), ("Mine", "1")] {
        ["Presets", preset].into_iter().for_each(|name| user.click(name));
        assert_eq!([Setting::RMult, Setting::Trim].map(|it| user.word(it)), [rmult, "-2.5"]);
    }
    ["Import", "🗋 Mine.toml", "Open"].into_iter().for_each(|name| user.click(name));
    assert_eq!(user.word(Setting::Trim), "-7.0");
}

#[test]
fn undo_and_redo_leave_what_the_host_has_changed_since() {
    let mut user = User::new();
    let words =
        |user: &User| [Setting::RMult, Setting::MaxSines, Setting::Trim].map(|it| user.word(it));
    let usual = user.word(Setting::RMult);
    ["Presets", "Mono speech: MP3+V 32, to 15 kHz"].into_iter().for_each(|name| user.click(name));
    user.automate(Setting::Trim, "-3");
    user.automate(Setting::MaxSines, "2");
    user.click("Undo");
    assert_eq!(words(&user), [&usual, "2", "-3.0"]);
    user.automate(Setting::Trim, "-4");
    user.click("Redo");
    assert_eq!(words(&user), ["4", "2", "-4.0"]);

    // A snapshot that the host has worked on is no longer a mere copy, so it stays.
    user.click("Snapshot B");
    user.automate(Setting::Trim, "-5");
    user.click("Undo");
    assert_eq!(user.word(Setting::Trim), "-4.0");
    user.click("Snapshot B");
    assert_eq!(user.word(Setting::Trim), "-5.0");
}

#[test]
fn an_auto_tune_outlasts_its_window_at_every_step() {
    let mut user = User::new();
    user.automate(Setting::NoiseGain, "-9");
    user.click("Auto-tune");
    user.reopen();
    user.play(2.5, hats());
    user.stop_and_measure();
    user.click("Tune");
    user.reopen();
    user.wait_while("Searching");
    user.reopen();
    let before = user.host().settings;
    user.click("Keep in B");
    assert_ne!(user.host().settings, before);
}

#[test]
fn what_cannot_work_is_disabled_with_its_reason() {
    let mut user = User::new();
    let expect_refusal = |user: &mut User, name: &str, reason: &str| {
        user.click(name);
        user.harness.hover_at(user.place(name));
        user.harness.run_steps(50);
        assert!(user.is_disabled(name) && user.sees(reason), "{name}");
        assert!(user.host().edits.is_empty(), "{name}");
    };
    expect_refusal(&mut user, "Listen Core Only", "First choose a Core");
    user.automate(Setting::Core, "vorbis");
    assert!(!user.is_disabled("Listen Core Only") && !user.is_disabled("Channels Side"));
    user.automate(Setting::Codec, "opus");
    expect_refusal(&mut user, "Listen Core Only", "another Codec");
    expect_refusal(&mut user, "Solo Sines", "Only PlusV");
    user.host().scope.audio(RATE, &[&[0.1; 64]], &[&[0.1; 64]]);
    expect_refusal(&mut user, "Channels Side", "A mono track");
}

#[test]
fn the_scale_is_saved_and_a_damaged_one_is_not_taken() {
    let mut user = User::new();
    ["Scale", "150 %"].into_iter().for_each(|name| user.click(name));
    let mut fields = user.host().project.to_fields();
    assert_eq!(Project::from_fields(&fields).zoom(), 1.5);
    fields.insert("scale".into(), "9000".into());
    assert_eq!(Project::from_fields(&fields).zoom(), 1.0);
}
