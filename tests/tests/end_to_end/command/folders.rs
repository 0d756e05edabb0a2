//! A folder for the input and the output.

use plusv_tests::music;

use crate::support::{Scratch, render, settings};

#[test]
fn a_folder_goes_on_past_bad_files_and_lists_them() {
    let (scratch, clips) = (Scratch::new(), [music(44_100, 2, 0.3), music(48_000, 1, 0.2)]);
    scratch.write("in/a bad one.wav", "not audio");
    scratch.write("in/cd2/notes.flac", "not audio either");
    scratch.write("in/.hidden", "ignored");
    clips[0].write_wav(&scratch.path("in/b.wav")).unwrap();
    clips[1].write_wav(&scratch.path("in/z.WAV")).unwrap();

    for (command, outputs) in
        [("render", ["b.wav", "cd2", "z.wav"]), ("encode", ["b.pv", "cd2", "z.pv"])]
    {
        let ran = scratch.plusv(&format!("{command} in {command}/new"));
        assert_eq!(ran.code, Some(1));
        assert_eq!(ran.stderr.matches("not an audio file").count(), 2, "{ran:?}");
        assert!(
            ran.stderr
                .replace('\\', "/")
                .ends_with("2 of 4 files failed: a bad one.wav, cd2/notes.flac\n"),
            "{ran:?}"
        );
        assert_eq!(scratch.list(&format!("{command}/new")), outputs);
        assert!(scratch.list(&format!("{command}/new/cd2")).is_empty());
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

/// Two discs, with what a ripper leaves beside them.
fn album() -> Scratch {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    for name in ["cover.jpg", "cd1/rip.log", "cd1/disc.cue", "cd2/list.m3u", "scans/back.png"] {
        scratch.write(&format!("album/{name}"), "not audio");
    }
    scratch.write("album/.trash/old.wav", scratch.read("in.wav"));
    scratch.write("album/cd1/01.wav", scratch.read("in.wav"));
    scratch.ffmpeg("-i in.wav album/cd2/01.flac -f flac album/cd2/bonus");
    scratch
}

#[test]
fn subfolders_are_mirrored_and_what_is_not_audio_is_passed_over() {
    let scratch = album();
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", scratch.path("album/cd1/loop")).unwrap();
    let ran = scratch.plusv("encode album out --set core=mp3");
    assert!(ran.code == Some(0) && !ran.stderr.contains("warning"), "{ran:?}");
    assert_eq!(scratch.list("out"), ["cd1", "cd2"]);
    assert_eq!(scratch.list("out/cd1"), ["01.mp3"]);
    assert_eq!(scratch.list("out/cd2"), ["01.mp3", "bonus.mp3"]);
}

#[test]
fn a_second_run_does_not_take_the_first_s_outputs_for_inputs() {
    let scratch = album();
    let runs = [
        "render album album/wav",
        "encode album album/cd2/mp3 --set core=mp3",
        "render album album",
        "encode album album --set core=mp3",
        "encode album album",
    ];
    for words in runs.iter().chain(&runs) {
        scratch.plusv(words).succeeds();
    }
    let expected = ["01.mp3", "01.pv", "01.wav", "01.wav.wav", "disc.cue", "rip.log"];
    assert_eq!(scratch.list("album/cd1"), expected);
    assert_eq!(scratch.list("album/wav"), ["cd1", "cd2"]);
    assert_eq!(scratch.list("album/wav/cd1"), ["01.wav"]);
    assert_eq!(scratch.list("album/cd2/mp3/cd2"), ["01.mp3", "bonus.mp3"]);

    // On their own, renders are audio like any other.
    scratch.plusv("encode album/wav again").succeeds();
    assert_eq!(scratch.list("again/cd2"), ["01.pv", "bonus.pv"]);
}

#[test]
fn a_title_may_start_with_dots_and_the_run_ends_with_its_counts() {
    let scratch = album();
    for name in ["...And Last.wav", ".38 Special/01.wav", "._01.wav"] {
        scratch.write(&format!("album/{name}"), scratch.read("in.wav"));
    }
    scratch.write("album/broken.wav", "not audio");
    let counts = "album: 5 done, 6 passed over (5 not audio, 1 hidden: .trash/old.wav), 1 failed\n";
    for words in ["render album out", "compare album core=mp3", "tune album --out tuned.toml"] {
        let ran = scratch.plusv(words);
        assert!(ran.code == Some(1) && ran.stderr.replace('\\', "/").contains(counts), "{ran:?}");
    }
    assert_eq!(scratch.list("out"), ["...And Last.wav", ".38 Special", "cd1", "cd2"]);
}
