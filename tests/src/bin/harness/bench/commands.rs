//! The processor time of whole commands.

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use plusv_tests::{Audio, built, ffmpeg};

use super::{system, verdict};

/// Long enough that starting a program is a small part of its time.
pub const SECONDS: f64 = 240.0;
const ROUNDS: usize = 9;

/// `beside` is another build's command.
pub fn run(audio: &Audio, folder: &Path, beside: Option<&Path>) -> Result<()> {
    let call = |mut program: Command, words: &str| {
        program.args(words.split(' ')).current_dir(folder);
        program
    };
    let [lame, mpg123] =
        ["lame", "mpg123"].map(|name| move |words| call(Command::new(name), words));
    audio.write_wav(&folder.join("float.wav"))?;
    built::run(&mut call(ffmpeg(), "-i float.wav in.wav"))?;
    println!(
        "\nProcessor time for {SECONDS} s of 16-bit stereo at {} Hz, least of {ROUNDS} runs in turn",
        audio.rate
    );

    let [render, mp3v, encode, decode] = least_seconds([
        ("plusv render", call(built::plusv(), "render in.wav render.wav")),
        (
            "plusv encode, MP3+V at 64",
            call(built::plusv(), "encode in.wav 64.mp3 --set total_kbps=64"),
        ),
        ("lame -b 128", lame("--quiet -b 128 in.wav 128.mp3")),
        ("mpg123", mpg123("-q -w mpg123.wav 128.mp3")),
    ])?;
    let ratio = render / (encode + decode);
    println!(
        "  render takes {ratio:.3} of lame plus mpg123 (aim: at most 0.25, {})",
        verdict(ratio <= 0.25)
    );
    let ratio = mp3v / encode;
    println!("  encode takes {ratio:.2} of lame (aim: at most 3.5, {})\n", verdict(ratio <= 3.5));

    let [plusv, by_ffmpeg, by_mpg123, start_up] = least_seconds([
        ("plusv decode, MP3+V at 64", call(built::plusv(), "decode 64.mp3 decode.wav")),
        ("ffmpeg, MP3 at 128", call(ffmpeg(), "-i 128.mp3 -c:a pcm_f32le ffmpeg.wav")),
        ("mpg123, MP3 at 128", mpg123("-q -e f32 -w mpg123.wav 128.mp3")),
        ("ffmpeg's start-up alone", call(ffmpeg(), "-version")),
    ])?;
    println!(
        "  decode takes {:.2} of ffmpeg (aim: under 1, {})",
        plusv / by_ffmpeg,
        verdict(plusv < by_ffmpeg)
    );
    println!(
        "  decode takes {:.2} of ffmpeg less its start-up, and {:.2} of mpg123",
        plusv / (by_ffmpeg - start_up),
        plusv / by_mpg123
    );
    println!("  (aim: no slower than mpg123, {})", verdict(plusv <= by_mpg123));

    let Some(other) = beside else { return Ok(()) };
    for words in ["render in.wav render.wav", "encode in.wav new.mp3", "decode 64.mp3 decode.wav"] {
        println!("\n  plusv {words}");
        let [ours, theirs] = least_seconds([
            ("this build", call(built::plusv(), words)),
            ("the other build", call(Command::new(other), words)),
        ])?;
        println!("  this build takes {:.2} of the other", ours / theirs);
    }
    Ok(())
}

fn least_seconds<const N: usize>(mut commands: [(&str, Command); N]) -> Result<[f64; N]> {
    let mut least = [f64::INFINITY; N];
    for _ in 0..ROUNDS {
        for ((_, command), least) in commands.iter_mut().zip(&mut least) {
            let (started, before) = (Instant::now(), system::children_time());
            built::run(command)?;
            let used = system::children_time().zip(before).map(|(after, before)| after - before);
            *least = least.min(used.unwrap_or(started.elapsed()).as_secs_f64());
        }
    }
    commands
        .iter()
        .zip(least)
        .for_each(|((name, _), seconds)| println!("  {name:28}{seconds:>7.3} s"));
    Ok(least)
}
