//! What the command makes of an audio file, for the tests of its readers.

use plusv_tests::{Audio, built};

use crate::support::{Ran, Scratch};

/// Has ffmpeg convert `in.wav`, and returns the new name.
pub fn convert<'a>(scratch: &Scratch, kind: &'a str) -> &'a str {
    println!("{kind}");
    scratch.ffmpeg(&format!("-i in.wav {kind}"));
    kind.rsplit(' ').next().unwrap()
}

fn arguments(name: &str) -> [&str; 5] {
    ["render", "--listen=original", "--", name, "read.wav"]
}

pub fn copy_to_wav(scratch: &Scratch, name: &str) -> Ran {
    scratch.run(built::plusv().args(arguments(name)))
}

pub fn without_ffmpeg(scratch: &Scratch, name: &str) -> Ran {
    scratch.run(built::plusv().args(arguments(name)).env("PATH", scratch.path("nowhere")))
}

/// A file as `plusv` reads it, which must be without a warning about the file.
#[track_caller]
pub fn read(scratch: &Scratch, name: &str) -> Audio {
    expect_whole(scratch, copy_to_wav(scratch, name))
}

#[track_caller]
pub fn read_without_ffmpeg(scratch: &Scratch, name: &str) -> Audio {
    expect_whole(scratch, without_ffmpeg(scratch, name))
}

#[track_caller]
fn expect_whole(scratch: &Scratch, ran: Ran) -> Audio {
    let doubts = ["cut short", "damaged", "were read", "not read"];
    assert!(!doubts.iter().any(|doubt| ran.stderr.contains(doubt)), "{ran:?}");
    ran.succeeds();
    scratch.wav("read.wav")
}
