//! Limits, memory, a full disk and Ctrl-C. These use the shell's `ulimit`, signals and GNU time.

use std::fs::File;
use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use plusv_tests::{built, music};

use crate::support::{Ran, Scratch, heeding_signals};

/// Only there to fail a test that would otherwise hang.
const PATIENCE: Duration = Duration::from_secs(60);

/// Runs `plusv` after a line of shell.
fn plusv_after(scratch: &Scratch, shell: &str, words: &str) -> Ran {
    let mut sh = Command::new("sh");
    sh.args(["-c", &format!("{shell} \"$0\" {words}")]).arg(built::plusv().get_program());
    scratch.run(&mut sh)
}

/// With 100 MiB of memory and 2 s of processor time.
fn capped(scratch: &Scratch, words: &str) -> Ran {
    plusv_after(scratch, "ulimit -d 102400 && ulimit -t 2 && exec", words)
}

/// A file of 8 GiB that starts with `bytes`. The rest is a hole.
fn write_huge(scratch: &Scratch, name: &str, bytes: &[u8]) {
    scratch.write(name, bytes);
    File::options().write(true).open(scratch.path(name)).unwrap().set_len(8 << 30).unwrap();
}

fn patched(bytes: &[u8], at: usize, patch: &[u8]) -> Vec<u8> {
    [&bytes[..at], patch, &bytes[at + patch.len()..]].concat()
}

#[test]
fn past_a_limit_comes_a_quick_refusal() {
    let scratch = Scratch::with_input(&music(44_100, 1, 0.1));
    let wav = scratch.ffmpeg("-i in.wav in.caf -bitexact -f wav -");
    scratch.write("slow", patched(&wav, 24, &999u32.to_le_bytes()));
    scratch.write("fast", patched(&wav, 24, &768_001u32.to_le_bytes()));
    scratch.write("fastest", patched(&wav, 24, &u32::MAX.to_le_bytes()));
    scratch.write("still", patched(&wav, 24, &[0; 4]));
    scratch.write("none", patched(&wav, 22, &[0; 2]));
    scratch.write("wide", patched(&wav, 22, &[16, 0]));
    scratch.write("widest", patched(&wav, 22, &[0xff; 2]));
    scratch.write("packet", patched(&scratch.read("in.caf"), 36, &[0x7f; 8]));
    write_huge(&scratch, "chunk", &patched(&wav, 12, b"junk\xf0\xff\xff\xff"));
    write_huge(&scratch, "tag", b"ID3\x04\0\0\x7f\x7f\x7f\x7fTIT2\x7f\x7f\x7f\0\0\0");
    write_huge(&scratch, "zeros", b"");
    let before = scratch.list("");

    let cases: [(&str, &[&str]); 16] = [
        ("render slow out.wav", &["999 Hz", "1000 to 768000"]),
        ("render fast out.wav", &["768001 Hz", "1000 to 768000"]),
        ("encode fastest out.pv", &["4294967295 Hz"]),
        ("render still out.wav", &["0 Hz"]),
        ("render none out.wav", &["no channels"]),
        ("render wide out.wav", &["16 channels", "1 to 15"]),
        ("render widest out.wav", &["65535 channels"]),
        ("render packet out.wav", &["not supported"]),
        ("render chunk out.wav", &["32 MiB"]),
        ("render tag out.wav", &["32 MiB"]),
        ("render zeros out.wav", &["not an audio file"]),
        ("render /dev/zero out.wav", &["not an audio file"]),
        ("decode zeros out.wav", &["zeros"]),
        ("inspect /dev/zero", &["/dev/zero"]),
        ("settings --settings zeros", &["64 KiB"]),
        ("settings --settings /dev/zero", &["64 KiB"]),
    ];
    for (words, cause) in cases {
        capped(&scratch, words).fails(1, cause);
    }
    assert_eq!(scratch.list(""), before);
}

#[test]
fn a_length_that_a_header_claims_costs_nothing() {
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    for (kind, at, claim) in [
        ("-bitexact claim.wav", 40, &0xf000_0000u32.to_le_bytes()[..]),
        ("-rf64 always claim.wav", 28, &(1u64 << 60).to_le_bytes()),
        ("claim.flac", 22, &[0xff; 4]),
    ] {
        let name = kind.rsplit(' ').next().unwrap();
        scratch.ffmpeg(&format!("-i in.wav {kind}"));
        scratch.write(name, patched(&scratch.read(name), at, claim));
        capped(&scratch, &format!("render {name} out.wav")).warns(&["holds 4410 of"]);
        assert_eq!(scratch.wav("out.wav").frames(), 4410);
    }
}

#[test]
fn a_long_file_needs_no_more_memory_than_a_short_one() {
    let scratch = Scratch::with_input(&music(44_100, 2, 4.0));
    let commands = [
        "render X.flac out.wav",
        "encode X.w64 X.pv",
        "decode X.pv out.wav",
        "inspect X.pv --blocks --json",
        "encode X.w64 X.mp3",
        "decode X.mp3 out.wav",
    ];
    scratch.ffmpeg("-i in.wav short.flac short.w64");
    scratch.ffmpeg("-stream_loop 44 -i in.wav -compression_level 0 long.flac long.w64");
    for words in commands {
        let [short, long] = ["short", "long"].map(|name| {
            plusv_after(&scratch, "exec /usr/bin/time -f %M -o peak", &words.replace('X', name))
                .succeeds();
            String::from_utf8(scratch.read("peak")).unwrap().trim().parse::<u64>().unwrap()
        });
        assert!(
            long < short + 1024 && long < 64 * 1024,
            "{words}: {short} KiB for 4 s, {long} KiB for 3 minutes"
        );
    }
}

#[test]
fn a_full_disk_leaves_the_old_file() {
    let scratch = Scratch::with_input(&music(44_100, 2, 4.0));
    for (command, name) in [("render", "out.wav"), ("encode", "out.pv"), ("encode", "out.mp3")] {
        scratch.write(name, "precious");
        let before = scratch.list("");
        // Past a limit on file size, writing fails as it does on a full disk.
        let ran = plusv_after(
            &scratch,
            "trap '' XFSZ && ulimit -f 1 && exec",
            &format!("{command} in.wav {name} --force"),
        );
        ran.fails(1, &[name, "cannot write"]);
        assert_eq!((scratch.list(""), scratch.read(name)), (before, b"precious".to_vec()));
    }
}

#[test]
fn ctrl_c_leaves_the_old_file() {
    let scratch = Scratch::with_input(&music(44_100, 2, 2.0));
    scratch.write("out.wav", "precious");
    for signal in ["-INT", "-TERM", "-HUP"] {
        let mut plusv = heeding_signals(&built::plusv())
            .args(["render", "--force", "/dev/stdin"])
            .arg(scratch.path("out.wav"))
            .stdin(Stdio::piped())
            .spawn()
            .unwrap();
        // This is more than a pipe holds, so the render is under way once it is written.
        let mut pipe = plusv.stdin.take().unwrap();
        pipe.write_all(&scratch.read("in.wav")[..600_000]).unwrap();
        assert_eq!(scratch.list("").len(), 3, "the unfinished file is there");

        built::run(Command::new("sh").args(["-c", &format!("kill {signal} {}", plusv.id())]))
            .unwrap();
        assert_eq!(plusv.wait().unwrap().code(), Some(130));
        assert_eq!(scratch.list(""), ["in.wav", "out.wav"]);
        assert_eq!(scratch.read("out.wav"), b"precious");
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let scratch = Scratch::with_input(&music(44_100, 2, 2.0));
    let wav = scratch.read("in.wav");
    for signal in ["HUP", "INT", "TERM"] {
        let mut sh = Command::new("sh");
        sh.args(["-c", &format!("trap '' {signal} && exec \"$0\" render - out.wav")]);
        sh.arg(built::plusv().get_program()).current_dir(scratch.path(""));
        let mut plusv = sh.stdin(Stdio::piped()).spawn().unwrap();
        let mut pipe = plusv.stdin.take().unwrap();
        pipe.write_all(&wav[..300_000]).unwrap();
        built::run(Command::new("sh").args(["-c", &format!("kill -{signal} {}", plusv.id())]))
            .unwrap();
        pipe.write_all(&wav[300_000..]).unwrap();
        drop(pipe);
        assert!(plusv.wait().unwrap().success(), "{signal}");
        assert_eq!(scratch.wav("out.wav").frames(), 88_200);
    }
}

#[test]
fn the_limits_hold_in_every_container() {
    let scratch = Scratch::with_input(&music(44_100, 1, 0.1));
    let start_of =
        |kind: &str, bytes| scratch.ffmpeg(&format!("-i in.wav {kind} -"))[..bytes].to_vec();
    let full_block = [&b"\x01\xff\xff\xff"[..], &vec![0; 0xff_ffff]].concat();
    write_huge(&scratch, "flac", &[start_of("-f flac", 42), full_block.repeat(3)].concat());
    write_huge(&scratch, "ogg", &start_of("-f ogg", 58));
    write_huge(&scratch, "mp3", &start_of("-af apad=pad_dur=1 -f mp3", 6000));
    write_huge(&scratch, "mp4", b"\0\0\0\x08ftyp\x7f\0\0\0moov");
    write_huge(&scratch, "mka", b"\x1a\x45\xdf\xa3\x80\x16\x54\xae\x6b\x1f\0\0\0");
    for name in ["flac", "ogg", "mp3", "mp4", "mka"] {
        capped(&scratch, &format!("render {name} out.wav")).fails(1, &[name, "32 MiB"]);
    }
    let nested = (1..=100_000u32).rev().flat_map(|depth| [(8 * depth).to_be_bytes(), *b"moov"]);
    scratch.write("nested", nested.flatten().collect::<Vec<_>>());
    capped(&scratch, "render nested out.wav").fails(1, &["no audio track"]);
    capped(&scratch, "encode /dev/zero out.mp3 --true-peak -1").fails(1, &["not an audio file"]);
}

#[test]
fn tags_past_a_limit_are_left_out() {
    let scratch = Scratch::with_input(&music(44_100, 1, 0.1));
    let flac = scratch.ffmpeg("-i in.wav -f flac -");
    let frame = |id: &[u8], flags, body: &[u8]| {
        [id, &(body.len() as u32).to_be_bytes(), &[0, flags], body].concat()
    };
    let with_id3 = |frames: Vec<u8>| {
        let size = [21, 14, 7, 0].map(|shift| (frames.len() >> shift) as u8 & 0x7f);
        [&b"ID3\x03\0\0"[..], &size, &frames, &flac].concat()
    };
    // 200 MB of zeros, packed. zlib's header takes the place of gzip's.
    let gzip = built::run(Command::new("sh").args(["-c", "head -c 200000000 /dev/zero | gzip -1"]));
    let bomb = frame(b"TIT2", 0x80, &[b"\x0b\xeb\xc2\0\x78\x01", &gzip.unwrap()[10..]].concat());
    let field = |index| frame(b"TXXX", 0, format!("\0{index}\0x").as_bytes());
    let comments =
        [&[0; 4], &3_000_000u32.to_le_bytes()[..], &b"\x01\0\0\0=".repeat(3_000_000)].concat();
    let block = [&[4], &(comments.len() as u32).to_be_bytes()[1..], &comments].concat();
    for bytes in [
        with_id3(frame(b"TALB", 0, &[&[9], &bomb[..]].concat())),
        with_id3(bomb),
        with_id3((0..500_000).flat_map(field).collect()),
        [&flac[..42], &block, &flac[42..]].concat(),
    ] {
        scratch.write("hostile", bytes);
        capped(&scratch, "encode hostile out.mp3").warns(&["tags", "left out"]);
    }
    let chapter = |depth: u32| [&b"CHAP"[..], &(27 * depth - 10).to_be_bytes(), &[0; 19]].concat();
    scratch.write("nested", with_id3((1..=100_000).rev().flat_map(chapter).collect()));
    capped(&scratch, "encode nested out.mp3").succeeds();
}

#[test]
fn a_folder_s_files_are_converted_side_by_side() {
    if thread::available_parallelism().unwrap().get() == 1 {
        return crate::support::say_skipped("there is one processor core");
    }
    let scratch = Scratch::with_input(&music(44_100, 2, 0.1));
    let pipes = ["pipes/a", "pipes/b"].map(|name| scratch.path(name));
    scratch.write("pipes/.hidden", "");
    built::run(Command::new("mkfifo").args(&pipes)).unwrap();
    let mut plusv = built::plusv()
        .arg("render")
        .args(["pipes", "out"].map(|name| scratch.path(name)))
        .spawn()
        .unwrap();

    // Opening a named pipe waits for its reader, and neither gets a byte until both are open.
    let (opened, both) = mpsc::channel();
    thread::spawn(move || opened.send(pipes.map(|pipe| File::create(pipe).unwrap())));
    match both.recv_timeout(PATIENCE) {
        Ok(pipes) => {
            pipes.into_iter().for_each(|mut pipe| pipe.write_all(&scratch.read("in.wav")).unwrap())
        }
        Err(_) => plusv.kill().unwrap(),
    }
    assert!(plusv.wait().unwrap().success());
    assert_eq!(scratch.list("out"), ["a.wav", "b.wav"]);
}
