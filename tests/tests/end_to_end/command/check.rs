//! `plusv check` and `render --service`, held to ffmpeg's meter.

use std::fs;

use plusv_tests::{Audio, music};
use serde_json::Value;

use super::true_peak::{loud_master, loudness_by_ffmpeg, true_peak_by_ffmpeg};
use crate::support::{Scratch, fixture};

#[track_caller]
fn assert_near(figure: &Value, expected: f32, what: &str) {
    let figure = figure.as_f64().unwrap() as f32;
    assert!((figure - expected).abs() <= 0.2, "{what}: {figure} against {expected}");
}

/// `loud.wav`, and `quiet.wav` with high peaks.
fn masters() -> Scratch {
    let scratch = loud_master(44_100);
    scratch.ffmpeg("-i in.wav -af volume=-6dB quiet.wav");
    scratch
}

#[test]
fn each_service_plays_a_loud_and_a_quiet_master_as_its_row_says() {
    let scratch = masters();
    let services = [("spotify", -14.0), ("youtube", -14.0), ("tidal", -14.0)];
    for (master, (service, target)) in
        ["loud.wav", "quiet.wav"].into_iter().flat_map(|master| services.map(|it| (master, it)))
    {
        let what = format!("{master} on {service}");
        let checked = scratch.json(&format!("check {master} --service {service}"));
        let (lufs, dbtp) =
            (loudness_by_ffmpeg(&scratch, master), true_peak_by_ffmpeg(&scratch, master));
        assert_near(&checked["loudness_lufs"], lufs, &what);
        assert_near(&checked["true_peak_dbtp"], dbtp, &what);

        // Only Spotify turns up, and it leaves 1 dB of headroom.
        let most_db = if service == "spotify" { (-1.0 - dbtp).max(0.0) } else { 0.0 };
        let (row, gain_db) = (&checked["services"][0], (target - lufs).min(most_db));
        assert_near(&row["gain_db"], gain_db, &what);

        scratch.plusv(&format!("render {master} played.wav --service {service}")).succeeds();
        let played_dbtp = true_peak_by_ffmpeg(&scratch, "played.wav");
        assert_near(&row["played_true_peak_dbtp"], played_dbtp, &what);
        assert_near(&row["true_peak_dbtp"], played_dbtp - gain_db, &what);
        let played_lufs = loudness_by_ffmpeg(&scratch, "played.wav");
        assert!((played_lufs - lufs - gain_db).abs() < 0.3, "{what}: {played_lufs} LUFS");
        assert_eq!(row["overs"] != 0, master == "loud.wav", "{what}");
    }
}

#[test]
fn the_advice_holds_when_it_is_followed() {
    let scratch = masters();
    let checked = scratch.json("check loud.wav --service youtube");
    let verdict = checked["services"][0]["verdict"].as_str().unwrap();
    let advice_db = verdict.split("lower the ceiling by ").nth(1).unwrap().trim_end_matches(" dB");
    scratch.ffmpeg(&format!("-i loud.wav -af volume=-{advice_db}dB -c:a pcm_f32le lower.wav"));
    scratch.plusv("render lower.wav coded.wav --set codec=opus --set codec_kbps=128").succeeds();
    let dbtp = true_peak_by_ffmpeg(&scratch, "coded.wav");
    assert!((-1.5..=0.0).contains(&dbtp), "{dbtp} dBTP after \"{verdict}\"");
}

#[test]
fn a_folder_gets_one_gain_where_the_service_plays_albums() {
    let scratch = masters();
    for name in ["loud.wav", "quiet.wav"] {
        scratch.write(&format!("album/{name}"), scratch.read(name));
    }
    let gains = |service: &str| {
        scratch.plusv(&format!("render album {service} --service {service}")).succeeds();
        ["loud.wav", "quiet.wav"].map(|name| {
            scratch.wav(&format!("{service}/{name}")).level_db() - scratch.wav(name).level_db()
        })
    };
    let ([loud, quiet], [loud_alone, quiet_alone]) = (gains("spotify"), gains("youtube"));
    assert!(loud < -2.0 && (loud - quiet).abs() < 0.3, "{loud} and {quiet} dB");
    assert!(loud_alone < -2.0 && quiet_alone.abs() < 0.3, "{loud_alone} and {quiet_alone} dB");
}

#[test]
fn a_saved_preset_is_a_service() {
    let scratch = masters();
    let preset = fs::read(fixture("0.3", "radio.service.toml")).unwrap();
    scratch.write("radio.service.toml", preset);
    let row = &scratch.json("check loud.wav --service radio.service.toml")["services"][0];
    assert_eq!([&row["name"], &row["codec"]], ["radio", "opus"]);
    assert_near(&row["gain_db"], -18.5 - loudness_by_ffmpeg(&scratch, "loud.wav"), "the gain");
    scratch.plusv("check loud.wav --service radio-one").fails(2, &["radio-one", "spotify"]);
}

#[test]
fn silence_and_a_blip_get_a_message_and_no_number() {
    let silence = Audio::from_fn(44_100, 2, 44_100, |_, _| 0.0);
    for (input, cause) in [(silence, "silent"), (music(44_100, 2, 0.2), "short")] {
        let ran = Scratch::with_input(&input).plusv("check in.wav");
        assert!(!ran.stdout.contains("LUFS"), "{ran:?}");
        ran.fails(1, &["in.wav", cause]);
    }
}

#[test]
fn a_report_has_the_verdict_needs_no_other_file_and_keeps_a_name_as_text() {
    let (scratch, name) = (masters(), "a&lt;'b.wav");
    scratch.write(name, scratch.read("loud.wav"));
    let checked = scratch.json(&format!("check {name} --service spotify --report report.html"));
    let page = String::from_utf8(scratch.read("report.html")).unwrap();
    let verdict = checked["services"][0]["verdict"].as_str().unwrap();
    for wanted in [&verdict[1..], "a&amp;lt;", "imitated", "<svg"] {
        assert!(page.contains(wanted), "{wanted}");
    }
    assert!(!page.contains("<script") && !page.contains("src="));
    assert!(page.split("href=").skip(1).all(|link| link.starts_with("\"data:")));
}
