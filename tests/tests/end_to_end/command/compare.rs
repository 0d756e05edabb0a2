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

pub fn figure(row: &Value, name: &str) -> f64 {
    row[name].as_f64().unwrap_or_else(|| panic!("no {name} in {row}"))
}

/// Integrated loudness and true peak, by ffmpeg.
pub fn outside_reading(scratch: &Scratch, file: &str) -> [f64; 2] {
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

/// A quiet tone, with loud music from 6 to 10 s.
fn with_a_hard_passage() -> Scratch {
    let scratch = Scratch::with_input(&music(44_100, 2, 4.0));
    std::fs::rename(scratch.path("in.wav"), scratch.path("hard.wav")).unwrap();
    let mix = "[0]volume=4,adelay=6000:all=1[hard];[1][hard]amix=normalize=0:duration=first";
    scratch.ffmpeg(&format!("-i hard.wav -f lavfi -i sine=220:d=13,pan=stereo|c0=c0|c1=c0 -filter_complex {mix} -c:a pcm_f32le in.wav"));
    scratch
}

#[test]
fn the_worst_passage_is_where_the_hard_music_is_and_the_timeline_adds_up_to_the_score() {
    let scratch = with_a_hard_passage();
    std::fs::copy(scratch.path("in.wav"), scratch.path("a&b.wav")).unwrap();
    let row =
        compare(&scratch, "a&b.wav codec=opus,codec_kbps=32 --timeline --plot out.svg").remove(0);
    let (passages, timeline) =
        (row["passages"].as_array().unwrap(), row["timeline"].as_array().unwrap());
    assert_eq!(["from_s", "to_s"].map(|end| figure(&passages[0], end)), [6.0, 10.0]);
    for (index, passage) in passages.iter().enumerate().skip(1) {
        assert!(figure(passage, "distance") <= figure(&passages[index - 1], "distance"));
        assert!(figure(passage, "to_s") <= 6.0 || figure(passage, "from_s") >= 10.0);
    }
    let seconds = |moment| (13.0 - figure(moment, "at_s")).min(2.0);
    let sum: f64 = timeline.iter().map(|moment| seconds(moment) * figure(moment, "distance")).sum();
    assert!((sum / 13.0 - figure(&row, "distance")).abs() < 1e-3);
    let overs: Vec<_> = timeline.iter().map(|moment| figure(moment, "overs")).collect();
    assert!(
        overs[3] > 0.0 && overs[0] == 0.0 && overs.iter().sum::<f64>() == figure(&row, "overs")
    );

    let plot = std::fs::read_to_string(scratch.path("out.svg")).unwrap();
    assert!(
        plot.contains("a&amp;b.wav")
            && plot.contains("worst at 0:06")
            && plot.contains("class=\"overs\"")
    );
    assert!(
        scratch.plusv("compare in.wav codec=opus,codec_kbps=32").succeeds().contains("0:06-0:10")
    );
}

#[test]
fn the_size_is_that_of_the_file() {
    let scratch = Scratch::with_input(&music(44_100, 2, 8.0));
    let rivals = rivals().map(|codec| format!("codec={codec},codec_kbps=64"));
    for setup in ["core=mp3".to_owned(), "core=none".to_owned()].into_iter().chain(rivals) {
        scratch
            .plusv(&format!("encode in.wav out --force --set {}", setup.replace(',', " --set ")))
            .succeeds();
        let bytes = std::fs::metadata(scratch.path("out")).unwrap().len() as f64;
        let told = figure(&compare(&scratch, &format!("in.wav {setup}"))[0], "bytes");
        assert!((told / bytes - 1.0).abs() < 0.02, "{setup}: {told} against {bytes}");
    }
    assert!(compare(&scratch, "in.wav core=lc3")[0]["bytes"].is_null());
}

#[test]
fn a_file_from_elsewhere_is_scored_whatever_its_delay_rate_and_level() {
    let scratch = Scratch::with_input(&music(44_100, 2, 5.0));
    scratch.plusv("encode in.wav own.mp3").succeeds();
    scratch.ffmpeg("-i in.wav -c:a libvorbis -b:a 64k plain.ogg");
    scratch.ffmpeg(
        "-i plain.ogg -af adelay=12345S:all=1,volume=-7dB -ar 48000 -c:a pcm_f32le moved.wav",
    );
    let rows = compare(&scratch, "in.wav core=mp3 own.mp3 plain.ogg moved.wav");
    for (one, other) in [(0, 1), (2, 3)] {
        let ratio = figure(&rows[other], "distance") / figure(&rows[one], "distance");
        assert!((ratio - 1.0).abs() < 0.03, "{} against {}", rows[other], rows[one]);
    }
    let change_db = figure(&rows[3], "loudness_change_db") - figure(&rows[2], "loudness_change_db");
    assert!((change_db + 7.0).abs() < 0.1 && (figure(&rows[1], "kbps") - 64.0).abs() < 2.0);
    let told = scratch.plusv("compare in.wav moved.wav").stderr;
    assert!(told.contains("moved.wav: at 48000 Hz, 12345 samples late, level -7."), "{told}");
}

#[test]
fn a_file_of_other_music_or_of_only_a_part_is_refused() {
    let scratch = Scratch::with_input(&music(44_100, 2, 5.0));
    scratch.ffmpeg("-i in.wav -af asetrate=47000 other.flac");
    scratch.ffmpeg("-i in.wav -t 3 short.flac");
    scratch.plusv("compare in.wav other.flac").fails(1, &["other.flac", "other music"]);
    scratch.plusv("compare in.wav short.flac").fails(1, &["short.flac", "lacks 2.0 s"]);
    scratch.plusv("compare in.wav lost.flac").fails(1, &["lost.flac"]);
}

#[test]
fn equal_rate_brings_each_real_bit_rate_to_the_first_s_or_says_that_it_cannot() {
    let scratch = Scratch::with_input(&music(44_100, 2, 4.0));
    let setups = "in.wav core=mp3,total_kbps=96 codec=opus,codec_kbps=48 codec=vorbis core=none";
    let ran = scratch.plusv(&format!("compare {setups} --equal-rate --json"));
    let rows: Vec<Value> = serde_json::from_str(&ran.stdout).unwrap();
    for row in &rows[1..3] {
        assert!((figure(row, "kbps") / 96.0 - 1.0).abs() <= 0.05, "{row}");
        let again = compare(&scratch, &format!("in.wav {}", row["setup"].as_str().unwrap()));
        assert_eq!(again[0]["distance"], row["distance"]);
    }
    assert_eq!(ran.stderr.matches("cannot be brought").count(), 1, "{}", ran.stderr);
    assert!(ran.stderr.contains("core=none cannot be brought within 5 %"));
}

#[test]
fn surround_channels_count_for_loudness_by_the_standard_s_weights() {
    // A 1 kHz sine at -20 dBFS in one front channel is -23 LUFS.
    for (layout, speaker, lufs) in [
        ("5.1", "FC", Some(-23.0)),
        ("5.1", "BL", Some(-21.5)),
        ("7.1", "SR", Some(-21.5)),
        ("7.1", "BL", Some(-23.0)),
        ("2.1", "LFE", None),
    ] {
        let scratch = Scratch::new();
        scratch.ffmpeg(&format!(
            "-f lavfi -i aevalsrc=0.1*sin(2000*PI*t):d=1:s=48000,pan={layout}|{speaker}=c0 in.wav"
        ));
        let read = compare(&scratch, "in.wav core=none")[0]["loudness_lufs"].as_f64();
        assert_eq!(read.map(|lufs| (10.0 * lufs).round() / 10.0), lufs, "{speaker} of {layout}");
    }
}
