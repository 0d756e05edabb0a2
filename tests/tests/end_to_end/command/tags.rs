//! Tags, cover art and time stamps, from every kind of file into every kind that has a place.

use std::collections::HashMap;
use std::process::Command;

use plusv_tests::{built, ffmpeg, music};
use serde_json::Value;

use super::rivals::rival_files;
use crate::support::Scratch;

/// As ffmpeg names them.
const FIELDS: [(&str, &str); 10] = [
    ("title", "Größe ♪ \"a=b\"; $(x) \\ <&>, and longer than ID3v1 allows"),
    ("artist", "AC/DC"),
    ("album", "歌"),
    ("album_artist", "Various"),
    ("composer", "Dvořák"),
    ("track", "3/12"),
    ("disc", "1/2"),
    ("date", "2024-03-15"),
    ("genre", "Jazz"),
    ("comment", "One line\nand another"),
];

/// What ffprobe finds, by names in lower case.
pub fn tags_of(scratch: &Scratch, name: &str) -> HashMap<String, String> {
    let options = "-v error -select_streams a -show_entries format_tags:stream_tags -of json";
    let found = scratch.run(Command::new("ffprobe").args(options.split(' ')).arg(name)).succeeds();
    let found: Value = serde_json::from_str(&found).unwrap();
    let places = [&found["streams"][0]["tags"], &found["format"]["tags"]];
    let entries = places.into_iter().filter_map(Value::as_object).flatten();
    entries.map(|(name, value)| (name.to_lowercase(), value.as_str().unwrap().into())).collect()
}

fn cover_of(scratch: &Scratch, name: &str) -> Vec<u8> {
    scratch.ffmpeg(&format!("-i {name} -map 0:v -c copy -f image2pipe -"))
}

/// `in.wav` and `cover.png`.
fn sources() -> Scratch {
    let scratch = Scratch::with_input(&music(48_000, 2, 0.2));
    scratch.ffmpeg("-f lavfi -i testsrc=s=320x320 -frames:v 1 cover.png");
    scratch
}

fn tagged<'a>(scratch: &Scratch, kind: &'a str) -> &'a str {
    println!("{kind}");
    let mut command = ffmpeg();
    command.args(["-i", "in.wav"]).args(kind.split(' ').filter(|word| !word.starts_with("a.")));
    for (name, value) in FIELDS {
        command.arg("-metadata").arg(format!("{name}={value}"));
    }
    let name = kind.rsplit(' ').next().unwrap();
    built::run(command.arg(name).current_dir(scratch.path(""))).unwrap();
    name
}

#[track_caller]
fn assert_has_fields(scratch: &Scratch, name: &str) {
    let tags = tags_of(scratch, name);
    for (field, value) in FIELDS {
        // Vorbis comments have the total in a field of its own.
        let total =
            tags.get(&format!("{field}total")).map_or(String::new(), |total| format!("/{total}"));
        assert_eq!(
            tags.get(field).map(|found| format!("{found}{total}")).as_deref(),
            Some(value),
            "{name}: {tags:?}"
        );
    }
}

#[test]
fn every_field_and_the_cover_come_from_any_format() {
    let scratch = sources();
    let cover = "-i cover.png -map 0 -map 1 -c:v copy -disposition:v attached_pic";
    for kind in [
        format!("{cover} a.flac"),
        format!("{cover} -c:a alac a.m4a"),
        format!("{cover} -write_id3v1 1 a.mp3"),
        format!("{cover} -write_id3v2 1 a.aiff"),
        "-attach cover.png -metadata:s:t mimetype=image/png -c:a flac a.mka".into(),
        "a.ogg".into(),
        "a.opus".into(),
        "a.oga".into(),
        "a.caf".into(),
        "a.wv".into(),
    ] {
        let name = tagged(&scratch, &kind);
        let ran = scratch.plusv(&format!("encode {name} out.mp3"));
        assert!(ran.code == Some(0) && !ran.stderr.contains("tags"), "{ran:?}");
        assert_has_fields(&scratch, "out.mp3");
        if kind.contains("cover") {
            assert!(cover_of(&scratch, "out.mp3") == scratch.read("cover.png"), "{name}");
        }
    }
}

#[test]
fn they_go_into_every_rival_s_file() {
    let scratch = sources();
    tagged(&scratch, "-i cover.png -map 0 -map 1 -c:v copy -disposition:v attached_pic a.flac");
    for (rival, name) in rival_files() {
        scratch.plusv(&format!("encode a.flac {name} --set codec={rival}")).succeeds();
        assert_has_fields(&scratch, &name);
        assert!(cover_of(&scratch, &name) == scratch.read("cover.png"), "{name}");
    }
}

#[test]
fn they_go_into_a_render_and_come_through_a_decode() {
    let scratch = sources();
    tagged(&scratch, "a.flac");
    let more = [
        "--import-picture-from=cover.png",
        "--set-tag=ARTIST=Guest",
        "--set-tag=ISRC=DEA012400003",
        "--set-tag=My Own Field=yes",
        "--set-tag=REPLAYGAIN_TRACK_GAIN=-9 dB",
    ];
    scratch.run(Command::new("metaflac").args(more).arg("a.flac")).succeeds();
    for words in
        ["render a.flac render.wav", "encode render.wav out.mp3", "decode out.mp3 decoded.wav"]
    {
        scratch.plusv(words).succeeds();
        let name = words.rsplit(' ').next().unwrap();
        let tags = tags_of(&scratch, name);
        let value = |name| tags.get(name).map(String::as_str);
        assert_eq!(value("artist"), Some("AC/DC; Guest"), "{name}: {tags:?}");
        // Of a WAV file ffmpeg shows the INFO list alone. The MP3 shows what else came through it.
        let is_wav = name.ends_with("wav");
        let names = if is_wav { ["isrc", "imus"] } else { ["tsrc", "composer"] };
        assert_eq!(names.map(value), [Some("DEA012400003"), Some("Dvořák")], "{name}: {tags:?}");
        assert!(is_wav || value("my own field") == Some("yes"), "{tags:?}");
        assert_eq!(value("replaygain_track_gain"), None, "it is the old file's level");
        assert!(cover_of(&scratch, name) == scratch.read("cover.png"), "{name}");
    }
}

#[test]
fn text_in_wav_and_aiff_may_be_utf_8_or_windows_1252() {
    const TITLE: &str = "“Café” – 5 €";
    let scratch = sources();
    for kind in ["a.wav", "-rf64 always b.wav", "a.aiff"] {
        scratch.ffmpeg(&format!("-i in.wav -metadata title={} {kind}", "x".repeat(TITLE.len())));
        let name = kind.rsplit(' ').next().unwrap();
        let mut bytes = scratch.read(name);
        let find = |bytes: &[u8], part: &[u8]| bytes.windows(4).position(|found| found == part);
        if name == "a.wav" {
            // Editors often put the list after the audio.
            let (list, data) = (find(&bytes, b"LIST").unwrap(), find(&bytes, b"data").unwrap());
            bytes[list..].rotate_left(data - list);
        }
        let at = find(&bytes, b"xxxx").unwrap();
        for text in [TITLE.as_bytes(), b"\x93Caf\xe9\x94 \x96 5 \x80"] {
            bytes[at..at + TITLE.len()].fill(0);
            bytes[at..at + text.len()].copy_from_slice(text);
            scratch.write(name, &bytes);
            scratch.plusv(&format!("encode {name} out.mp3")).succeeds();
            assert_eq!(tags_of(&scratch, "out.mp3")["title"], TITLE, "{name}");
        }
    }
}

#[test]
fn a_render_keeps_a_broadcast_wav_s_time_stamp() {
    let scratch = sources();
    let stamp = "-write_bext 1 -metadata time_reference=4500000123 -metadata originator=Desk";
    for name in ["-rf64 never a.wav", "-rf64 always b.wav"] {
        scratch.ffmpeg(&format!("-i in.wav {stamp} {name}"));
        scratch.plusv(&format!("render {} out.wav --bits 24", &name[name.len() - 5..])).succeeds();
        let tags = tags_of(&scratch, "out.wav");
        assert_eq!((&tags["time_reference"][..], &tags["encoded_by"][..]), ("4500000123", "Desk"));
    }
}

#[test]
fn a_damaged_tag_costs_a_warning_and_not_the_music() {
    let scratch = sources();
    let mut bytes = scratch.read(tagged(&scratch, "a.flac"));
    let at = bytes.windows(6).position(|found| found == b"genre=").unwrap();
    bytes[at - 4..at].fill(0xff);
    scratch.write("a.flac", bytes);
    scratch.plusv("render a.flac out.wav").warns(&["a.flac", "tags"]);
    assert_eq!(scratch.wav("out.wav").frames(), 9600);
}
