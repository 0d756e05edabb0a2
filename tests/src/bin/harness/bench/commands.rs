//! The processor time of whole commands.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::Result;
use plusv_tests::{Audio, built, ffmpeg};

use super::{system, verdict};

/// Long enough that starting a program is a small part of its time.
pub const SECONDS: f64 = 240.0;
const ROUNDS: usize = 5;
/// Decoding is so short that one stall of the machine spoils a run.
const DECODING_ROUNDS: usize = 20;

struct Job {
    command: Command,
    /// The file that it writes.
    output: Option<PathBuf>,
}

/// `beside` is another build's command.
pub fn run(audio: &Audio, folder: &Path, beside: Option<&Path>) -> Result<()> {
    // `>` marks the word that names the output.
    let call = |mut command: Command, words: &str| {
        let output = words.split(' ').find_map(|word| Some(folder.join(word.strip_prefix('>')?)));
        command.args(words.replace('>', "").split(' ')).current_dir(folder);
        Job { command, output }
    };
    let [lame, mpg123] =
        ["lame", "mpg123"].map(|name| move |words| call(Command::new(name), words));
    audio.write_wav(&folder.join("float.wav"))?;
    built::run(&mut call(ffmpeg(), "-i float.wav >in.wav").command)?;
    println!(
        "\nProcessor time for {SECONDS} s of 16-bit stereo at {} Hz, the least of runs in turn",
        audio.rate
    );

    let [render, mp3v, encode, decode] = least_seconds(
        ROUNDS,
        [
            ("plusv render", call(built::plusv(), "render in.wav >render.wav")),
            (
                "plusv encode, MP3+V at 64",
                call(built::plusv(), "encode in.wav >64.mp3 --set total_kbps=64"),
            ),
            ("lame -b 128", lame("--quiet -b 128 in.wav >128.mp3")),
            ("mpg123", mpg123("-q -w >mpg123.wav 128.mp3")),
        ],
    )?;
    let ratio = render / (encode + decode);
    println!(
        "  render takes {ratio:.3} of lame plus mpg123 (aim: at most 0.25, {})",
        verdict(ratio <= 0.25)
    );
    let ratio = mp3v / encode;
    println!("  encode takes {ratio:.2} of lame (aim: at most 3.5, {})\n", verdict(ratio <= 3.5));

    let [plusv, by_ffmpeg, by_mpg123, start_up] = least_seconds(
        DECODING_ROUNDS,
        [
            ("plusv decode, MP3+V at 64", call(built::plusv(), "decode 64.mp3 >decode.wav")),
            ("ffmpeg, MP3 at 128", call(ffmpeg(), "-i 128.mp3 -c:a pcm_f32le >ffmpeg.wav")),
            ("mpg123, MP3 at 128", mpg123("-q -e f32 -w >mpg123.wav 128.mp3")),
            ("ffmpeg's start-up alone", call(ffmpeg(), "-version")),
        ],
    )?;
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
    for (rounds, words) in [
        (ROUNDS, "render in.wav >render.wav"),
        (ROUNDS, "encode in.wav >new.mp3"),
        (DECODING_ROUNDS, "decode 64.mp3 >decode.wav"),
    ] {
        println!("\n  plusv {}", words.replace('>', ""));
        let [ours, theirs] = least_seconds(
            rounds,
            [
                ("this build", call(built::plusv(), words)),
                ("the other build", call(Command::new(other), words)),
            ],
        )?;
        println!("  this build takes {:.2} of the other", ours / theirs);
    }
    Ok(())
}

fn least_seconds<const N: usize>(rounds: usize, mut jobs: [(&str, Job); N]) -> Result<[f64; N]> {
    let mut least = [f64::INFINITY; N];
    for _ in 0..rounds {
        for ((_, Job { command, output }), least) in jobs.iter_mut().zip(&mut least) {
            // Some programs would empty the old file first, and others keep it to the end. That
            // decides who gets its memory back, which can move their time by a half.
            output.iter().filter(|file| file.exists()).try_for_each(fs::remove_file)?;
            let (started, before) = (Instant::now(), system::children_time());
            built::run(command)?;
            let used = system::children_time().zip(before).map(|(after, before)| after - before);
            *least = least.min(used.unwrap_or(started.elapsed()).as_secs_f64());
        }
    }
    jobs.iter().zip(least).for_each(|((name, _), seconds)| println!("  {name:28}{seconds:>7.3} s"));
    Ok(least)
}
