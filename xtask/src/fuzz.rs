//! `cargo xtask fuzz`: the targets in `fuzz/`, under cargo-fuzz.

use std::fs;
use std::path::{self, Path};
use std::process::Command;

use anyhow::Result;
use clap::ValueEnum;

use crate::packages;
use crate::programs::run;
use crate::workspace::{Workspace, cargo};

const FIXTURES: &str = "tests/fixtures";
const SEEDS: &str = "fuzz/seeds";
/// The ffmpeg options for one seed of each kind of audio file.
const AUDIO_SEEDS: &[&str] = &[
    "a.wav",
    "-c:a pcm_f32le -ac 3 b.wav",
    "-rf64 always c.wav",
    "-c:a adpcm_ima_wav d.wav",
    "a.w64",
    "a.aiff",
    "-c:a pcm_s16le b.aiff",
    "a.caf",
    "-c:a alac b.caf",
    "a.flac",
    "a.m4a",
    "-c:a alac b.m4a",
    "a.mp3",
    "a.ogg",
    "a.oga",
    "a.opus",
    "a.aac",
    "-c:a pcm_s24be a.mov",
    "-movflags frag_keyframe c.m4a",
    "-c:a flac a.mka",
    "-c:a libopus a.webm",
];
/// The same for each way to store chapters.
const CHAPTER_SEEDS: &[&str] = &[
    "chapters.mp3",
    "-id3v2_version 3 chapters-v3.mp3",
    "chapters.m4a",
    "-movflags disable_chpl chapters-track.m4a",
    "chapters.opus",
    "-c:a flac chapters.mka",
];

#[derive(Clone, Copy, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Target {
    AudioFile,
    Blocks,
    CodedFile,
    Mp3v,
    Results,
    Service,
    Settings,
    State,
}

/// No targets means all of them.
pub fn fuzz(workspace: &Workspace, targets: &[Target], seconds: u32) -> Result<()> {
    packages::require(&[packages::BUILD, packages::PEERS])?;
    let folder = workspace.target.join("fuzz");
    let program = folder.join("bin/cargo-fuzz");
    if !program.exists() {
        run(cargo().args(["install", "cargo-fuzz", "--locked", "--debug", "--root"]).arg(&folder))?;
    }
    for target in if targets.is_empty() { Target::value_variants() } else { targets } {
        let name = target.to_possible_value().unwrap_or_default();
        let corpus = folder.join("corpus").join(name.get_name());
        fs::create_dir_all(&corpus)?;
        target.seed(&corpus)?;

        let mut fuzzer = Command::new(&program);
        // Our parsers are safe Rust, and a sanitizer would need a nightly compiler.
        fuzzer.args(["run", "--sanitizer=none", "--codegen-units=16", "--target-dir"]).arg(&folder);
        fuzzer.arg(name.get_name()).arg(&corpus).arg("--");
        run(fuzzer.arg(format!("-max_total_time={seconds}")).arg("-timeout=5"))?;
    }
    Ok(())
}

impl Target {
    fn seed(self, corpus: &Path) -> Result<()> {
        let files: &[_] = match self {
            Self::AudioFile => {
                let chapters = path::absolute(Path::new(SEEDS).join("chapters.txt"))?;
                AUDIO_SEEDS.iter().try_for_each(|seed| tone(seed, None, corpus))?;
                CHAPTER_SEEDS.iter().try_for_each(|seed| tone(seed, Some(&chapters), corpus))?;
                // ffmpeg writes neither markers nor loops.
                &[(SEEDS, "loop.wav"), (SEEDS, "loop.aiff")]
            }
            Self::Blocks => &[(FIXTURES, "0.1/upper-band.pv")],
            Self::CodedFile | Self::Mp3v => &[(FIXTURES, "0.1/full-band.mp3")],
            Self::Results => &[(FIXTURES, "0.3/result.txt"), (SEEDS, "answers.jsonl")],
            Self::Service => &[(FIXTURES, "0.3/radio.service.toml")],
            Self::Settings => &[(FIXTURES, "0.1/settings.toml")],
            Self::State => &[(FIXTURES, "0.1/state.json")],
        };
        for (folder, file) in files {
            fs::copy(Path::new(folder).join(file), corpus.join(file.replace('/', "-")))?;
        }
        Ok(())
    }
}

fn tone(options: &str, chapters: Option<&Path>, folder: &Path) -> Result<()> {
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args("-y -v error -f lavfi -i sine=d=0.02".split(' '));
    if let Some(chapters) = chapters {
        ffmpeg.arg("-i").arg(chapters).args(["-map_metadata", "1"]);
    }
    ffmpeg.args("-ac 2 -metadata title=Tone".split(' '));
    run(ffmpeg.args(options.split(' ')).current_dir(folder))
}
