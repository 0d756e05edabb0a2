//! The take: its scores, its timeline, and its loops.

use std::num::NonZeroUsize;

use egui::vec2;
use plusv_files::Input;
use plusv_score::{Entry, Measurement, Sound, measure};

use super::encode::{user_with_bounce, write_wav};
use super::*;

/// Gives the editor a mono input from `from_s` on, as a playing host does.
pub fn play_at(user: &mut User, from_s: f64, seconds: f64, mut signal: impl FnMut(f64) -> f32) {
    let first = (from_s * f64::from(RATE)) as u64;
    for start in (first..first + (seconds * f64::from(RATE)) as u64).step_by(480) {
        let time = |at: u64| at as f64 / f64::from(RATE);
        let samples: Vec<_> = (start..start + 480).map(|at| signal(time(at))).collect();
        user.host().scope.playhead(Playhead::At(time(start)));
        user.host().scope.audio(RATE, &[&samples], &[&samples]);
    }
}

pub fn stop(user: &mut User) {
    user.host().scope.playhead(Playhead::Stopped);
    user.host().scope.audio(RATE, &[&[0.0; 480]], &[&[0.0; 480]]);
}

/// Waits until so much is kept and measured.
pub fn stop_with(user: &mut User, words: &str) {
    stop(user);
    user.wait_until(|user| user.sees(words));
    user.wait_until_measured();
}

/// Makes a file in the user's folder the take, and waits until it is measured.
pub fn load(user: &mut User, name: &str) {
    ["Load Bounce", &format!("🗋 {name}"), "Open"].into_iter().for_each(|name| user.click(name));
    user.wait_until(|user| user.sees(&format!("s of {name}")));
    user.wait_until_measured();
}

/// An easy tone, with hats from 4 to 8 s.
pub fn song() -> impl FnMut(f64) -> f32 {
    let mut hats = hats();
    move |time| tone(220.0, 0.3)(time) + if (4.0..8.0).contains(&time) { hats(time) } else { 0.0 }
}

pub fn user_with_song() -> User {
    let mut user = User::new();
    ["Presets", "Opus 96"].into_iter().for_each(|name| user.click(name));
    user.automate(Setting::CodecKbps, "24");
    play_at(&mut user, 0.0, 10.0, song());
    stop_with(&mut user, "10.0 s of music");
    user
}

#[track_caller]
fn assert_row(user: &User, letter: &str, Measurement { tally, levels, .. }: &Measurement) {
    let score = tally.score().unwrap();
    for (column, expected, step) in [
        ("kbit/s", score.kbps, 0.1),
        ("Distance", score.distance, 0.01),
        ("LUFS", levels.loudness_lufs.unwrap(), 0.1),
        ("LRA", levels.range_lu.unwrap(), 0.1),
        ("dBTP", score.true_peak_dbtp.unwrap(), 0.1),
        ("Overs", score.overs as f32, 0.0),
    ] {
        let shown = user.reading(&format!("{letter} {column}"));
        assert!((shown - expected).abs() <= 0.51 * step, "{letter} {column}: {shown}, {expected}");
    }
}

#[test]
fn a_loaded_bounce_gets_the_figures_of_compare_and_a_switch_loses_none() {
    let (mut user, path) = user_with_bounce(5);
    ["Snapshot D", "Presets", "Vorbis 160"].into_iter().for_each(|name| user.click(name));
    assert!(user.sees("A Overs: –") && user.sees("Original dBTP: –") && !user.sees("Row B"));
    load(&mut user, "mix.wav");
    assert!(user.sees("5.0 s of mix.wav"));
    let compared = |settings: Settings| {
        let entries = [Entry { name: String::new(), sound: Sound::Coded(settings) }];
        let input = Input::open(&path).unwrap();
        measure(&input, &entries, NonZeroUsize::MIN, &mut |_| true).unwrap().measurements.remove(0)
    };
    let stored = user.host().outcome.snapshots.stored;
    let [opus, vorbis] = [0, 3].map(|slot| compared(stored[slot].unwrap()));
    assert!(opus.levels.overs > 0);

    // What is played now is no part of it.
    play_at(&mut user, 1.0, 1.0, hiss(0.9));
    stop(&mut user);
    user.reopen();
    for row in ["Row A", "Row D", "Row A"] {
        user.click(row);
        assert_row(&user, "A", &opus);
        assert_row(&user, "D", &vorbis);
    }
    user.automate(Setting::Trim, "-5");
    user.wait_until_measured();
    let settings = user.host().settings;
    assert_row(&user, "A", &compared(settings));

    user.click("Clear");
    user.wait_until(|user| user.sees("A Overs: –") && user.sees("D Distance: –"));
}

#[test]
fn a_file_that_is_no_audio_is_named_and_the_take_stays() {
    let mut user = user_with_song();
    std::fs::write(user.folder.path().join("notes.wav"), "no audio").unwrap();
    ["Load Bounce", "🗋 notes.wav", "Open"].into_iter().for_each(|name| user.click(name));
    user.wait_until(|user| user.sees("notes.wav: not an audio file"));
    assert!(user.sees("10.0 s of music"));
}

#[test]
fn parts_lie_at_the_host_s_times_and_playing_one_again_replaces_it() {
    let mut user = User::new();
    let swell_at = |peak_s: f64, peak: f64| {
        move |time: f64| {
            tone(220.0, 0.1)(time) + (peak * (-((time - peak_s) * 480.0).powi(2)).exp()) as f32
        }
    };
    play_at(&mut user, 61.0, 3.0, swell_at(62.5, 1.1));
    play_at(&mut user, 5.0, 3.0, swell_at(5.75, 1.3));
    // A host rolls on past the end.
    play_at(&mut user, 8.0, 5.0, |_| 0.0);
    stop_with(&mut user, "6.0 s of music in 2 parts");
    ["View Timeline", "Worst Overs"].into_iter().for_each(|name| user.click(name));
    assert!(
        user.sees("Not played from 0:08: to 1:01") && user.sees("A note: lower band not coded")
    );
    let overs: Vec<_> =
        user.texts().filter(|text| text.ends_with(" dBTP") && text.contains(':')).collect();
    let overs: Vec<_> =
        overs.iter().filter_map(|over| over.get(..6)).filter(|time| time.contains('.')).collect();
    assert_eq!((user.reading("A Overs"), overs), (2.0, vec!["0:05.7", "1:02.4"]));

    play_at(&mut user, 62.0, 1.0, tone(220.0, 0.1));
    stop(&mut user);
    user.wait_until(|user| user.sees("A Overs: 1") && user.sees("Original Overs: 1"));
    assert!(user.sees("6.0 s of music in 2 parts"));
}

#[test]
fn the_figures_follow_a_song_as_it_plays_and_the_same_music_again_is_not_measured_again() {
    let mut user = User::new();
    play_at(&mut user, 0.0, 7.0, song());
    user.wait_until(|user| user.sees("4.0 s of music") && !user.sees("measuring"));
    assert!(user.reading("A Distance") >= 0.0 && user.reading("Original LUFS:") < 0.0);
    play_at(&mut user, 7.0, 1.0, tone(220.0, 0.3));
    stop_with(&mut user, "8.0 s of music");

    let measured =
        |user: &mut User| user.host().editor.work.take.findings().original().measurement.unwrap();
    let before = measured(&mut user);
    // With the fades that a host gives its ends.
    let fade = |time: f64| (100.0 * (time - 1.0).min(3.0 - time)).min(1.0) as f32;
    play_at(&mut user, 1.0, 2.0, |time| fade(time) * tone(220.0, 0.3)(time));
    stop(&mut user);
    user.click("Snapshot B");
    user.automate(Setting::Trim, "-1");
    user.wait_until_measured();
    assert!(std::sync::Arc::ptr_eq(&before, &measured(&mut user)));
}

#[test]
fn a_few_samples_at_the_end_are_no_moment_of_their_own() {
    let mut user = User::new();
    ["Presets", "Opus 96"].into_iter().for_each(|name| user.click(name));
    write_wav(&user.folder.path().join("mix.wav"), 4.002, hiss(0.3));
    load(&mut user, "mix.wav");
    let Host { editor, settings, .. } = user.host();
    let measured = editor.work.take.findings().of(settings).measurement.unwrap();
    let ends: Vec<_> =
        measured.levels.timeline.iter().map(|it| (1e3 * it.end_s()).round()).collect();
    assert_eq!(ends, [2000.0, 4002.0]);
}

#[test]
fn trim_overs_ends_on_the_peak_that_is_then_shown() {
    let (mut user, _) = user_with_bounce(4);
    load(&mut user, "mix.wav");
    assert!(user.reading("A Overs") > 0.0);
    user.double_click("Trim Overs");
    user.wait_until(|user| user.sees("With Trim at"));
    let peak_db = user.reading("A dBTP");
    assert!(user.sees(&format!(
        "With Trim at {} dB the take peaks at {peak_db:.1} dBTP",
        user.word(Setting::Trim)
    )));
    assert!((-2.0..=-1.0).contains(&peak_db) && user.reading("A Overs") == 0.0, "{peak_db}");
    assert!(user.is_disabled("Trim Overs") && user.reading("Original Overs") > 0.0);
}

fn looped(user: &mut User) -> std::sync::Arc<crate::Loop> {
    user.wait_until(|user| user.harness.state().outcome.looping.is_some());
    user.host().outcome.looping.clone().unwrap()
}

#[test]
fn the_worst_passage_loops_with_its_own_samples_and_goes_on_in_a_blind_test() {
    let mut user = user_with_song();
    user.click("A worst 0:04–0:08");
    let (audio, mut song) = (looped(&mut user), song());
    let whole: Vec<_> = (0..8 * RATE).map(|at| song(f64::from(at) / f64::from(RATE))).collect();
    assert_eq!((audio.from_s, audio.channels[0].len()), (4.0, 4 * RATE as usize));
    assert!(
        audio.channels[0][240..191_000] == whole[192_240..383_000]
            && audio.channels[0][191_999] == 0.0
    );

    // Its own sound is metered, and is not kept.
    user.host().scope.set_loop(true);
    play_at(&mut user, 20.0, 0.5, hats());
    user.click("Blind Test");
    assert!(user.sees("Trial 1 of 16") && looped(&mut user) == audio);
    ["Stop Loop 0:04–0:08", "Stop"].into_iter().for_each(|name| user.click(name));
    assert!(user.host().outcome.looping.is_none() && user.sees("10.0 s of music."));
}

#[test]
fn a_click_or_a_drag_in_a_lane_loops_that_place_through_that_snapshot() {
    let mut user = user_with_song();
    ["Snapshot B", "View Timeline", "Lane A"].into_iter().for_each(|name| user.click(name));
    // The axis has 15 s, so the middle lies in the worst passage.
    assert_eq!((looped(&mut user).from_s, user.host().project.snapshots.active), (4.0, 0));
    let width = user.harness.get_by_label("Lane B").rect().width();
    user.drag("Lane B", vec2(-width / 3.0, 0.0), Modifiers::NONE);
    let audio = looped(&mut user);
    let seconds = audio.channels[0].len() as f64 / f64::from(RATE);
    assert!((audio.from_s - 2.5).abs() < 0.05 && (seconds - 5.0).abs() < 0.05, "{seconds} s");
    assert_eq!(user.host().project.snapshots.active, 1);
}

#[test]
fn what_keeps_a_passage_from_looping_is_said_and_ends_a_loop() {
    let mut user = user_with_song();
    user.click("A worst 0:04–0:08");
    type Act = fn(&mut User);
    let ends: [(Act, &str); 3] = [
        (|user| play_at(user, 0.0, 0.01, song()), "Stop your host"),
        (|user| user.click("Bypass"), "while Bypass is on"),
        (|user| user.host().scope.note_silent_host(), "sends no audio while it is stopped"),
    ];
    for (end, why) in ends {
        looped(&mut user);
        end(&mut user);
        user.wait();
        user.click("Loop 0:04–0:08");
        assert!(user.host().outcome.looping.is_none() && user.sees(why), "{why}");
        user.automate(Setting::Bypass, "off");
        stop(&mut user);
        user.click("Loop 0:04–0:08");
    }
    let id = looped(&mut user).id;
    user.host().scope.set_ended_loop(id);
    user.wait();
    assert!(user.host().outcome.looping.is_none());
}
