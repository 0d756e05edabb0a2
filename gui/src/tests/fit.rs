//! Fit.

use std::fs;

use super::encode::{pick, user_with_bounce};
use super::take::load;

#[test]
fn the_winner_becomes_a_snapshot_whose_score_and_file_are_as_listed() {
    let (mut user, input) = user_with_bounce(2);
    user.click("Fit");
    assert!(user.is_disabled("Search") && user.sees("First play your song"));
    user.click("Cancel");
    load(&mut user, "mix.wav");
    // Its gain and its earphones are no part of a file.
    ["Service", "YouTube", "Bluetooth SBC", "Fit", "The best sound with a real bit rate up to"]
        .into_iter()
        .for_each(|name| user.click(name));
    user.click("Search");
    user.reopen();
    user.wait_while("Searching");

    let listed = |text: String| Some(text.split_once(" distance: ")?.0.to_owned());
    let setups: Vec<_> = user.texts().filter_map(listed).collect();
    let column = |title| setups.iter().map(|it| user.reading(&format!("{it} {title}"))).collect();
    let [distances, rates, sizes]: [Vec<_>; 3] = ["distance", "kbit/s", "size"].map(column);
    assert!(setups.iter().any(|name| name.starts_with("MP3+V")), "{setups:?}");
    assert!(distances.is_sorted() && rates.iter().all(|&kbps| kbps <= 64.0), "{rates:?}");

    user.click("Keep in B");
    user.wait_until_measured();
    let kept = user.host().settings;
    assert_eq!(kept, kept.exported());
    assert_eq!([user.reading("B Distance"), user.reading("B kbit/s")], [distances[0], rates[0]]);
    pick(&mut user, "mix.wav");
    user.click("Encode");
    user.wait_while("Encoding");
    let extension = plusv_files::encode::extension_for(&kept);
    let bytes = fs::metadata(input.with_extension(extension)).unwrap().len();
    assert!((bytes as f32 / 1e3 - sizes[0]).abs() < 0.06, "{bytes} {sizes:?}");
}
