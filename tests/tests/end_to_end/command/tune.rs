//! `plusv tune`

use plusv_dsp::{Setting, Settings};
use plusv_tests::music;

use crate::support::Scratch;

#[test]
fn the_result_keeps_what_was_set_and_stays_under_the_ceiling() {
    let scratch = Scratch::with_input(&music(44_100, 2, 3.0));
    scratch.plusv("tune in.wav --out tuned.toml --set max_sines=1 --set upper_kbps=6.5").succeeds();
    let tuned = Settings::from_toml(&scratch.read("tuned.toml")).unwrap();
    assert_eq!([Setting::MaxSines, Setting::UpperKbps].map(|key| tuned.get(key)), [1.0, 6.5]);

    scratch.plusv("encode in.wav out.pv --settings tuned.toml").succeeds();
    assert!(scratch.inspect("out.pv")["plusv_kbps"]["peak"].as_f64().unwrap() <= 6.5);
}

#[test]
fn a_forgotten_output_name_does_not_cost_the_first_input() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.5));
    let audio = scratch.read("in.wav");
    scratch.write("album/1.wav", &audio);
    scratch.plusv("tune --out in.wav album/1.wav").fails(2, &["in.wav", ".toml"]);
    scratch.plusv("encode in.wav in.pv").succeeds();
    scratch.plusv("inspect --plot in.wav in.pv").fails(2, &["in.wav", ".svg"]);
    assert_eq!(scratch.read("in.wav"), audio);
    scratch.plusv("tune album --out album.toml").succeeds();
}

#[test]
fn a_file_that_is_not_audio_is_named_and_nothing_is_written() {
    let scratch = Scratch::new();
    scratch.write("notes.wav", "not audio");
    scratch.plusv("tune notes.wav --out tuned.toml").fails(1, &["notes.wav"]);
    assert_eq!(scratch.list("."), ["notes.wav"]);
}

#[test]
fn a_folder_goes_on_past_a_file_that_is_not_audio() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.5));
    scratch.write("album/cover.jpg", "not audio");
    assert_eq!(scratch.plusv("tune album --out album.toml").code, Some(1));
    assert_eq!(scratch.list("."), ["album", "in.wav"]);

    scratch.write("album/song.wav", scratch.read("in.wav"));
    scratch.plusv("tune album --out album.toml").succeeds();
    scratch.write("album/broken.wav", "not audio");
    let ran = scratch.plusv("tune album --out album.toml");
    assert_eq!(ran.code, Some(1));
    assert!(ran.stderr.ends_with("error: 1 of 2 files failed: broken.wav\n"), "{ran:?}");
    scratch.plusv("tune in.wav --out song.toml").succeeds();
    assert_eq!(scratch.read("album.toml"), scratch.read("song.toml"));
}

#[test]
fn the_whole_codec_is_tuned_within_its_total_and_scores_better_for_it() {
    let scratch = Scratch::with_input(&music(44_100, 2, 1.0));
    scratch.write("start.toml", "core = 'mp3'\ntotal_kbps = 40\nupper_kbps = 20\nrmult = 1");
    let ran = scratch.plusv("tune in.wav --settings start.toml --out tuned.toml --whole-codec");
    assert!(ran.code == Some(0) && ran.stderr.contains("a model's score"), "{}", ran.stderr);

    let rows = scratch.plusv("compare in.wav start.toml tuned.toml --json").succeeds();
    let rows: serde_json::Value = serde_json::from_str(&rows).unwrap();
    let figure = |row: usize, name: &str| rows[row][name].as_f64().unwrap();
    assert!(
        figure(1, "distance") < 0.9 * figure(0, "distance") && figure(1, "kbps") < 40.8,
        "{rows}"
    );
    scratch.plusv("tune in.wav --out rival.toml --set codec=opus").fails(1, &["--whole-codec"]);
}
