//! Share.

use std::fs;

use plusv_files::{Destination, Input, OutputKind, Replace};
use plusv_score::{Entry, Sound};
use plusv_web::share::{Job, Test, share};

use super::encode::{count_files, user_with_bounce};
use super::*;

fn pick(user: &mut User) {
    ["Share", "🗋 mix.wav", "Open"].into_iter().for_each(|name| user.click(name));
}

#[test]
fn it_makes_the_command_s_page_from_the_filled_snapshots() {
    let (mut user, input) = user_with_bounce(2);
    ["Snapshot C", "Listen Difference"].into_iter().for_each(|name| user.click(name));
    user.automate(Setting::CodecKbps, "48");
    pick(&mut user);
    assert!(user.sees("Original, Opus 96, Opus 48"));
    ["Rating", "Make Page"].into_iter().for_each(|name| user.click(name));
    user.reopen();
    user.wait_while("Making the page");

    let setups = [96, 48].map(|kbps| {
        let toml = format!("codec = 'opus'\ncodec_kbps = {kbps}");
        let settings = Settings::from_toml(toml.as_bytes()).unwrap();
        Entry { name: format!("Opus {kbps}"), sound: Sound::Coded(settings) }
    });
    let (path, unfinished) = (&input.with_file_name("command.html"), &Default::default());
    let (kind, replace) = (Some(OutputKind::Page), Replace::Nothing);
    let output = Destination { path, inputs: Vec::new(), kind, replace, unfinished }.create();
    let job = Job {
        input: &Input::open(&input).unwrap(),
        name: &input,
        setups: &setups,
        seconds: None,
        test: Test::Rating,
    };
    share(&job, output.unwrap(), &|_| true).unwrap();
    let page = fs::read(input.with_extension("html")).unwrap();
    assert!(page == fs::read(path).unwrap());
    assert!(user.sees("Ready to Send") && user.sees("0.0 to 2.0 s"));
}

#[test]
fn the_top_bar_has_room_for_it_in_the_smallest_window() {
    let user = User::new();
    let rect = |name| user.harness.get_by_label(name).rect();
    assert!(rect("Presets").right() < rect("Auto-tune").left());
}

#[test]
fn cancelling_or_failing_leaves_the_old_page() {
    let (mut user, input) = user_with_bounce(240);
    let page = input.with_extension("html");
    fs::write(&page, "precious").unwrap();
    pick(&mut user);
    ["Make Page", "Replace"].into_iter().for_each(|name| user.click(name));
    user.wait_until(|user| user.sees("Making the page") && count_files(user) == 3);
    user.click("Cancel");
    user.wait_until(|user| count_files(user) == 2);

    fs::write(&input, "no audio").unwrap();
    pick(&mut user);
    ["Make Page", "Replace"].into_iter().for_each(|name| user.click(name));
    user.wait_while("Making the page");
    assert!(user.sees("mix.wav: not an audio file") && count_files(&user) == 2);
    assert_eq!(fs::read(page).unwrap(), b"precious");
}
