//! Chapters, loops and the taggers' fields, as ffprobe and mutagen find them in our files.

use std::process::Command;

use plusv_tests::{built, music};
use serde_json::{Value, json};

use super::rivals::rival_files;
use super::tags::tags_of;
use crate::support::Scratch;

const CHAPTERS: [(f64, &str); 3] = [(0.0, "Größe <1>"), (0.4, "a & b"), (1.25, "歌")];

/// Each kind of file that we write with tags, and the words that make it.
fn outputs() -> Vec<(String, String)> {
    let rivals = rival_files().filter(|(rival, _)| *rival != "he-aac");
    let rivals = rivals.map(|(rival, name)| (name, format!("encode --set codec={rival}")));
    let own = [("plusv.mp3", "encode"), ("render.wav", "render")];
    rivals.chain(own.map(|(name, words)| (name.to_owned(), words.to_owned()))).collect()
}

fn chapters_of(scratch: &Scratch, name: &str) -> Vec<(f64, String)> {
    let options = "-v error -show_chapters -of json".split(' ');
    let found = scratch.run(Command::new("ffprobe").args(options).arg(name)).succeeds();
    let chapter = |it: &Value| {
        let start_s: f64 = it["start_time"].as_str().unwrap().parse().unwrap();
        ((100.0 * start_s).round() / 100.0, it["tags"]["title"].as_str().unwrap().to_owned())
    };
    let found: Value = serde_json::from_str(&found).unwrap();
    let chapters = found["chapters"].as_array().unwrap();
    let end_s: f64 = chapters.last().unwrap()["end_time"].as_str().unwrap().parse().unwrap();
    assert!((end_s - 2.0).abs() < 0.05, "the last chapter of {name} ends at {end_s}");
    chapters.iter().map(chapter).collect()
}

#[test]
fn chapters_arrive_from_every_kind_of_file_in_every_kind() {
    let scratch = Scratch::with_input(&music(48_000, 2, 2.0));
    let ends = CHAPTERS.iter().skip(1).map(|(start_s, _)| *start_s).chain([2.0]);
    let entries = CHAPTERS.iter().zip(ends).map(|((start_s, title), end_s)| {
        let [start, end] = [*start_s, end_s].map(|seconds| 1000.0 * seconds);
        format!("[CHAPTER]\nTIMEBASE=1/1000\nSTART={start}\nEND={end}\ntitle={title}\n")
    });
    scratch.write("chapters.txt", format!(";FFMETADATA1\n{}", entries.collect::<String>()));
    let theirs = ["a.mp3", "a.m4a", "a.opus", "a.mka"];
    for name in theirs {
        let codec = if name == "a.mka" { "-c:a flac" } else { "" };
        scratch.ffmpeg(&format!("-i in.wav -i chapters.txt -map_chapters 1 {codec} {name}"));
    }
    scratch.plusv("render a.mp3 a.wav").succeeds();
    let expected = CHAPTERS.map(|(start_s, title)| (start_s, title.to_owned()));
    for source in theirs.into_iter().chain(["a.wav"]) {
        for (name, words) in outputs() {
            scratch.plusv(&format!("{words} {source} {name}")).succeeds();
            assert_eq!(chapters_of(&scratch, &name), expected, "{source} as {name}");
        }
    }
}

#[test]
fn a_loop_is_counted_at_the_new_file_s_rate_from_tags_and_from_chunks() {
    let scratch = Scratch::with_input(&music(44_100, 2, 1.0));
    scratch.ffmpeg("-i in.wav -metadata LOOPSTART=4410 -metadata LOOPLENGTH=39690 tagged.flac");

    // A sampler chunk with one forward loop, whose last sample is named.
    let words: [u32; 16] = [60, 0, 0, 0, 60, 0, 0, 0, 1, 0, 0, 0, 4410, 44_099, 0, 0];
    let chunk = [&b"smpl"[..], &words.map(u32::to_le_bytes).concat()].concat();
    let mut wav = [scratch.read("in.wav"), chunk].concat();
    let riff_bytes = wav.len() as u32 - 8;
    wav[4..8].copy_from_slice(&riff_bytes.to_le_bytes());
    scratch.write("chunked.wav", wav);
    scratch.plusv("render chunked.wav rendered.wav").succeeds();

    for source in ["tagged.flac", "chunked.wav", "rendered.wav"] {
        for (output, expected) in [
            ("a.ogg --set codec=vorbis", ["4410", "39690"]),
            ("a.ogg --set codec=vorbis --set sample_rate=32000", ["3200", "28800"]),
            ("a.opus --set codec=opus", ["4800", "43200"]),
        ] {
            scratch.plusv(&format!("encode {source} {output}")).succeeds();
            let tags = tags_of(&scratch, output.split(' ').next().unwrap());
            assert_eq!([&tags["loopstart"], &tags["looplength"]], expected, "{source} {output}");
        }
    }
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs mutagen")]
fn fields_stand_where_picard_s_table_has_them() {
    const ITUNES: &str = "----:com.apple.iTunes:";
    // In a Vorbis comment, in ID3 and in MP4.
    let table = [
        ("ALBUMARTISTSORT", "TSO2", "soaa".to_owned()),
        ("ASIN", "TXXX:ASIN", format!("{ITUNES}ASIN")),
        ("CATALOGNUMBER", "TXXX:CATALOGNUMBER", format!("{ITUNES}CATALOGNUMBER")),
        ("COMPOSERSORT", "TSOC", "soco".to_owned()),
        ("ISRC", "TSRC", format!("{ITUNES}ISRC")),
        ("LABEL", "TPUB", format!("{ITUNES}LABEL")),
        (
            "MUSICBRAINZ_ALBUMID",
            "TXXX:MusicBrainz Album Id",
            format!("{ITUNES}MusicBrainz Album Id"),
        ),
        ("MUSICBRAINZ_DISCID", "TXXX:MusicBrainz Disc Id", format!("{ITUNES}MusicBrainz Disc Id")),
        (
            "RELEASESTATUS",
            "TXXX:MusicBrainz Album Status",
            format!("{ITUNES}MusicBrainz Album Status"),
        ),
    ];
    let scratch = Scratch::with_input(&music(44_100, 2, 0.3));
    let options = table.iter().map(|(name, ..)| format!("-metadata {name}=of-{name} "));
    scratch.ffmpeg(&format!("-i in.wav {} a.flac", options.collect::<String>()));
    scratch.write("fields.py", include_str!("../../../pedalboard/fields.py"));
    for (name, words) in outputs() {
        scratch.plusv(&format!("{words} a.flac {name}")).succeeds();
        let found = scratch.run(built::python().args(["fields.py", &name])).succeeds();
        let found: Value = serde_json::from_str(&found).unwrap();
        for (field, in_id3, in_mp4) in &table {
            let key = match name.rsplit('.').next().unwrap() {
                "mp3" | "wav" => in_id3,
                "m4a" => &in_mp4[..],
                _ => &field.to_lowercase(),
            };
            assert_eq!(found[key], json!([format!("of-{field}")]), "{key} in {name}: {found}");
        }
    }
}

#[test]
fn an_mp3_with_itunes_gapless_mark_is_read_in_time_and_at_its_length() {
    let input = music(44_100, 2, 1.0);
    let scratch = Scratch::with_input(&input);
    scratch.ffmpeg("-i in.wav -b:a 192k -write_xing 0 -id3v2_version 0 bare.mp3");
    // LAME is 576 samples late, and the mark leaves out the decoder's own 529.
    let text = format!("\0engiTunSMPB\0 00000000 00000240 00000400 {:016X}", input.frames());
    let frame = [&b"COMM\0\0\0"[..], &[text.len() as u8, 0, 0], text.as_bytes()].concat();
    let header = [&b"ID3\x03\0\0\0\0\0"[..], &[frame.len() as u8]].concat();
    scratch.write("marked.mp3", [header, frame, scratch.read("bare.mp3")].concat());
    scratch.plusv("render marked.mp3 read.wav --listen original").succeeds();
    let read = scratch.wav("read.wav");
    assert_eq!((read.shape(), read.lag_behind(&input, 1200)), (input.shape(), 0));
}
