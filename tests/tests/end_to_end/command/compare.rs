//! `plusv compare`

use std::process::Command;

use plusv_tests::music;
use serde_json::Value;

use crate::support::{Scratch, rivals};

fn compare(scratch: &Scratch, words: &str) -> Vec<Value> {
    let ran = scratch.plusv(&format!("compare {words} --json"));
    assert_eq!(ran.code, Some(0), "{}", ran.stderr);
    serde_json::from_str(&ran.stdout).unwrap()
}

fn figure(row: &Value, name: &str) -> f64 {
    row[name].as_f64().unwrap_or_else(|| panic!("no {name} in {row}"))
}

/// Integrated loudness and true peak, by ffmpeg.
fn outside_reading(scratch: &Scratch, file: &str) -> [f64; 2] {
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-nostats", "-i", file, "-af", "ebur128=peak=true", "-f", "null", "-"]);
    let log = scratch.run(&mut ffmpeg).stderr;
    ["I:", "Peak:"].map(|name| {
        log.rsplit(name).next().unwrap().split_whitespace().next().unwrap().parse().unwrap()
    })
}

#[test]
fn with_no_setup_it_sets_mp3v_beside_every_rival_at_64() {
    let scratch = Scratch::with_input(&music(44_100, 2, 2.5));
    let rows = compare(&scratch, "in.wav");
    let names: Vec<_> =
        rows.iter().map(|row| row["name"].as_str().unwrap().to_lowercase()).collect();
    let expected = ["mp3+v"].into_iter().chain(rivals()).map(|codec| format!("{codec} 64"));
    assert_eq!(names, expected.collect::<Vec<_>>());
    for (row, name) in rows.iter().zip(names) {
        let codec = name.trim_end_matches(" 64");
        if ["opus", "vorbis"].contains(&codec) {
            // They spend what the music needs, which their packets show.
            scratch
                .plusv(&format!("encode in.wav a.ogg --set codec={codec} --set codec_kbps=64"))
                .succeeds();
            let kbps =
                scratch.ffmpeg("-i a.ogg -map 0:a -c copy -f data -").len() as f64 / 125.0 / 2.5;
            assert!((figure(row, "kbps") / kbps - 1.0).abs() < 0.04, "{row} against {kbps}");
        } else {
            // AAC may also empty its reservoir, of 6,144 bits a channel.
            let reservoir = if codec.ends_with("aac") { 2.0 * 6.144 / 2.5 } else { 0.0 };
            assert!((figure(row, "kbps") - 64.0).abs() < 1.5 + reservoir, "{row}");
        }
        assert!(figure(row, "distance") > 0.05, "{row}");
    }
}

#[test]
fn its_loudness_and_peak_are_what_ffmpeg_reads_in_the_render() {
    let scratch = Scratch::with_input(&music(48_000, 2, 3.0));
    scratch.write("quiet.toml", "codec = 'opus'\ncodec_kbps = 48\ntrim_db = -4.5");
    let rows = compare(&scratch, "in.wav quiet.toml codec=opus,codec_kbps=192");
    assert_eq!([&rows[0]["name"], &rows[1]["name"]], ["quiet.toml", "codec=opus,codec_kbps=192"]);
    assert!(figure(&rows[1], "distance") < 0.5 * figure(&rows[0], "distance"));

    scratch.plusv("render in.wav out.wav --settings quiet.toml").succeeds();
    let ([original, _], [loudness, peak]) =
        (outside_reading(&scratch, "in.wav"), outside_reading(&scratch, "out.wav"));
    assert!((figure(&rows[0], "loudness_change_db") - (loudness - original)).abs() < 0.11);
    assert!((figure(&rows[0], "true_peak_dbtp") - peak).abs() < 0.2);
}

#[test]
fn a_folder_is_scored_as_one_and_a_bad_file_in_it_is_named() {
    let scratch = Scratch::with_input(&music(44_100, 2, 1.0));
    std::fs::create_dir(scratch.path("album")).unwrap();
    scratch.ffmpeg("-i in.wav -c:a pcm_f32le album/one.wav");
    scratch.ffmpeg("-i in.wav -af apad=whole_dur=3,volume=0.5 -ar 48000 album/two.flac");
    let [one, two, album] = ["album/one.wav", "album/two.flac", "album"]
        .map(|input| compare(&scratch, &format!("{input} codec=vorbis")).remove(0));
    for name in ["distance", "kbps"] {
        let by_length = (figure(&one, name) + 3.0 * figure(&two, name)) / 4.0;
        assert!((figure(&album, name) - by_length).abs() < 1e-3, "{name}");
    }
    assert_eq!(album["true_peak_dbtp"], one["true_peak_dbtp"]);

    scratch.write("album/three.wav", "RIFF and no more");
    let ran = scratch.plusv("compare album codec=vorbis");
    assert!(ran.code == Some(1) && ran.stderr.contains("three.wav"), "{}", ran.stderr);
    assert!(ran.stdout.contains("4.0 s of audio") && ran.stdout.contains("model's score"));
}

#[test]
fn a_bad_setup_or_a_codec_that_cannot_play_is_refused_with_its_cause() {
    let scratch = Scratch::with_input(&music(48_000, 6, 0.3));
    scratch.plusv("compare in.wav codec=flac").fails(2, &["codec = flac", "opus"]);
    scratch.plusv("compare in.wav codec=opus,96").fails(2, &["key=value"]);
    scratch.plusv("compare in.wav missing.toml").fails(1, &["missing.toml"]);
    scratch.plusv("compare in.wav codec=opus").fails(1, &["codec=opus", "mono or stereo"]);
}
