//! One clear line, the right exit code, and nothing lost.

use plusv_tests::music;

use crate::support::Scratch;

#[test]
fn a_failed_run_names_the_cause_and_leaves_every_file_as_it_was() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    scratch.write("notes.wav", "These are notes, not audio.\n".repeat(50));
    scratch.write("out.wav", "precious");
    scratch.write("out.pv", "precious");
    scratch.write("comma.toml", "format = 1\n\ntrim_db = -1,5\n");
    scratch.write("misspelt.toml", "format = 1\nrmlut = 2\n");
    scratch.write("newer.toml", "format = 2\n");
    scratch.write("folder.wav/file", "");
    let files =
        || (scratch.list(""), ["in.wav", "out.wav", "out.pv"].map(|name| scratch.read(name)));
    let before = files();

    let cases: [(&str, i32, &[&str]); 18] = [
        ("render missing.wav out.wav", 1, &["missing.wav", "os error 2"]),
        ("render notes.wav out.wav", 1, &["notes.wav", "not an audio file"]),
        ("encode notes.wav out.pv", 1, &["notes.wav", "not an audio file"]),
        ("decode notes.wav out.wav", 1, &["notes.wav", "not a PlusV file"]),
        ("inspect notes.wav", 1, &["notes.wav", "not a PlusV file"]),
        ("render in.wav nowhere/out.wav", 1, &["nowhere", "cannot write"]),
        ("render in.wav folder.wav", 1, &["folder.wav", "is a folder"]),
        ("render in.wav ./in.wav", 1, &["in.wav", "also the input"]),
        ("render in.wav out.wav --settings missing.toml", 1, &["missing.toml"]),
        ("render in.wav out.wav --settings comma.toml", 1, &["comma.toml", "line 3", "write -1.5"]),
        ("render in.wav out.wav --settings misspelt.toml", 1, &["line 2", "did you mean rmult?"]),
        ("render in.wav out.wav --settings newer.toml", 1, &["line 1", "newer version"]),
        ("render in.wav out.wav --set rmult=3", 2, &["rmult", "allowed: 4, 2, 1"]),
        ("encode in.wav out.pv --set trim_db=6", 2, &["trim_db", "-12 to 0"]),
        ("encode in.wav out.pv --set trim_db", 2, &["key=value"]),
        ("encode in.wav out.pv --set solo=upper", 2, &["solo", "what is heard"]),
        ("encode in.wav out.wav", 2, &["out.wav", ".pv"]),
        ("render in.wav out.pv", 2, &["out.pv", ".wav"]),
    ];
    for (words, code, cause) in cases {
        println!("plusv {words}");
        scratch.plusv(words).fails(code, cause);
        assert!(files() == before, "a file was changed or left behind");
    }
}

#[test]
fn a_wrong_call_exits_with_2() {
    for words in [
        "",
        "play",
        "render in.wav",
        "render in.wav out.wav --solo drums",
        "decode a.pv b.wav --sample-rate 5",
    ] {
        let ran = Scratch::new().plusv(words);
        assert!(
            ran.code == Some(2) && ran.stdout.is_empty() && ran.stderr.contains("--help"),
            "{ran:?}"
        );
    }
}

#[cfg(unix)]
#[test]
fn the_input_is_not_replaced_through_a_link() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    std::os::unix::fs::symlink("in.wav", scratch.path("soft.wav")).unwrap();
    std::fs::hard_link(scratch.path("in.wav"), scratch.path("hard.wav")).unwrap();
    scratch.plusv("render in.wav soft.wav").fails(1, &["also the input"]);
    scratch.plusv("render in.wav hard.wav").fails(1, &["also the input"]);
}

#[cfg(unix)]
#[test]
fn a_file_name_stays_text() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    let name = "a \"b\"\n\u{1b}[31m\\.pv";
    let plusv = |arguments: &[&str]| scratch.run(plusv_tests::built::plusv().args(arguments));
    plusv(&["inspect", name]).fails(1, &["a \"b\"\\n\\u{1b}[31m"]);
    plusv(&["encode", "in.wav", name]).succeeds();
    let report: serde_json::Value =
        serde_json::from_str(&plusv(&["inspect", name, "--json"]).succeeds()).unwrap();
    assert_eq!(report["file"], name);
}
