//! A folder for the input and the output.

use plusv_tests::music;

use crate::support::{Scratch, render, settings};

#[test]
fn a_folder_goes_on_past_bad_files_and_lists_them() {
    let (scratch, clips) = (Scratch::new(), [music(44_100, 2, 0.3), music(48_000, 1, 0.2)]);
    scratch.write("in/a bad one.wav", "not audio");
    scratch.write("in/cover.jpg", "not audio either");
    scratch.write("in/.hidden", "ignored");
    clips[0].write_wav(&scratch.path("in/b.wav")).unwrap();
    clips[1].write_wav(&scratch.path("in/z.WAV")).unwrap();

    for (command, outputs) in [("render", ["b.wav", "z.wav"]), ("encode", ["b.pv", "z.pv"])] {
        let ran = scratch.plusv(&format!("{command} in {command}/new"));
        assert_eq!(ran.code, Some(1));
        assert_eq!(ran.stderr.matches("not an audio file").count(), 2, "{ran:?}");
        assert!(ran.stderr.ends_with("2 of 4 files failed: a bad one.wav, cover.jpg\n"), "{ran:?}");
        assert_eq!(scratch.list(&format!("{command}/new")), outputs);
    }
    for (name, clip) in ["render/new/b.wav", "render/new/z.wav"].iter().zip(&clips) {
        scratch.wav(name).assert_same(&render(clip, &settings("")), name);
    }
}

#[test]
fn no_result_replaces_another_or_an_input() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    let song = scratch.read("in.wav");
    scratch.write("songs/song.wav", &song);
    scratch.ffmpeg("-i in.wav songs/song.flac");
    scratch.plusv("encode songs out").succeeds();
    assert_eq!(scratch.list("out"), ["song.pv", "song.wav.pv"]);
    scratch.plusv("render songs songs").succeeds();
    assert_eq!(scratch.list("songs"), ["song.flac", "song.flac.wav", "song.wav", "song.wav.wav"]);
    assert_eq!(scratch.read("songs/song.wav"), song);
}

#[test]
fn an_empty_folder_or_a_file_in_the_way_is_an_error() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    scratch.write("empty/.hidden", "");
    scratch.plusv("render empty out").fails(1, &["empty", "no files"]);
    scratch.plusv("render . in.wav").fails(1, &["in.wav", "cannot make the folder"]);
}
