//! `cargo xtask rivals`: the headline table of docs/measurements.md.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use serde_json::Value;

use crate::packages;
use crate::programs::{output, run};
use crate::workspace::{Codecs, Workspace};

const KBPS: [u32; 3] = [48, 64, 96];
/// Each package, its folder of music, and the pieces that are taken.
const MUSIC: [(&str, &str, [&str; 3]); 4] = [
    (
        "fretsonfire-songs-sectoid",
        "usr/share/games/fretsonfire/data/songs/sectoid",
        ["Escape from chaosland/song", "Feelings/song", "War of freedom/song"],
    ),
    (
        "singularity-music",
        "usr/share/games/singularity/music",
        ["A New Journey", "Aberrations", "Advanced Simulacra"],
    ),
    ("starfighter-data", "usr/share/starfighter/music", ["RE", "death", "frozen_jam"]),
    ("xmoto-data", "usr/share/games/xmoto/Textures/Musics", ["batcave", "foxrun", "legolodio"]),
];
/// The pieces are Vorbis, so they are turned down to keep their overs out of the clips.
const CLIP: &str = "-ss 45 -t 10 -af volume=-2dB -ar 44100 -ac 2 -map_metadata -1 -sample_fmt s16";

pub fn print_table(workspace: &Workspace, folder: Option<PathBuf>) -> Result<()> {
    workspace.bundle(&[])?;
    let folder = folder.map_or_else(|| debian_clips(workspace), Ok)?;
    let rows = rows(workspace.codecs);
    // Every setup of a call is brought to the first one's real bit rate, so each column is a call.
    let column = |kbps: &u32| -> Result<Vec<Value>> {
        let mut compare = Command::new(workspace.target.join("release").join("plusv"));
        compare.args(["compare", "--json", "--equal-rate"]).arg(&folder);
        compare.args(rows.iter().map(|(_, setup)| format!("{setup}={kbps}")));
        Ok(serde_json::from_str(&output(&mut compare)?)?)
    };
    let columns = KBPS.iter().map(column).collect::<Result<Vec<_>>>()?;

    println!("\nDistance, a model's score: lower is better. In brackets, the real kbit/s.\n");
    println!("| |{}", KBPS.map(|kbps| format!(" {kbps} kbit/s |")).concat());
    println!("|---|{}", "---|".repeat(KBPS.len()));
    for (row, (name, _)) in rows.iter().enumerate() {
        let cells = columns.iter().map(|scores| cell(scores.get(row).context("a row is missing")?));
        println!("| {name} |{}", cells.collect::<Result<String>>()?);
    }
    Ok(())
}

/// Each row's name, and its setup up to the bit rate. The first spends just what it is told to.
fn rows(Codecs { mp3, aac }: Codecs) -> Vec<(&'static str, &'static str)> {
    let all = [
        (true, "MP3+V", "core=mp3,total_kbps"),
        (true, "MP3+V at 32 kHz", "core=mp3,sample_rate=32000,total_kbps"),
        (mp3, "MP3", "codec=mp3,codec_kbps"),
        (true, "Vorbis", "codec=vorbis,codec_kbps"),
        (true, "Opus", "codec=opus,codec_kbps"),
        (aac, "AAC-LC", "codec=aac,codec_kbps"),
        (aac, "HE-AAC", "codec=he-aac,codec_kbps"),
    ];
    all.into_iter()
        .filter_map(|(is_built, name, setup)| is_built.then_some((name, setup)))
        .collect()
}

fn cell(score: &Value) -> Result<String> {
    let figure =
        |key: &str| score[key].as_f64().with_context(|| format!("a score lacks its {key}"));
    Ok(format!(" {:.2} ({:.0}) |", figure("distance")?, figure("kbps")?))
}

/// Fetches the packages without installing them, once.
fn debian_clips(workspace: &Workspace) -> Result<PathBuf> {
    let clips = workspace.target.join("rivals");
    if clips.is_dir() {
        return Ok(clips);
    }
    packages::require(&[packages::PEERS])?;
    let scratch = tempfile::tempdir_in(&workspace.target)?;
    let unfinished = scratch.path().join("clips");
    fs::create_dir(&unfinished)?;
    for (package, music, pieces) in MUSIC {
        let files = scratch.path().join(package);
        unpack(package, &files).context("this needs Debian; elsewhere, name a folder of music")?;
        for (number, piece) in (1..).zip(pieces) {
            let mut ffmpeg = Command::new("ffmpeg");
            ffmpeg.args(["-v", "error", "-i"]).arg(files.join(music).join(format!("{piece}.ogg")));
            run(ffmpeg
                .args(CLIP.split(' '))
                .arg(unfinished.join(format!("{package}-{number}.flac"))))?;
        }
    }
    fs::rename(unfinished, &clips)?;
    Ok(clips)
}

fn unpack(package: &str, folder: &Path) -> Result<()> {
    fs::create_dir(folder)?;
    run(Command::new("apt-get").args(["download", "-qq", package]).current_dir(folder))?;
    let archive = fs::read_dir(folder)?.next().context("nothing was downloaded")??.path();
    run(Command::new("dpkg-deb").arg("--extract").arg(archive).arg(folder))
}
