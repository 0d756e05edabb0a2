//! `plusv.exe`.

use std::io::Write;
use std::process::{Command, Stdio};

use plusv_tests::{built, music};

use super::{plusv_exe, with_drive};
use crate::support::{Ran, Scratch, UNUSUAL, corpus, heeding_signals, settings};

fn run(scratch: &Scratch, words: &str) -> Ran {
    scratch.run(plusv_exe().args(words.split(' ')))
}

#[test]
#[ignore = "run by `cargo xtask wine`"]
fn it_writes_the_same_bytes_as_on_linux() {
    let scratch = Scratch::new();
    for (rate, channels) in [(44_100, 2), (48_000, 1), (96_000, 2), (37_800, 2)] {
        scratch.write("in/.keep", "");
        music(rate, channels, 3.0).write_wav(&scratch.path(&format!("in/{rate}.wav"))).unwrap();
    }
    for (number, clip) in corpus().iter().enumerate() {
        std::fs::copy(clip, scratch.path(&format!("in/{number}.flac"))).unwrap();
    }
    for (number, chosen) in
        ["", UNUSUAL, "core=mp3", &format!("{UNUSUAL} core=mp3")].into_iter().enumerate()
    {
        scratch.write("chosen.toml", settings(chosen).to_toml());
        scratch.plusv(&format!("encode in linux{number} --settings chosen.toml")).succeeds();
        run(&scratch, &format!("encode in windows{number} --settings chosen.toml")).succeeds();
        let names = scratch.list(&format!("linux{number}"));
        assert!(names.len() >= 4);
        for name in names {
            let [linux, windows] = ["linux", "windows"]
                .map(|system| scratch.read(&format!("{system}{number}/{name}")));
            assert!(linux == windows, "{name} with {chosen}");
        }
    }
}

#[test]
#[ignore = "run by `cargo xtask wine`"]
fn it_takes_drive_letters_spaces_and_accents_and_replaces_only_its_own_files() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.3));
    scratch.write("Mes mixes/Été 歌.wav", scratch.read("in.wav"));
    let [input, output] =
        ["wav", "mp3"].map(|kind| with_drive(&scratch.path(&format!("Mes mixes/Été 歌.{kind}"))));
    let mut sizes = Vec::new();
    for total in ["total_kbps=128", "total_kbps=32"] {
        scratch.run(plusv_exe().args(["encode", &input, &output, "--set", total])).succeeds();
        sizes.push(scratch.read("Mes mixes/Été 歌.mp3").len());
    }
    assert!(sizes[1] < sizes[0] / 2 && scratch.list("Mes mixes").len() == 2);
    scratch
        .run(plusv_exe().args(["render", &input, &input.to_uppercase(), "--force"]))
        .fails(1, &["also the input"]);
}

#[test]
#[ignore = "run by `cargo xtask wine`"]
fn it_expands_patterns_itself_and_they_cost_no_master() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.3));
    scratch.write("master.wav", scratch.read("in.wav"));
    let tuned = run(&scratch, "tune *.wav --out both.toml");
    assert!(tuned.code == Some(0) && tuned.stderr.contains("on 0.6 s"), "{tuned:?}");
    run(&scratch, "render *.wav").fails(1, &["master.wav", "--force"]);
    assert!(scratch.read("master.wav") == scratch.read("in.wav"));
}

#[test]
#[ignore = "run by `cargo xtask wine`"]
fn its_pipes_are_binary() {
    let scratch = Scratch::with_input(&music(44_100, 2, 1.0));
    run(&scratch, "encode in.wav file.mp3 --set core=mp3").succeeds();
    let mut cat =
        Command::new("cat").arg(scratch.path("in.wav")).stdout(Stdio::piped()).spawn().unwrap();
    let mut encode = plusv_exe();
    let piped = built::run(
        encode.args(["encode", "-", "-", "--set", "core=mp3"]).stdin(cat.stdout.take().unwrap()),
    );
    assert!(piped.unwrap() == scratch.read("file.mp3") && cat.wait().unwrap().success());

    let piped =
        built::run(plusv_exe().args(["decode", "file.mp3", "-"]).current_dir(scratch.path("")));
    run(&scratch, "decode file.mp3 file.wav").succeeds();
    assert!(piped.unwrap() == scratch.read("file.wav"));
}

/// Wine turns the signal into Windows's own event.
#[test]
#[ignore = "run by `cargo xtask wine`"]
fn ctrl_c_leaves_the_old_file_and_no_other() {
    let scratch = Scratch::with_input(&music(44_100, 2, 4.0));
    scratch.write("out.wav", "precious");
    let mut render = heeding_signals(&plusv_exe());
    render.args(["render", "--force", "-", "out.wav"]).current_dir(scratch.path(""));
    let mut render = render.stdin(Stdio::piped()).spawn().unwrap();
    let mut pipe = render.stdin.take().unwrap();
    pipe.write_all(&scratch.read("in.wav")[..1_000_000]).unwrap();
    assert_eq!(scratch.list("").len(), 3, "it has not begun to write");
    built::run(Command::new("kill").args(["-INT", &render.id().to_string()])).unwrap();
    assert_eq!(render.wait().unwrap().code(), Some(130));
    drop(pipe);
    assert_eq!(scratch.list(""), ["in.wav", "out.wav"]);
    assert_eq!(scratch.read("out.wav"), b"precious");
}
