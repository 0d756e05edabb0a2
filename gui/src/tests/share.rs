//! Share.

use std::fs;
use std::ops::Range;
use std::path::Path;

use plusv_files::{Destination, Input, OutputKind, Replace};
use plusv_score::{Entry, Sound};
use plusv_web::share::{Job, Test, share};

use super::encode::{count_files, user_with_bounce, write_wav};
use super::take::{song, user_with_song};
use super::*;

fn pick(user: &mut User) {
    ["Share", "🗋 mix.wav", "Open"].into_iter().for_each(|name| user.click(name));
}

/// With Opus at each of these bit rates.
fn page_of_the_command(
    name: &Path,
    kbps: &[u32],
    seconds: Option<Range<f64>>,
    test: Test,
) -> Vec<u8> {
    let opus = |kbps| {
        let toml = format!("codec = 'opus'\ncodec_kbps = {kbps}");
        let settings = Settings::from_toml(toml.as_bytes()).unwrap();
        Entry { name: format!("Opus {kbps}"), sound: Sound::Coded(settings) }
    };
    let (path, unfinished) = (&name.with_file_name("command.html"), &Default::default());
    let (kind, replace) = (Some(OutputKind::Page), Replace::Nothing);
    let output = Destination { path, inputs: Vec::new(), kind, replace, unfinished }.create();
    let (input, setups) = (&Input::open(name).unwrap(), &kbps.iter().map(opus).collect::<Vec<_>>());
    share(&Job { input, name, setups, seconds, test }, output.unwrap(), &|_| true).unwrap();
    fs::read(path).unwrap()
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

    let page = fs::read(input.with_extension("html")).unwrap();
    assert!(page == page_of_the_command(&input, &[96, 48], None, Test::Rating));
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

#[test]
fn with_a_take_it_needs_no_file_and_has_the_chosen_passage() {
    let mut user = user_with_song();
    ["A worst 0:04–0:08", "Share"].into_iter().for_each(|name| user.click(name));
    assert!(user.sees("the passage 0:04–0:08 of the take"));
    user.click("Make Page");
    user.wait_while("Making the page");
    assert!(user.sees("Passage: 4.0 to 8.0 s"));

    // The same music as a file gives the same page.
    let folder = TempDir::new().unwrap();
    let input = folder.path().join("Untitled.wav");
    write_wav(&input, 10.0, song());
    let page = fs::read(user.folder.path().join("Untitled.html")).unwrap();
    assert!(page == page_of_the_command(&input, &[24], Some(4.0..8.0), Test::Abx));
}
