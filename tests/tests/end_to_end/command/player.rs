//! `plusv player`. Its page is played in `browser.rs`.

use plusv_tests::music;

use crate::support::Scratch;

/// `album/` has `one.mp3` and `two.mp3`, with no tags.
fn with_album() -> Scratch {
    let scratch = Scratch::with_input(&music(44_100, 2, 1.0));
    scratch.write("album/notes.txt", "no audio");
    scratch.plusv("encode in.wav album/one.mp3").succeeds();
    scratch.ffmpeg("-i in.wav album/two.mp3");
    scratch
}

#[test]
fn a_page_holds_a_folder_s_mp3_files_unchanged_and_names_what_it_leaves_out() {
    let scratch = with_album();
    scratch.write("album/one.wav", scratch.read("in.wav"));
    scratch.write("album/three.wav", scratch.read("in.wav"));
    let ran = scratch.plusv("player album --out album.html");
    assert!(!ran.stderr.contains("one.wav"), "{ran:?}");
    ran.warns(&["three.wav", "left out"]);
    let tracks = ["album/one.mp3", "album/two.mp3"].map(|name| scratch.read(name));
    let page = scratch.page("album.html");
    assert!(page.files == tracks);
    assert_eq!(page.data["tracks"][1]["title"], "two");
    assert_eq!(page.data["tracks"][1]["seconds"], 1.0);

    scratch.plusv("player album/two.mp3 album/one.mp3 --out album.html").succeeds();
    assert!(scratch.page("album.html").files.iter().rev().eq(&tracks));
}

#[test]
fn a_page_stays_within_its_size_whatever_the_cover() {
    let scratch = with_album();
    let tracks = scratch.read("album/one.mp3").len() + scratch.read("album/two.mp3").len();
    for (cover_bytes, files) in [(100_000, 3), (130_000, 2)] {
        scratch.write("album/Cover.jpg", vec![0xff; cover_bytes]);
        let ran = scratch.plusv("player album --out album.html");
        assert_eq!(ran.stderr.contains("Cover.jpg is left out"), files == 2, "{ran:?}");
        assert_eq!(scratch.page("album.html").files.len(), files);
        assert!(scratch.read("album.html").len() as f64 <= 1.4 * tracks as f64 + 300e3);
    }
}

#[test]
fn what_a_browser_could_not_play_is_refused_and_damage_is_named() {
    let scratch = with_album();
    let [mp3v, mp3] = ["album/one.mp3", "album/two.mp3"].map(|name| scratch.read(name));
    scratch.plusv("encode in.wav upper.pv").succeeds();
    scratch.ffmpeg("-i in.wav -f mp2 layer2.mp3");
    scratch.write("empty.mp3", "");
    scratch.write("mixed.mp3", [&mp3[..], &mp3v].concat());
    scratch.write("mixed-too.mp3", [&mp3v[..], &mp3].concat());
    scratch.write("none/notes.txt", "no audio");
    let inputs = "in.wav upper.pv layer2.mp3 empty.mp3 mixed.mp3 mixed-too.mp3 missing.mp3 none";
    for input in inputs.split(' ') {
        scratch.plusv(&format!("player album/one.mp3 {input} --out a.html")).fails(1, &[input]);
    }
    scratch.plusv("player --out a.html").fails(2, &["name the files"]);
    scratch.plusv("player album --out a.js").fails(2, &["html"]);
    assert!(!scratch.list("").iter().any(|name| name.starts_with("a.") || name.starts_with('.')));

    scratch.write("cut.mp3", &mp3v[..mp3v.len() / 2]);
    scratch.plusv("player cut.mp3 --out a.html").warns(&["cut.mp3", "cut short"]);
}

#[test]
fn only_its_own_pages_and_scripts_are_replaced() {
    let scratch = with_album();
    for (words, name) in [("player album", "index.html"), ("player", "site.js")] {
        let call = format!("{words} --out {name}");
        scratch.write(name, "precious");
        scratch.plusv(&call).fails(1, &[name, "--force"]);
        assert_eq!(scratch.read(name), b"precious");
        scratch.plusv(&format!("{call} --force")).succeeds();
        scratch.plusv(&call).succeeds();
    }
}
