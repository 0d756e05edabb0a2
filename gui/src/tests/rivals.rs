//! Rivals in the editor, the error over the whole spectrum, and the scoreboard.

use std::time::Duration;

use plusv_score::{Cutter, Score, Scorer};

use super::*;

fn music() -> impl FnMut(f64) -> f32 {
    let mut hats = hats();
    move |time| hats(time) + tone(220.0, 0.5)(time) + tone(3100.0, 0.3)(time)
}

#[test]
fn a_rival_shows_only_its_own_settings_and_gives_its_name_to_everything() {
    let mut user = User::with_codecs();
    ["Codec", "Vorbis"].into_iter().for_each(|name| user.click(name));
    user.type_value(Setting::CodecKbps, "16", Key::Enter);
    user.play(2.0, music());
    assert!(user.sees("Listen Vorbis") && user.sees("Vorbis dBTP") && user.sees("Trim: "));
    assert!(user.sees("Vorbis plays at 32 kbit/s") && user.reading("Bit rate now") > 10.0);
    for absent in ["RMult", "Total Bitrate", "Band 1", "Crossover", "Listen PlusV"] {
        assert!(!user.sees(absent), "{absent}");
    }
    ["Listen Original", "Listen Vorbis", "Export", "Copy Command Line"]
        .into_iter()
        .for_each(|name| user.click(name));
    assert_eq!(user.word(Setting::Listen), "plusv");
    assert!(user.host().copied.as_ref().unwrap().contains("output.ogg --set codec=vorbis"));
}

#[test]
fn the_error_curve_shows_the_core_s_share_of_whatever_is_playing() {
    // Under 10 kHz, and from 13 to 19.
    let errors_db = |user: &mut User| {
        user.play(2.0, hiss(0.3));
        let curves = &user.host().scope.track.as_ref().unwrap().spectra.average;
        [10..420, 560..810].map(|bins| {
            let sum = |power: &[f32]| power[bins.clone()].iter().sum::<f32>();
            10.0 * (sum(&curves.error) / sum(&curves.original)).log10()
        })
    };
    let mut user = User::with_codecs();
    user.automate(Setting::Trim, "-6");
    let [lower, upper] = errors_db(&mut user);
    assert!(lower < -60.0 && upper < -12.0, "{lower} {upper}");

    ["Core", "Vorbis"].into_iter().for_each(|name| user.click(name));
    user.automate(Setting::TotalKbps, "48");
    let [lower, _] = errors_db(&mut user);
    assert!(lower > -15.0 && user.host().project.view.full_range, "{lower}");

    user.automate(Setting::TotalKbps, "32");
    user.click("Listen Core Only");
    let [_, upper] = errors_db(&mut user);
    assert!(upper > -1.0 && user.sees("Core Only dBTP"), "{upper}");
}

fn wait_until(user: &mut User, is_done: impl Fn(&User) -> bool) {
    for _ in 0..30_000 {
        user.harness.step();
        if is_done(user) {
            return;
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    panic!("the scores did not come");
}

/// As `plusv compare` does it.
fn score_file(samples: &[Vec<f32>], settings: &Settings) -> Score {
    let mut cutter = Cutter::new(RATE, 2);
    let mut excerpts = cutter.add(samples);
    excerpts.extend(cutter.finish());
    let mut scorer = Scorer::new(&excerpts[0], settings).unwrap();
    excerpts.iter().for_each(|excerpt| scorer.add(excerpt).unwrap());
    scorer.finish().unwrap().score().unwrap()
}

#[track_caller]
fn assert_row(user: &User, letter: &str, score: Score) {
    for (column, expected, step) in [
        ("kbit/s", score.kbps, 0.1),
        ("Distance", score.distance, 0.01),
        ("LU", score.loudness_change_db.unwrap(), 0.1),
        ("dBTP", score.true_peak_dbtp.unwrap(), 0.1),
        ("Overs", score.overs as f32, 0.0),
    ] {
        let shown = user.reading(&format!("{letter} {column}"));
        assert!((shown - expected).abs() <= 0.51 * step, "{letter} {column}: {shown}, {expected}");
    }
}

#[test]
fn the_scoreboard_judges_every_snapshot_on_the_same_music_as_a_file_of_it_is() {
    let mut user = User::new();
    ["Presets", "64 kbit/s at 44.1 kHz", "Snapshot D", "Presets", "Opus 96"]
        .into_iter()
        .for_each(|name| user.click(name));
    assert!(user.sees("Row A") && user.sees("Row D") && !user.sees("Row B"));

    let mut music = music();
    let file: Vec<Vec<_>> =
        (0..2).map(|_| (1..=120_000).map(|n| music(f64::from(n) / 48e3)).collect()).collect();
    let scope = &mut user.host().scope;
    let silence = [&[0.0; 700][..]; 2];
    scope.audio(RATE, &silence, &silence);
    for (left, right) in file[0].chunks(500).zip(file[1].chunks(500)) {
        scope.audio(RATE, &[left, right], &[left, right]);
    }
    scope.playhead(Playhead::Stopped);
    scope.audio(RATE, &silence, &silence);
    wait_until(&mut user, |user| user.sees("2.5 s of music"));
    let stored = user.host().outcome.snapshots.stored;
    assert_row(&user, "A", score_file(&file, &stored[0].unwrap()));
    assert_row(&user, "D", score_file(&file, &stored[3].unwrap()));

    user.click("Row A");
    assert_eq!(user.word(Setting::Core), "mp3");
    user.automate(Setting::Trim, "-5");
    wait_until(&mut user, |user| user.sees("A Distance"));
    let settings = user.host().settings;
    assert_row(&user, "A", score_file(&file, &settings));

    user.click("Reset Meters");
    wait_until(&mut user, |user| !user.sees("A Distance") && !user.sees("D Distance"));
}
