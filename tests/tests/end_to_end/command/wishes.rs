//! What was asked for is done, or the user is told.

use plusv_tests::music;

use crate::support::Scratch;

#[test]
fn a_key_or_a_flag_that_has_no_effect_is_named_with_what_was_probably_meant() {
    let scratch = Scratch::with_input(&music(48_000, 2, 0.2));
    let cases: [(&str, &[&str]); 14] = [
        ("encode in.wav a.mp3 --set codec_kbps=320", &["codec_kbps has no effect", "total_kbps"]),
        (
            "encode in.wav a.opus --set codec=opus --set total_kbps=48",
            &["total_kbps has no", "codec_kbps"],
        ),
        ("encode in.wav a.opus --set codec=opus --set sample_rate=32000", &["sample_rate has no"]),
        ("encode in.wav a.mp3 --set core=none", &["core has no effect"]),
        ("render in.wav a.wav --set total_kbps=48", &["total_kbps has no effect", "core=mp3"]),
        ("render in.wav a.wav --set core=mp3 --set lc3_frame_ms=5", &["lc3_frame_ms", "core=lc3"]),
        ("render in.wav a.wav --set rmult=1 --set rmult=4", &["rmult is given twice"]),
        ("render in.wav a.wav --set band7_gain_db=3", &["band7_gain_db has no effect"]),
        (
            "render in.wav a.wav --set codec=opus --noise-image wide",
            &["--noise-image", "no effect"],
        ),
        ("render in.wav g.wav --gap-fill off", &["--gap-fill", "no effect"]),
        ("render in.wav a.wav --set codec=opus --listen core-only", &["core-only has no effect"]),
        ("decode a.mp3 a.wav --sample-rate 32000", &["--sample-rate has no effect"]),
        ("compare in.wav codec=opus,upper_kbps=6", &["upper_kbps has no effect", "codec_kbps"]),
        (
            "tune in.wav --out a.toml --set max_sines=0 --set sine_gain_db=1",
            &["sine_gain_db has no"],
        ),
    ];
    for (words, warning) in cases {
        scratch.plusv(words).warns(warning);
    }
    for words in
        ["encode in.wav a.mp3 --set total_kbps=48", "settings --set core=lc3 --set lc3_frame_ms=5"]
    {
        let ran = scratch.plusv(words);
        assert!(ran.code == Some(0) && !ran.stderr.contains("warning"), "{ran:?}");
    }
}

#[test]
fn files_that_no_player_opens_come_with_a_warning_unless_they_were_named() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.2));
    scratch.write("album/song.wav", scratch.read("in.wav"));
    for words in
        ["encode album mp3", "encode album songs.mp3", "encode in.wav -", "encode in.wav song"]
    {
        scratch.plusv(words).warns(&["no player opens", "--set core=mp3"]);
    }
    let named = scratch.plusv("encode in.wav song.pv --true-peak -1");
    assert!(
        !named.stderr.contains("warning") && named.stderr.contains("the upper band alone"),
        "{named:?}"
    );
}

#[test]
fn an_mp3v_file_comes_with_what_ordinary_players_get() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.2));
    for (rate, kilohertz) in [("auto", 11), ("32000", 8), ("48000", 12)] {
        let ran = scratch.plusv(&format!("encode in.wav out.mp3 --set sample_rate={rate}"));
        assert!(
            ran.stderr.contains(&format!("ordinary players get up to {kilohertz} kHz")),
            "{ran:?}"
        );
        let played = crate::support::read_with_ffmpeg(&scratch.path("out.mp3"), None);
        assert_eq!(played.rate / 2000, kilohertz);
    }
}
