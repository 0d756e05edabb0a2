//! `cargo xtask demo`: a clip through the built CLAP bundle.

use std::fs;
use std::path::Path;

use anyhow::{Result, bail};
use plusv_tests::host::{ClapHost, Host, Track};
use plusv_tests::{Audio, built, music};

const BUFFER_SAMPLES: usize = 256;

pub fn run(file: Option<&Path>) -> Result<()> {
    let folder = built::target_folder().join("demo");
    fs::create_dir_all(&folder)?;
    // Nothing in `folder` is replaced until everything has worked.
    let scratch = tempfile::tempdir_in(&folder)?;
    let names = ["original.wav", "plusv.wav"];
    let [original, plusv] = names.map(|name| scratch.path().join(name));

    match file {
        Some(file) => drop(command(&["render", "--listen=original"], file, &original)?),
        None => music(44_100, 2, 16.0).write_wav(&original)?,
    }
    let clip = Audio::read_wav(&original)?;
    let mut host = ClapHost::new()?;
    host.activate(Track::of(&clip))?;
    host.play_aligned(&clip, &[BUFFER_SAMPLES]).write_wav(&plusv)?;
    let summary = command(&["encode"], &original, &scratch.path().join("upper.pv"))?;
    let bit_rate =
        summary.rsplit("the upper band alone, ").next().and_then(|rest| rest.split(';').next());

    for name in names {
        fs::rename(scratch.path().join(name), folder.join(name))?;
    }
    let [original, plusv] = names.map(|name| folder.join(name));
    let latency = host.latency_samples();
    println!(
        "
Played {seconds:.1} s at {rate} Hz through {bundle}

  Original   {original}
  PlusV      {plusv}
  Bit rate   {bit_rate}, for the upper half of the spectrum
  Latency    {latency} samples ({latency_ms:.0} ms), which a host compensates

Next:
  1. Compare the two files. They are in time with each other.
  2. `cargo xtask install`, then insert PlusV Preview on a track, tune it and press Export.
  3. `{command} encode {original} song.mp3` makes a file.
     Add `--settings plusv-settings.toml` to ship what you tuned.",
        seconds = clip.seconds(),
        rate = clip.rate,
        bundle = built::clap_bundle().display(),
        original = original.display(),
        plusv = plusv.display(),
        bit_rate = bit_rate.unwrap_or_default().trim(),
        latency_ms = 1000.0 * latency as f64 / f64::from(clip.rate),
        command = built::plusv().get_program().display(),
    );
    Ok(())
}

/// Runs `plusv`, and returns what it said.
fn command(arguments: &[&str], input: &Path, output: &Path) -> Result<String> {
    let ran = built::plusv().args(arguments).arg("--").args([input, output]).output()?;
    let said = String::from_utf8_lossy(&ran.stderr).trim().to_owned();
    if !ran.status.success() {
        bail!("{}", said.trim_start_matches("error: "));
    }
    Ok(said)
}
