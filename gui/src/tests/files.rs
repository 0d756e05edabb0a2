//! Export, import and the user's presets.

use std::fs;

use super::*;

fn export(user: &mut User) {
    ["Export", "Settings File…", "Save"].into_iter().for_each(|name| user.click(name));
}

fn import(user: &mut User, name: &str) {
    ["Import", &format!("🗋 {name}"), "Open"].into_iter().for_each(|name| user.click(name));
}

fn names(user: &User) -> Vec<String> {
    let entries = fs::read_dir(user.folder.path()).unwrap();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

#[test]
fn an_export_holds_the_settings_and_an_import_brings_them_back() {
    let mut user = User::new();
    ["Settings More", "Block Length 384"].into_iter().for_each(|name| user.click(name));
    user.type_value(Setting::SineGain, "-1.3", Key::Enter);
    let exported = user.host().settings;
    user.click("Solo Sines");
    export(&mut user);
    let text = fs::read_to_string(user.folder.path().join("plusv-settings.toml")).unwrap();
    assert!(text.contains("\nblock_length = 384\n") && text.contains("\nsine_gain_db = -1.3\n"));
    assert_eq!(Settings::from_toml(text.as_bytes()), Ok(exported));

    ["Undo", "RMult 1"].into_iter().for_each(|name| user.click(name));
    import(&mut user, "plusv-settings.toml");
    assert_eq!(user.word(Setting::Solo), "sines");
    user.click("Solo Off");
    assert_eq!(user.host().settings, exported);
}

#[test]
fn a_folder_that_is_typed_counts_without_enter() {
    let mut user = User::new();
    fs::create_dir(user.folder.path().join("mixes")).unwrap();
    ["Export", "Settings File…"].into_iter().for_each(|name| user.click(name));
    let shown = user.folder.path().to_str().unwrap().to_owned();
    user.harness.get_all_by_value(&shown).next().unwrap().focus();
    user.harness.key_press(Key::End);
    user.harness.event(Event::Text("/mixes".to_owned()));
    user.click("Save");
    assert!(user.folder.path().join("mixes/plusv-settings.toml").is_file());
}

fn retype(user: &mut User, field: &str, text: &str) {
    user.click(field);
    user.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
    user.harness.event(Event::Text(text.to_owned()));
    user.wait();
}

#[test]
fn a_new_folder_is_made_with_the_mouse_alone_and_the_file_keeps_its_name() {
    let mut user = User::new();
    for name in ["Export", "Settings File…", "New Folder", "Create", "Up", "New Folder"] {
        user.click(name);
    }
    retype(&mut user, "Folder name", "Folder 1");
    user.click("Create");
    assert!(user.sees("Folder 1: "), "a folder that exists is not refused");
    ["Cancel", "🗀 Folder 1", "Save"].into_iter().for_each(|name| user.click(name));
    assert!(user.folder.path().join("Folder 1/plusv-settings.toml").is_file());
}

#[test]
fn a_tilde_is_the_home_folder_in_either_field() {
    let missing = std::env::home_dir().unwrap().join("no such folder").join("plusv-settings.toml");
    for (field, text) in
        [("Folder", "~/no such folder"), ("File name", "~/no such folder/plusv-settings")]
    {
        let mut user = User::new();
        ["Export", "Settings File…"].into_iter().for_each(|name| user.click(name));
        retype(&mut user, field, text);
        user.click("Save");
        assert!(user.sees("Not saved") && user.sees(missing.to_str().unwrap()), "{field}");
    }
}

#[test]
fn names_in_chinese_japanese_and_korean_are_drawn() {
    let (mut user, name) = (User::new(), "母带「ミックス」설정.toml");
    fs::write(user.folder.path().join(name), "rmult = 1").unwrap();
    user.with_time_for_fonts(name, |user| user.click("Import"));
    user.double_click(&format!("🗋 {name}"));
    assert!(user.sees("Loaded") && user.sees(name));
    assert_eq!(user.word(Setting::RMult), "1");
}

#[test]
fn export_asks_before_it_replaces_a_file() {
    let mut user = User::new();
    let path = user.folder.path().join("plusv-settings.toml");
    fs::write(&path, "precious").unwrap();
    export(&mut user);
    user.click("Cancel");
    assert_eq!(fs::read_to_string(&path).unwrap(), "precious");
    export(&mut user);
    user.click("Replace");
    assert_eq!(fs::read_to_string(&path).unwrap(), Settings::default().to_toml());
    assert_eq!(names(&user), ["plusv-settings.toml"]);
}

#[test]
fn a_failed_export_says_why_and_harms_nothing() {
    let mut user = User::new();
    let path = user.folder.path().join("plusv-settings.toml");
    fs::write(&path, "precious").unwrap();
    let mut permissions = fs::metadata(&path).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    export(&mut user);
    user.click("Replace");
    assert!(user.sees("plusv-settings.toml: is read-only"));
    assert_eq!(fs::read_to_string(&path).unwrap(), "precious");
    assert_eq!(names(&user), ["plusv-settings.toml"]);
    user.click("Close");

    ["Presets", "Save as Preset…"].into_iter().for_each(|name| user.click(name));
    fs::remove_dir(user.folder.path().join("presets")).unwrap();
    user.click("Save");
    assert!(user.sees("Not saved") && user.sees("Preset 1.toml: "));
}

#[test]
fn a_bad_file_names_its_line_and_changes_nothing() {
    let mut user = User::new();
    fs::write(user.folder.path().join("bad.toml"), "rmult = 1\ntrim_db = 4\n").unwrap();
    import(&mut user, "bad.toml");
    assert!(user.sees("bad.toml: line 2: trim_db = 4 is out of range"));
    assert!(user.host().edits.is_empty());
}

#[test]
fn a_saved_preset_appears_in_the_menu() {
    let mut user = User::new();
    for name in ["RMult 1", "Presets", "Save as Preset…", "Save", "RMult 4", "Presets", "Preset 1"]
    {
        user.click(name);
    }
    assert_eq!(user.word(Setting::RMult), "1");
}

#[test]
fn the_command_line_names_what_differs_from_the_defaults() {
    let mut user = User::new();
    let copy = |user: &mut User| {
        ["Export", "Copy Command Line"].into_iter().for_each(|name| user.click(name));
        user.host().copied.take().unwrap()
    };
    user.click("Solo Noise");
    assert_eq!(copy(&mut user), "plusv encode input.wav output.pv");
    assert!(user.sees("upper band alone"));
    user.automate(Setting::Core, "mp3");
    user.automate(Setting::Trim, "-1.5");
    assert_eq!(
        copy(&mut user),
        "plusv encode input.wav output.mp3 --set trim_db=-1.5 --set core=mp3"
    );
}
