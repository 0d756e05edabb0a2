//! `plusv fit`, held to real files and to trying every bit rate.

use plusv_tests::music;
use serde_json::Value;

use crate::support::Scratch;

fn number(row: &Value, field: &str) -> f64 {
    row[field].as_f64().unwrap()
}

#[test]
fn no_other_bit_rate_that_meets_a_distance_is_5_percent_smaller() {
    let scratch = Scratch::with_input(&music(48_000, 2, 2.0));
    let setups = (24..=120).step_by(6).map(|kbps| format!("codec=opus,codec_kbps={kbps}"));
    let all = scratch.json(&format!("compare in.wav {}", setups.collect::<Vec<_>>().join(" ")));
    let target = number(&all[8], "distance");
    let best = &scratch.json(&format!("fit in.wav --codec opus --distance {target}"))[0];
    assert!(number(best, "distance") <= target && best["meets_target"] == true, "{best}");
    for other in all.as_array().unwrap().iter().filter(|it| number(it, "distance") <= target) {
        assert!(number(other, "bytes") > 0.95 * number(best, "bytes"), "{other} beats {best}");
    }
}

#[test]
fn the_winner_s_settings_make_a_file_of_the_size_and_distance_that_were_listed() {
    const MOST_BYTES: f64 = 24_000.0;
    let scratch = Scratch::with_input(&music(44_100, 2, 2.0));
    for (codec, name) in [("plusv", "a.mp3"), ("vorbis", "a.ogg"), ("opus", "a.opus")] {
        let fit = format!("fit in.wav --codec {codec} --size {MOST_BYTES} --out best.toml");
        let best = &scratch.json(&fit)[0];
        scratch.plusv(&format!("encode in.wav {name} --settings best.toml")).succeeds();
        let bytes = scratch.read(name).len() as f64;
        assert!((0.75 * MOST_BYTES..=MOST_BYTES).contains(&bytes), "{codec}: {bytes}");
        assert!((bytes / number(best, "bytes") - 1.0).abs() < 0.02, "{bytes} for {best}");
        assert_eq!(scratch.json("compare in.wav best.toml")[0]["distance"], best["distance"]);
    }
}

#[test]
fn a_target_that_nothing_meets_is_said_with_the_nearest() {
    let scratch = Scratch::with_input(&music(44_100, 2, 1.0));
    let fit = "fit in.wav --codec plusv --kbps 5";
    scratch.plusv(fit).warns(&["nearest"]);
    assert_eq!(scratch.json(fit)[0]["meets_target"], false);
}
