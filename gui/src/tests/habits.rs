//! What every control does.

use egui::{Role, vec2};
use plusv_dsp::{LICENCE_NOTICE, Values};

use super::*;

/// Turns the wheel until a setting of the sidebar's is in sight. Any other is already.
fn scroll_to(user: &mut User, name: &str) {
    let label = format!("{name} name");
    let Some(plate) = user.harness.query_by_label(&label) else { return };
    let (place, middle) = (plate.rect().center(), user.harness.ctx.content_rect().center());
    if place.x == user.place("Trim name").x {
        user.harness.hover_at(egui::pos2(place.x, middle.y));
        user.harness.event(Event::MouseWheel {
            unit: egui::MouseWheelUnit::Point,
            delta: vec2(0.0, middle.y - place.y),
            phase: egui::TouchPhase::Move,
            source: egui::MouseWheelSource::Trackpad,
            modifiers: Modifiers::NONE,
        });
        user.wait();
    }
}

#[test]
fn every_setting_can_be_changed_with_the_mouse_alone() {
    let mut user = User::new();
    user.harness.set_size(vec2(1216.0, 776.0));
    user.wait();
    user.click("Settings More");
    // Choosing the last of everything leaves LC3 as the core, which enables its own settings.
    // Core Only, a rival and Lossless each hide some, so they come last.
    let last =
        [Setting::Listen, Setting::Codec, Setting::CodecKbps, Setting::RateMode, Setting::Lossless];
    for setting in Setting::ALL.iter().copied().filter(|it| !last.contains(it)).chain(last) {
        let declaration = setting.declaration();
        let (name, before) = (declaration.name, user.word(setting));
        scroll_to(&mut user, name);
        match declaration.values {
            Values::Number { max, .. } => {
                let direction = if declaration.default == max { -1.0 } else { 1.0 };
                let field = user.find(&format!("{name}: ")).unwrap();
                user.drag(&field, vec2(60.0 * direction, 0.0), Modifiers::NONE);
            }
            Values::Choice(["Off", "On"]) if !user.sees(&format!("{name} On")) => user.click(name),
            Values::Choice(labels) => {
                let label =
                    labels.iter().rfind(|&&label| label != setting.label(declaration.default));
                let label = label.unwrap();
                if user.harness.query_by_role_and_label(Role::ComboBox, name).is_some() {
                    user.click(name);
                    // An entry may go on to say what it leads to.
                    user.click(&user.find(label).unwrap());
                } else {
                    user.click(&format!("{name} {label}"));
                }
            }
        }
        assert_ne!(user.word(setting), before, "{name}");
    }
}

#[test]
fn every_control_is_in_the_window_and_explains_itself() {
    let mut user = User::new();
    let roles = [Role::Button, Role::ComboBox, Role::Slider];
    let controls: Vec<_> = (user.harness.root().children_recursive())
        .filter(|node| roles.contains(&node.accesskit_node().role()))
        .map(|node| (node.accesskit_node().label().unwrap(), node.rect()))
        .collect();
    assert!(controls.len() > 60);
    for (name, rect) in controls {
        assert!(user.harness.ctx.content_rect().contains_rect(rect), "{name} is cut off");
        // A tooltip would cover the plot, so its bands are explained by the legend.
        if name.len() == "Band 1".len() && name.starts_with("Band ") {
            continue;
        }
        user.harness.remove_cursor();
        user.wait();
        let before = user.texts().count();
        user.harness.hover_at(rect.center());
        user.harness.run_steps(50);
        assert!(user.texts().count() > before, "{name} has no tooltip");
    }
    user.harness.hover_at(user.place("Listen Difference"));
    user.harness.run_steps(50);
    assert!(user.sees("Substituted noise never cancels"));
}

#[test]
fn a_drag_is_one_gesture_and_shift_makes_it_fine() {
    let mut user = User::new();
    user.drag("Noise Gain", vec2(-50.0, 0.0), Modifiers::NONE);
    assert_eq!(user.word(Setting::NoiseGain), "-9.0");
    let [Edit::Begin(Setting::NoiseGain), moves @ .., Edit::End(Setting::NoiseGain)] =
        &user.host().edits[..]
    else {
        panic!("not one gesture");
    };
    assert!(moves.len() == 4 && moves.iter().all(|edit| matches!(edit, Edit::Set(..))));

    user.drag("Noise Gain", vec2(50.0, 0.0), Modifiers::SHIFT);
    assert_eq!(user.word(Setting::NoiseGain), "-8.1");
}

#[test]
fn what_decides_the_file_comes_first_and_what_is_folded_away_says_if_it_is_changed() {
    let mut user = User::new();
    assert!(!user.sees("Total Bitrate") && !user.sees("Gate"));
    user.automate(Setting::Core, "mp3");
    let heights =
        ["Codec", "Core", "Total Bitrate", "RMult 2", "Max Sines"].map(|name| user.place(name).y);
    assert!(heights.is_sorted(), "{heights:?}");
    user.automate(Setting::LossPercent, "5");
    assert!(user.sees("Changed: Packet Loss"));
    user.click("Settings More");
    assert!(user.sees("Gate") && !user.sees("LC3 Frame"));
}

#[test]
fn a_double_click_resets() {
    let mut user = User::new();
    for (setting, word, control) in [
        (Setting::SineGain, "-6", "Sine Gain"),
        (Setting::Trim, "-3", "Trim: -3.0 dB"),
        (Setting::Band2Gain, "4", "Band 2"),
        (Setting::Bands, "3", "Bands name"),
        (Setting::Solo, "noise", "Solo name"),
    ] {
        user.automate(setting, word);
        user.double_click(control);
        assert_eq!(user.host().settings, Settings::default(), "{control}");
    }
}

#[test]
fn a_value_can_be_typed_and_a_wrong_one_is_refused_in_words() {
    let mut user = User::new();
    user.type_value(Setting::UpperKbps, "5.5 kbps", Key::Enter);
    assert_eq!(user.word(Setting::UpperKbps), "5.5");
    user.type_value(Setting::UpperKbps, "12", Key::Escape);
    user.type_value(Setting::UpperKbps, "99", Key::Enter);
    assert_eq!(user.word(Setting::UpperKbps), "5.5");
    assert!(user.sees("upper_kbps = 99 is out of range; allowed: 2 to 24 kbit/s"));
}

#[test]
fn the_host_keeps_the_keyboard_except_while_a_value_is_typed() {
    let mut user = User::new();
    user.harness.get_by_label("Bypass").focus();
    user.wait();
    user.harness.key_press(Key::Space);
    user.wait();
    assert!(user.host().edits.is_empty() && !user.host().outcome.is_typing);

    user.click("Trim: 0.0 dB");
    assert!(user.host().outcome.is_typing);
    user.harness.key_press(Key::Enter);
    user.wait();
    assert!(!user.host().outcome.is_typing);
}

#[test]
fn an_edit_shows_at_once_and_gives_way_if_the_host_never_takes_it() {
    let mut user = User::new();
    user.host().is_stalled = true;
    user.click("Trim: 0.0 dB");
    user.harness.event(Event::Text("-2".into()));
    user.harness.key_press(Key::Enter);
    user.harness.run_steps(3);
    assert_eq!(user.reading("Trim:"), -2.0);
    user.wait();
    assert_eq!(user.reading("Trim:"), 0.0);
}

#[test]
fn the_about_page_has_the_sentence_that_the_licence_requires() {
    let mut user = User::new();
    user.click("About");
    assert!(user.sees("PlusV audio enhancement technology provided by VLSI Solution OY"));
    assert_eq!(user.sees("LAME"), plusv_cores::missing(plusv_dsp::codec::CodecKind::Mp3).is_none());
    user.click("Close");
    assert!(!user.sees(LICENCE_NOTICE));
}
