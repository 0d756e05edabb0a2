//! `plusv share`. Its page is played in `browser.rs`.

use std::f32::consts::TAU;

use plusv_tests::{Audio, music, white_noise};
use serde_json::Value;

use crate::support::{Page, Scratch, read_with_ffmpeg, render, rivals, settings};

fn share(scratch: &Scratch, words: &str) -> Page {
    scratch.plusv(&format!("share {words} --out page.html")).succeeds();
    scratch.page("page.html")
}

/// As ffmpeg reads it, and at the level at which the page plays it.
fn played(scratch: &Scratch, page: &Page, version: usize) -> Audio {
    scratch.write("version.flac", &page.files[version]);
    let gain = page.data["versions"][version]["gain"].as_f64().unwrap();
    scaled(&read_with_ffmpeg(&scratch.path("version.flac"), None), gain)
}

fn scaled(audio: &Audio, gain: f64) -> Audio {
    Audio::from_fn(audio.rate, audio.channels.len(), audio.frames(), |channel, frame| {
        audio.channels[channel][frame] * gain as f32
    })
}

/// In dB, once they are at the same level.
fn difference(audio: &Audio, expected: &Audio) -> f64 {
    let gain = 10f64.powf((expected.level_db() - audio.level_db()) / 20.0);
    scaled(audio, gain).minus(expected).level_db() - expected.level_db()
}

fn names(page: &Page) -> Vec<String> {
    let name = |version: &Value| version["name"].as_str().unwrap().to_lowercase();
    page.data["versions"].as_array().unwrap().iter().map(name).collect()
}

#[test]
fn with_no_setup_it_holds_those_of_compare_each_as_previewed_and_none_clips() {
    let loud = scaled(&music(48_000, 2, 4.0), 4.0);
    let scratch = Scratch::with_input(&loud);
    let page = share(&scratch, "in.wav --from 1.5 --to 2.75");
    let codecs = ["mp3+v"].into_iter().chain(rivals()).map(|codec| format!("{codec} 64"));
    assert_eq!(names(&page), ["original".to_owned()].into_iter().chain(codecs).collect::<Vec<_>>());

    let setups = rivals().map(|rival| format!("codec={rival} codec_kbps=64"));
    let setups = ["core=mp3 total_kbps=64".to_owned()].into_iter().chain(setups);
    let previews = setups.map(|setup| render(&loud, &settings(&setup)));
    for (version, whole) in [loud.clone()].into_iter().chain(previews).enumerate() {
        let played = played(&scratch, &page, version);
        assert!(difference(&played, &whole.excerpt(72_000..132_000)) < -80.0, "{version}");
        assert!((0.5..0.9).contains(&played.peak()), "{version}: {}", played.peak());
    }
}

#[test]
fn with_no_passage_it_takes_the_twelve_seconds_that_are_damaged_most() {
    let noise = white_noise(32_000, 1, 40.0, 1);
    let scratch = Scratch::with_input(&Audio::from_fn(32_000, 1, noise.frames(), |_, frame| {
        let is_hard = (20 * 32_000..28 * 32_000).contains(&frame);
        let tone = 0.2 * (TAU * (frame % 80) as f32 / 80.0).sin();
        tone + if is_hard { noise.channels[0][frame] } else { 0.0 }
    }));
    let Page { data, .. } = share(&scratch, "in.wav codec=vorbis,codec_kbps=48");
    assert_eq!(data["samples"], 12 * 32_000);
    assert!((16.0..=20.0).contains(&data["fromSeconds"].as_f64().unwrap()), "{data}");

    scratch.ffmpeg("-i in.wav -t 3 short.wav");
    assert_eq!(share(&scratch, "short.wav codec=vorbis").data["samples"], 3 * 32_000);
}

#[test]
fn the_anchors_are_the_original_up_to_3_5_and_7_khz() {
    let tones = |pitches: &[usize]| {
        let tone = |hz, frame| 0.1 * (TAU * (hz * frame % 44_100) as f32 / 44_100.0).sin();
        Audio::from_fn(44_100, 1, 88_200, |_, at| pitches.iter().map(|hz| tone(hz, at)).sum())
    };
    let pitches = [500, 3_400, 4_000, 6_900, 8_000];
    let scratch = Scratch::with_input(&tones(&pitches));
    let page = share(&scratch, "in.wav codec=opus --test rating");
    assert_eq!(names(&page)[2..], ["anchor, cut at 3.5 khz", "anchor, cut at 7 khz"]);
    for (version, kept) in [(2, 2), (3, 4)] {
        let [anchor, expected] = [played(&scratch, &page, version), tones(&pitches[..kept])]
            .map(|audio| audio.excerpt(10_000..70_000));
        assert!(difference(&anchor, &expected) < -40.0, "{}", difference(&anchor, &expected));
    }
}

#[test]
fn a_page_is_known_by_its_sound_and_tells_of_no_folder() {
    let scratch = Scratch::with_input(&music(44_100, 1, 2.0));
    scratch.write("private/mine.toml", "codec = 'opus'");
    let words = "in.wav private/mine.toml private/mine.toml";
    let page = share(&scratch, words);
    assert_eq!(names(&page), ["original", "mine.toml", "mine.toml (2)"]);
    assert_eq!(share(&scratch, words).data["id"], page.data["id"]);
    scratch.write("private/mine.toml", "codec = 'opus'\ncodec_kbps = 48");
    assert_ne!(share(&scratch, words).data["id"], page.data["id"]);
}

#[test]
fn it_says_when_a_page_is_too_large_for_mail() {
    let scratch = Scratch::with_input(&white_noise(96_000, 2, 30.0, 1));
    for (to, is_large) in [(10, false), (30, true)] {
        let ran = scratch.plusv(&format!("share in.wav bands=7 --from 0 --to {to} --out a.html"));
        assert_eq!(scratch.read("a.html").len() > 18_000_000, is_large);
        assert_eq!(ran.stderr.contains("mail carries only 18 MB"), is_large, "{ran:?}");
    }
}

#[test]
fn a_wrong_call_or_input_is_named_and_leaves_no_page() {
    let scratch = Scratch::with_input(&music(44_100, 2, 2.0));
    scratch.ffmpeg("-i in.wav -ac 6 surround.wav");
    scratch.ffmpeg("-i in.wav -af volume=0 silent.wav");
    scratch.write("text.wav", "no audio");
    let before = scratch.list("");
    for (words, code, cause) in [
        ("in.wav --to 1", 2, "--to needs --from"),
        ("in.wav --from 2 --to 1", 2, "later than"),
        ("in.wav --from 5", 1, "past its end"),
        ("in.wav --from 1.5", 1, "at least 1 s"),
        ("in.wav codec=tape", 2, "tape"),
        ("in.wav silent.wav", 2, "no audio file"),
        (&format!("in.wav {}", "codec=opus ".repeat(10)), 2, "1 to 9 setups"),
        ("surround.wav", 1, "6 channels"),
        ("silent.wav codec=opus", 1, "silent"),
        ("text.wav", 1, "not an audio file"),
    ] {
        scratch.plusv(&format!("share {words} --out a.html")).fails(code, &[cause]);
    }
    scratch.plusv("share in.wav --out in.wav").fails(2, &["html"]);
    assert_eq!(scratch.list(""), before);
}
