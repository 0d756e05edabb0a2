//! Services. By ITU-R BS.1770, a mono tone of 997 Hz has 3 dB less loudness than its peak.

use std::fs;

use super::encode::{user_with_bounce, write_wav};
use super::take::{load, play_at, stop, stop_with};
use super::*;

/// The take is a loaded bounce of three seconds.
fn user_with(mut user: User, signal: impl FnMut(f64) -> f32) -> User {
    write_wav(&user.folder.path().join("mix.wav"), 3.0, signal);
    load(&mut user, "mix.wav");
    user
}

fn choose(user: &mut User, service: &str) {
    ["Service", service].into_iter().for_each(|name| user.click(name));
}

fn gain_db(user: &User) -> f32 {
    user.harness.state().settings.get(Setting::PlaybackGain)
}

#[track_caller]
fn assert_near(value: f32, expected: f32) {
    assert!((value - expected).abs() < 0.15, "{value}, and not {expected}");
}

#[test]
fn a_service_sets_its_codec_and_brings_a_loud_take_to_its_loudness() {
    let mut user = user_with(User::new(), tone(997.0, 0.5));
    for (service, codec, kbps, lufs) in
        [("Spotify Quiet", "vorbis", "160", -19.0), ("YouTube", "opus", "128", -14.0)]
    {
        choose(&mut user, service);
        assert_eq!([Setting::Codec, Setting::CodecKbps].map(|it| user.word(it)), [codec, kbps]);
        assert_near(gain_db(&user), lufs + 9.0);
        user.wait_until_measured();
        assert_near(user.reading("A LUFS"), lufs);
        assert!(user.sees("for the whole piece, 0:03") && user.sees("imitated with our encoders"));
    }
    user.automate(Setting::Trim, "-2");
    assert_near(gain_db(&user), -3.0);

    user.click("Undo");
    assert_near(gain_db(&user), -8.0);
    assert!(!user.host().edits.contains(&Edit::Set(Setting::PlaybackGain, 0.0)), "the level jumps");
    choose(&mut user, "No service");
    assert_eq!((gain_db(&user), user.word(Setting::Codec)), (0.0, "vorbis".into()));
}

#[test]
fn each_service_has_its_own_way_with_a_quiet_take() {
    let mut user = user_with(User::new(), quiet_with_peak(0.5));
    for (service, expected_db, limiter) in
        [("Spotify", 5.0, "off"), ("Spotify Loud", 12.0, "on"), ("YouTube", 0.0, "off")]
    {
        choose(&mut user, service);
        assert_near(gain_db(&user), expected_db);
        assert_eq!(user.word(Setting::PlaybackLimiter), limiter);
    }
}

#[test]
fn the_gain_is_provisional_until_the_whole_piece_is_played_and_follows_in_every_snapshot() {
    let mut user = User::new();
    choose(&mut user, "Tidal");
    assert!(user.sees("provisional") && gain_db(&user) == 0.0);
    play_at(&mut user, 0.0, 10.0, tone(997.0, 0.5));
    stop_with(&mut user, "10.0 s of music");
    assert!(user.sees("provisional, from 0:10"));
    assert_near(gain_db(&user), -5.0);

    ["Snapshot B", "Presets", "PlusV alone"].into_iter().for_each(|name| user.click(name));
    // Half of it has four times the power, which adds 4 dB to the whole.
    play_at(&mut user, 0.0, 20.0, |time| tone(997.0, if time < 10.0 { 0.5 } else { 1.0 })(time));
    play_at(&mut user, 20.0, 3.0, |_| 0.0);
    stop(&mut user);
    user.wait_until(|user| user.harness.state().editor.work.take.findings().is_whole_piece());
    user.wait_until_measured();
    assert_near(user.reading("A LUFS"), -14.0);
    user.click("Row A");
    assert_near(gain_db(&user), -9.0);
    assert!(user.sees("for the whole piece") && !user.sees("provisional"));
}

#[test]
fn silence_gets_a_message_and_no_gain() {
    let mut user = user_with(User::new(), |_| 0.0);
    choose(&mut user, "Spotify");
    assert!(user.sees("the take is silent") && gain_db(&user) == 0.0);
}

#[test]
fn overs_that_the_gain_hides_are_still_told() {
    let (mut user, _) = user_with_bounce(3);
    ["Presets", "Opus 128"].into_iter().for_each(|name| user.click(name));
    load(&mut user, "mix.wav");
    let decoded_dbtp = user.reading("A dBTP");
    choose(&mut user, "YouTube");
    user.wait_until_measured();
    assert_eq!(user.reading("A Overs"), 0.0);
    assert_near(user.reading("With normalisation off it clips, at"), decoded_dbtp);
}

#[test]
fn match_loudness_turns_the_original_down_by_the_service_s_gain() {
    let mut user = user_with(User::with_codecs(), tone(997.0, 0.5));
    choose(&mut user, "YouTube");
    user.click("Match Loudness");
    user.play(3.0, tone(997.0, 0.5));
    assert_near(user.reading("Matched: Original"), -5.0);
    assert!(user.sees("Opus 0.0 dB") && user.sees("for the whole piece"));
}

#[test]
fn the_plots_leave_the_gain_out_and_the_meters_do_not() {
    let mut user = User::with_live_meters();
    user.automate(Setting::PlaybackGain, "-10");
    user.play(4.0, tone(997.0, 0.5));
    let curves = &user.host().scope.track.as_ref().unwrap().spectra.live;
    let [original, coded, error] = [&curves.original, &curves.coded, &curves.error]
        .map(|power| 10.0 * power.iter().sum::<f32>().log10());
    assert_near(coded, original);
    assert!(error < original - 60.0, "{error}");
    assert_near(user.reading("PlusV LUFS-S"), -16.0);
}

#[test]
fn a_lossless_service_leaves_the_way_back_to_a_codec_in_sight() {
    let mut user = User::new();
    choose(&mut user, "Tidal");
    choose(&mut user, "No service");
    assert!(!user.sees("Codec name"));
    user.click("Lossless Off");
    assert!(user.sees("Codec name"));
}

#[test]
fn a_service_of_the_user_s_own_is_saved_listed_and_kept_with_the_project() {
    let mut user = user_with(User::new(), tone(997.0, 0.1));
    ["Presets", "Opus 96"].into_iter().for_each(|name| user.click(name));
    ["Service", "Save as Service…", "It is turned up as far as -1 dBTP", "Save…", "Save"]
        .into_iter()
        .for_each(|name| user.click(name));
    let path = user.folder.path().join("presets/Service 1.service.toml");
    let text = fs::read_to_string(&path).unwrap();
    for line in ["codec = \"opus\"", "target_lufs = -14", "turns_up = \"to-headroom\""] {
        assert!(text.lines().any(|it| it == line), "{text}");
    }
    assert_near(gain_db(&user), 9.0);

    fs::write(path.with_file_name("Radio.service.toml"), text.replace("-14", "-25")).unwrap();
    ["Presets", "MP3+V 64, to 19 kHz"].into_iter().for_each(|name| user.click(name));
    choose(&mut user, "Radio");
    assert_eq!(user.word(Setting::CodecKbps), "96");
    assert_near(gain_db(&user), -2.0);

    let mut reopened = User::new();
    reopened.host().settings = user.host().settings;
    reopened.host().project = Project::from_fields(&user.host().project.to_fields());
    reopened.wait();
    assert!(reopened.sees("Opus 96, at -25 LUFS") && gain_db(&reopened) == gain_db(&user));
}
