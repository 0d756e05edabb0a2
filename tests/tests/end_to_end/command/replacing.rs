//! Which files an output takes the place of.

use std::fs;

use plusv_tests::music;

use crate::support::{Scratch, fixture};

#[test]
fn a_pattern_that_matches_two_files_costs_no_master() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    scratch.plusv("encode in.wav in.mp3").succeeds();
    scratch.plusv("render in.wav render.wav").succeeds();
    // A master may well have been made from a render.
    scratch.ffmpeg("-i render.wav master.wav master.mp3");
    scratch.write("a/song.wav", scratch.read("in.wav"));
    scratch.write("b/song.wav", scratch.read("master.wav"));
    for (words, master) in [
        ("render in.wav master.wav", "master.wav"),
        ("decode in.mp3 master.wav", "master.wav"),
        ("encode in.wav master.mp3", "master.mp3"),
        ("render a b", "b/song.wav"),
    ] {
        let (before, ran) = (scratch.read(master), scratch.plusv(words));
        assert!(ran.code == Some(1) && ran.stderr.contains("--force"), "{words}: {ran:?}");
        assert!(scratch.read(master) == before, "{words}");
    }
    for words in
        ["render in.wav render.wav --bits 16", "encode in.wav in.mp3", "decode in.mp3 render.wav"]
    {
        scratch.plusv(words).succeeds();
    }
    scratch.plusv("render in.wav master.wav --force").succeeds();
    scratch.plusv("render in.wav in.wav --force").fails(1, &["also the input"]);
}

#[test]
fn a_render_of_version_0_1_may_be_replaced() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    let format = b"fmt \x12\0\0\0\x03\0\x01\0\x44\xac\0\0\x10\xb1\x02\0\x04\0\x20\0\0\0";
    let rest = b"fact\x04\0\0\0\x01\0\0\0data\x04\0\0\0\0\0\0\0";
    scratch.write(
        "old.wav",
        [&b"RIFF\x5a\0\0\0WAVEJUNK\x1c\0\0\0"[..], &[0; 28], format, rest].concat(),
    );
    scratch.plusv("render in.wav old.wav").succeeds();
    assert_eq!(scratch.wav("old.wav").frames(), 4410);
}

/// Each with the extension of what it writes, which follows these words.
const WRITERS: [(&str, &str); 8] = [
    ("render in.wav", "wav"),
    ("decode in.pv", "wav"),
    ("encode in.wav", "pv"),
    ("encode in.wav", "mp3"),
    ("encode --set codec=vorbis in.wav", "ogg"),
    ("encode --set codec=opus in.wav", "opus"),
    ("tune in.wav --out", "toml"),
    ("inspect in.pv --plot", "svg"),
];

#[test]
fn every_command_replaces_an_empty_file_or_its_own_kind_and_all_else_only_with_force() {
    let scratch = Scratch::with_input(&music(44_100, 1, 0.15));
    scratch.plusv("encode in.wav in.pv").succeeds();
    let mut own_files = Vec::new();
    for (words, extension) in WRITERS {
        scratch.write(&format!("out.{extension}"), "");
        (0..2).for_each(|_| drop(scratch.plusv(&format!("{words} out.{extension}")).succeeds()));
        own_files.push(scratch.read(&format!("out.{extension}")));
    }
    let settings = String::from_utf8(own_files[6].clone()).unwrap();
    let damaged_master = [&[0; 12], &scratch.read("in.wav")[12..]].concat();
    let others = [
        b"<Session name=\"song\"/>".to_vec(),
        b"format = 1\nrmult = 1\n".to_vec(),
        format!("{settings}\n# The client liked this one.\n").into_bytes(),
        b"<svg xmlns=\"http://www.w3.org/2000/svg\"/>".to_vec(),
        damaged_master,
    ];
    for (index, (words, extension)) in WRITERS.into_iter().enumerate() {
        let name = format!("out.{extension}");
        let of_another_kind = &own_files[(index + 2) % WRITERS.len()];
        for precious in others.iter().chain([of_another_kind]) {
            scratch.write(&name, precious);
            scratch.plusv(&format!("{words} {name}")).fails(1, &[&name, "--force"]);
            assert!(scratch.read(&name) == *precious, "{words}");
        }
        scratch.plusv(&format!("{words} {name} --force")).succeeds();
        assert!(scratch.read(&name) == own_files[index], "{words}");
    }
    scratch.write("song.ardour", &settings);
    scratch.plusv("render in.wav song.ardour --settings song.ardour").fails(1, &["--force"]);
}

#[test]
fn what_each_release_wrote_may_be_replaced() {
    let scratch = Scratch::with_input(&music(44_100, 1, 0.15));
    for release in ["0.1", "0.2"] {
        for (words, name) in [
            ("encode in.wav", "full-band.mp3"),
            ("encode in.wav", "upper-band.pv"),
            ("tune in.wav --out", "settings.toml"),
        ] {
            scratch.write(name, fs::read(fixture(release, name)).unwrap());
            scratch.plusv(&format!("{words} {name}")).succeeds();
        }
    }
}

#[cfg(unix)]
#[test]
fn a_symbolic_link_stays_one_even_if_it_leads_to_no_file_yet() {
    use std::os::unix::fs::symlink;
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    scratch.write("links/.keep", "");
    symlink("../real.wav", scratch.path("links/second.wav")).unwrap();
    symlink("links/second.wav", scratch.path("first.wav")).unwrap();
    for _ in 0..2 {
        scratch.plusv("render in.wav first.wav").succeeds();
        assert!(
            scratch.path("first.wav").is_symlink() && scratch.path("links/second.wav").is_symlink()
        );
        assert_eq!(scratch.wav("real.wav").frames(), 4410);
    }
    symlink("circle.wav", scratch.path("circle.wav")).unwrap();
    scratch.plusv("render in.wav circle.wav --force").fails(1, &["circle.wav", "in a circle"]);
}

#[cfg(unix)]
#[test]
fn a_later_run_clears_what_a_killed_one_left_and_a_file_that_came_meanwhile_stays() {
    use std::io::Write;
    use std::process::Stdio;

    let scratch = Scratch::with_input(&music(44_100, 2, 1.0));
    let (wav, parts) = (scratch.read("in.wav"), || {
        scratch.list("").iter().filter(|name| name.ends_with(".part")).count()
    });
    // It has made its temporary file, and waits for the rest of its input.
    let start = |output: &str| {
        let mut command = plusv_tests::built::plusv();
        command.args(["render", "-", output]).current_dir(scratch.path(""));
        let mut child = command.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stdin.as_mut().unwrap().write_all(&wav[..wav.len() - 800]).unwrap();
        while parts() == 0 {
            assert_eq!(child.try_wait().unwrap(), None);
            std::thread::sleep(std::time::Duration::from_millis(5));
        }
        child
    };
    let mut killed = start("killed.wav");
    killed.kill().unwrap();
    killed.wait().unwrap();
    assert_eq!(parts(), 1);
    scratch.plusv("render in.wav later.wav").succeeds();
    assert_eq!(scratch.list(""), ["in.wav", "later.wav"]);

    let mut slow = start("slow.wav");
    scratch.write("slow.wav", "precious");
    slow.stdin.take().unwrap().write_all(&wav[wav.len() - 800..]).unwrap();
    crate::support::Ran::from(slow.wait_with_output().unwrap()).fails(1, &["slow.wav", "--force"]);
    assert!(scratch.read("slow.wav") == b"precious" && parts() == 0);
}
