//! `cargo xtask bench`: speed and memory, each beside its peer or its deadline.

mod callbacks;
mod commands;
mod paced;
mod snapshots;
mod system;

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use plusv_tests::host::{ClapHost, Host, Track};
use plusv_tests::{Audio, allocations, built, ffmpeg, music};

const RATE: u32 = 44_100;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Part {
    Commands,
    Callbacks,
    Snapshots,
    Memory,
    Web,
}

/// `beside` is a folder with another build's command and CLAP bundle.
pub fn run(folder: Option<&Path>, beside: Option<&Path>, only: Option<Part>) -> Result<()> {
    let clips = match folder {
        Some(folder) => stereo_clips(folder).with_context(|| folder.display().to_string())?,
        None => vec![music(RATE, 2, 16.0)],
    };
    let source = folder.map_or("music made in code".to_owned(), |folder| {
        format!("the {} stereo files of {}", clips.len(), folder.display())
    });
    println!("\nMeasured on {source}.");
    let scratch = tempfile::tempdir_in(built::target_folder())?;
    let short = scratch.path().join("short.wav");
    medley(&clips, callbacks::SECONDS).write_wav(&short)?;
    let audio_at = |rate| Audio::read_with_ffmpeg(&short, Some(rate));
    let other_command = beside.map(|folder| folder.join(built::command_name()));
    let other_bundle = beside.map(|folder| folder.join(built::CLAP_NAME));

    let all = [Part::Commands, Part::Callbacks, Part::Snapshots, Part::Memory, Part::Web];
    all.into_iter().filter(|&part| only.is_none_or(|only| only == part)).try_for_each(|part| {
        match part {
            Part::Commands => commands::run(
                &medley(&clips, commands::SECONDS),
                scratch.path(),
                other_command.as_deref(),
            ),
            Part::Callbacks => callbacks::run(audio_at, other_bundle.as_deref()),
            Part::Snapshots => snapshots::run(audio_at),
            Part::Memory => memory(),
            Part::Web => web(&medley(&clips, commands::SECONDS), scratch.path()),
        }
    })
}

fn stereo_clips(folder: &Path) -> Result<Vec<Audio>> {
    // Without ffmpeg every file would pass for one that is not audio.
    built::run(ffmpeg().arg("-version"))?;
    let mut files =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.sort();
    let clips = files.iter().filter_map(|file| Audio::read_with_ffmpeg(file, Some(RATE)).ok());
    let stereo = clips.filter(|clip| clip.channels.len() == 2 && clip.frames() > 0);
    let clips: Vec<_> =
        stereo.map(|clip| clip.excerpt(0..clip.frames().min(clip.frames_in(30.0)))).collect();
    ensure!(!clips.is_empty(), "the folder has no stereo audio files");
    Ok(clips)
}

/// An equal share of each clip, from its start and looped if need be.
fn medley(clips: &[Audio], seconds: f64) -> Audio {
    let frames = clips[0].frames_in(seconds);
    let share = frames.div_ceil(clips.len());
    Audio::from_fn(RATE, 2, frames, |channel, frame| {
        let samples = &clips[frame / share].channels[channel];
        samples[frame % share % samples.len()]
    })
}

fn web(audio: &Audio, folder: &Path) -> Result<()> {
    audio.write_wav(&folder.join("in.wav"))?;
    let report = built::run(built::node(Path::new("web/tests/bench.js"))?.current_dir(folder))?;
    print!("{}", String::from_utf8_lossy(&report));
    Ok(())
}

fn memory() -> Result<()> {
    println!("\nHeap of one stereo CLAP instance with no core, after playing (aim: under 16 MiB)");
    for rate in [44_100, 48_000, 96_000, 192_000] {
        let input = music(rate, 2, 1.0);
        let Some(before) = allocations::bytes_in_use() else {
            println!("  not measured: that needs glibc");
            break;
        };
        let mut host = ClapHost::new()?;
        host.activate(Track::of(&input))?;
        host.play(&input, &[64]);
        let bytes = allocations::bytes_in_use().unwrap_or(0).saturating_sub(before);
        println!("  {rate:>6} Hz {:>8.1} MiB", bytes as f64 / f64::from(1 << 20));
    }
    Ok(())
}

fn verdict(is_met: bool) -> &'static str {
    if is_met { "met" } else { "MISSED" }
}
