//! The editor in pedalboard's window. With no window manager, it lies in the screen's corner.

use std::fs;
use std::process::{Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use plusv_dsp::Settings;
use plusv_tests::built;

use super::{from_xtask, python_exe, vst3, with_drive};
use crate::support::{Ran, Scratch};

const POLL: Duration = Duration::from_millis(300);
const MOST_POLLS: usize = 200;

fn run(words: &str) -> String {
    let mut words = words.split(' ');
    String::from_utf8(built::run(Command::new(words.next().unwrap()).args(words)).unwrap()).unwrap()
}

/// The middle of the control whose text starts so, once it has stopped moving.
fn wait_for(scratch: &Scratch, text: &str) -> [i32; 2] {
    let find = || {
        let controls = fs::read_to_string(scratch.path("controls")).ok()?;
        let lines = controls.lines().map(|line| line.splitn(6, ' ').collect::<Vec<_>>());
        let mut lines = lines.filter(|words| words.len() == 6);
        let words =
            lines.find(|words| words[5] == text || words[5].starts_with(&format!("{text} C:")))?;
        let side = |index: usize| words[index].parse::<i32>().unwrap();
        Some([(side(0) + side(2)) / 2, (side(1) + side(3)) / 2])
    };
    let settled = |_| {
        let before = find();
        sleep(POLL);
        before.filter(|_| find() == before)
    };
    (0..MOST_POLLS).find_map(settled).unwrap_or_else(|| panic!("{text} is not shown"))
}

fn click(scratch: &Scratch, text: &str) {
    let [x, y] = wait_for(scratch, text);
    run(&format!("xdotool mousemove {x} {y} sleep 0.5 click 1 sleep 0.5"));
}

/// Wine draws OpenGL in a window of its own, off the screen. Returns how many colours that has.
fn photograph() -> u32 {
    let windows = run("xwininfo -root -tree");
    let window = windows.lines().rfind(|line| line.contains("()  1200x760")).unwrap();
    let picture = from_xtask("PLUSV_PICTURES").join("editor.png");
    let id = window.split_whitespace().next().unwrap();
    built::run(Command::new("import").args(["-silent", "-window", id]).arg(&picture)).unwrap();
    let colours = built::run(Command::new("identify").args(["-format", "%k"]).arg(picture));
    String::from_utf8(colours.unwrap()).unwrap().parse().unwrap()
}

#[test]
#[ignore = "run by `cargo xtask wine`"]
fn it_opens_draws_takes_clicks_and_saves_a_preset_in_the_application_data() {
    let users = fs::read_dir(from_xtask("WINEPREFIX").join("drive_c/users")).unwrap();
    let user =
        users.map(|entry| entry.unwrap().path()).find(|user| !user.ends_with("Public")).unwrap();
    let ours = user.join("AppData/Roaming/PlusV Preview");
    let _ = fs::remove_dir_all(&ours);

    let scratch = Scratch::new();
    scratch.write("show.py", include_str!("../../../pedalboard/show.py"));
    let mut host = python_exe();
    host.arg("show.py").arg(vst3()).current_dir(scratch.path(""));
    host.env("PLUSV_CONTROLS_FILE", with_drive(&scratch.path("controls")));
    let host =
        host.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    for text in ["Presets", "Save as Preset…", "Save"] {
        click(&scratch, text);
    }
    wait_for(&scratch, "Saved");
    click(&scratch, "Solo Noise");
    assert!(photograph() > 500, "the window is blank");

    assert_eq!(Ran::from(host.wait_with_output().unwrap()).succeeds().trim(), "Noise");
    let preset = fs::read(ours.join("Presets/Preset 1.toml")).unwrap();
    assert_eq!(Settings::from_toml(&preset), Ok(Settings::default()));
}
