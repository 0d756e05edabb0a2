//! `-` for standard input and output.

use std::io::{Read, Write};
use std::process::{Child, Stdio};
use std::thread;

use plusv_tests::{built, music};

use crate::support::{Ran, Scratch};

fn spawn(scratch: &Scratch, words: &str) -> Child {
    let mut plusv = built::plusv();
    plusv.args(words.split(' ')).current_dir(scratch.path(""));
    plusv.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// What comes out when `input` goes in. It must succeed.
#[track_caller]
pub fn through(scratch: &Scratch, words: &str, input: Vec<u8>) -> Vec<u8> {
    let mut plusv = spawn(scratch, words);
    let mut stdin = plusv.stdin.take().unwrap();
    thread::spawn(move || stdin.write_all(&input));
    let output = plusv.wait_with_output().unwrap();
    assert!(output.status.success(), "{words}: {}", String::from_utf8_lossy(&output.stderr));
    assert!(!scratch.path("-").exists());
    output.stdout
}

#[test]
fn standard_output_gets_the_bytes_that_a_file_gets() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.5));
    scratch.ffmpeg("-i in.wav -metadata title=One in.flac");
    for (command, name, options) in [
        ("render in.flac", "a.wav", " --bits 16"),
        ("encode in.flac", "a.pv", ""),
        ("encode in.flac", "a.mp3", " --set core=mp3"),
        ("decode a.pv", "b.wav", ""),
        ("decode a.mp3", "c.wav", ""),
        ("inspect a.mp3 --plot", "a.svg", ""),
    ] {
        scratch.plusv(&format!("{command} {name}{options}")).succeeds();
        let piped = through(&scratch, &format!("{command} -{options}"), Vec::new());
        assert!(piped == scratch.read(name), "{command} {name}");
    }
}

#[test]
fn standard_input_is_told_by_its_content() {
    let scratch = Scratch::with_input(&music(48_000, 2, 0.5));
    scratch.plusv("encode in.wav in.pv").succeeds();
    scratch.plusv("encode in.wav plusv.mp3").succeeds();
    // The index of the M4A and of the CAF lies after the audio, and WavPack goes to ffmpeg.
    scratch.ffmpeg("-i in.wav in.flac in.mp3 in.opus in.m4a in.wv in.aiff -c:a alac in.caf");
    let audio = ["in.wav", "in.flac", "in.mp3", "in.opus", "in.m4a", "in.wv", "in.aiff", "in.caf"];
    let coded = ["in.pv", "plusv.mp3", "in.mp3"];
    for (command, name) in
        audio.map(|name| ("render", name)).into_iter().chain(coded.map(|name| ("decode", name)))
    {
        scratch.plusv(&format!("{command} {name} file.wav")).succeeds();
        let piped = through(&scratch, &format!("{command} - -"), scratch.read(name));
        let copy = through(&scratch, "render - - --listen original", piped.clone());
        for bytes in [piped, copy] {
            scratch.write("piped.wav", bytes);
            let heard = crate::support::read_with_ffmpeg(&scratch.path("piped.wav"), None);
            heard.assert_same(&scratch.wav("file.wav"), name);
        }
    }
    let report = through(&scratch, "inspect -", scratch.read("plusv.mp3"));
    assert_eq!(report, scratch.plusv("inspect plusv.mp3").succeeds().as_bytes());
}

#[test]
fn a_closed_pipe_ends_the_command_quietly_though_the_input_never_ends() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.5));
    let wav = scratch.ffmpeg("-i in.wav -f wav -");
    for words in ["render - -", "encode - -"] {
        let mut plusv = spawn(&scratch, words);
        let (mut stdin, wav) = (plusv.stdin.take().unwrap(), wav.clone());
        thread::spawn(move || while stdin.write_all(&wav).is_ok() {});
        plusv.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
        let ran = Ran::from(plusv.wait_with_output().unwrap());
        assert_eq!((ran.code, &ran.stderr[..]), (Some(0), ""), "{words}");
    }
}

#[test]
fn the_file_behind_standard_input_is_not_replaced_and_a_folder_needs_a_folder() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    let (before, file) = (scratch.read("in.wav"), std::fs::File::open(scratch.path("in.wav")));
    let words = ["render", "-", "in.wav", "--force"];
    scratch.run(built::plusv().args(words).stdin(file.unwrap())).fails(1, &["also the input"]);
    scratch.plusv("render . -").fails(2, &["folder"]);
    scratch.plusv("render - out.wav").fails(1, &["no bytes"]);
    assert_eq!((scratch.list(""), scratch.read("in.wav")), (vec!["in.wav".into()], before));
}
