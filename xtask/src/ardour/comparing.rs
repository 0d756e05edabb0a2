//! An engineer compares codecs on a loud master, and ships the winner.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use super::Setup;
use super::daw::Daw;
use super::home::{RATE, printed, read_wav, write_wav};
use super::screen::pause;

pub const MP3V: &str = "MP3+V 64, to 19 kHz";
const SECONDS: u32 = 10;

pub fn play_for(daw: &Daw, seconds: f64) -> Result<()> {
    daw.lua("Session:goto_start(false) play()")?;
    pause(seconds);
    daw.lua("stop()").map(drop)
}

/// The level in dB of a bounce's second half, when a match has settled.
fn bounced_db(daw: &Daw) -> Result<f32> {
    let bounce = daw.bounce(SECONDS)?;
    let samples = &bounce[bounce.len() / 2..];
    let energy: f64 = samples.iter().map(|&sample| f64::from(sample).powi(2)).sum();
    Ok(10.0 * (energy / samples.len() as f64).log10() as f32)
}

/// By ffmpeg's meter.
pub fn lufs_and_dbtp(file: &Path) -> Result<[f32; 2]> {
    let meter = ["-af", "ebur128=peak=true", "-f", "null", "-"];
    let report = printed(Command::new("ffmpeg").args(["-nostdin", "-i"]).arg(file).args(meter))?;
    let last = |name: &str| {
        let word = report.rsplit(name).next().and_then(|rest| rest.split_whitespace().next());
        word.unwrap_or_default().parse::<f32>()
    };
    Ok([last(" I:")?, last("Peak:")?])
}

pub fn levels(setup: &Setup) -> Result<()> {
    let daw = Daw::with_editor(setup)?;
    daw.lua("set('Trim', -4)")?;
    daw.click_all(&["Presets", MP3V])?;
    daw.expect_parameter("Trim", -4.0)?;
    let coded_db = bounced_db(&daw)?;
    daw.wait_for("⚠ The preview is in your bounce")?;
    daw.photograph("bounce-warning")?;
    daw.click("Dismiss")?;
    println!("A preset leaves Trim alone, and a bounce with the preview in it is reported.");

    daw.lua("set('Listen', 2)")?;
    let trimmed_db = bounced_db(&daw)?;
    daw.lua("set('Trim', 0)")?;
    let untrimmed_db = bounced_db(&daw)?;
    let change_db = trimmed_db - untrimmed_db;
    ensure!((change_db + 4.0).abs() < 1.0, "Trim changes Difference by {change_db:.1} dB");
    println!("Difference is {:.1} dB under the music with Trim at -4 dB.", coded_db - trimmed_db);

    daw.lua("set('Trim', -4) set('Listen', 0) set('Match Loudness', 1)")?;
    let matched_db = bounced_db(&daw)?;
    ensure!(matched_db < coded_db + 0.05, "Match Loudness turns the codec up");
    daw.lua("set('Listen', 1)")?;
    let gap_db = (bounced_db(&daw)? - matched_db).abs();
    ensure!(gap_db < 0.3, "matched, the two sides are {gap_db:.2} dB apart");
    daw.wait_for("Matched: Original -*")?;
    println!("Match Loudness turns the original down, to within {gap_db:.2} dB.");
    Ok(())
}

pub fn meters(setup: &Setup) -> Result<()> {
    let daw = Daw::with_editor(setup)?;
    ensure!(!daw.wait_for("Listen Core Only")?.is_enabled, "Core Only is offered with no core");
    daw.photograph("first-view")?;
    daw.click_all(&["Presets", MP3V, "Meter Live"])?;
    play_for(&daw, 8.0)?;
    pause(2.0);
    let readings = || ["PlusV LUFS-S", "Bit rate now"].map(|it| daw.reading(it).ok());
    let held = readings();
    pause(5.0);
    ensure!(!held.contains(&None) && readings() == held, "the meters run on: {held:?}");
    daw.photograph("live")?;
    println!("The meters hold while the transport stands.");

    daw.click_all(&["Meter Scores", "Trim Overs"])?;
    let promise = daw.wait_for("With Trim at *")?.text;
    let (trim_db, peak_db) = (daw.reading("Trim")?, daw.reading("A dBTP")?);
    ensure!(
        peak_db <= -1.0 && promise.contains(&format!("{peak_db:.1} dBTP")),
        "Scores shows {peak_db} dBTP after this: {promise}"
    );
    println!("Trim Overs sets {trim_db} dB, and the peak is then {peak_db} dBTP, as it said.");
    Ok(())
}

pub const SNAPSHOTS: [(&str, &str); 4] =
    [("A", MP3V), ("B", "MP3 128"), ("C", "Opus 96"), ("D", "Vorbis 160")];

pub fn fill_snapshots(daw: &Daw) -> Result<()> {
    for (letter, preset) in SNAPSHOTS {
        daw.click_all(&[&format!("Snapshot {letter}"), "Presets", preset])?;
    }
    daw.click("Row A")?;
    daw.expect_parameter("Codec", 0.0)
}

pub fn four_codecs(setup: &Setup) -> Result<()> {
    let daw = Daw::with_editor(setup)?;
    fill_snapshots(&daw)?;
    play_for(&daw, 12.0)?;
    let mut scores = Vec::new();
    for (letter, _) in SNAPSHOTS {
        scores.push((daw.reading(&format!("{letter} Distance"))?, letter));
    }
    println!("The distances are {scores:?}.");
    daw.photograph("editor")?;
    daw.click("View Spectrogram")?;
    daw.photograph("spectrogram")?;
    daw.click("View Spectrum")?;
    let (_, winner) = scores.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).context("no score")?;
    ensure!(winner != "A", "64 kbit/s scores better than 160");
    daw.click(&format!("Row {winner}"))?;
    play_for(&daw, 4.0)?;
    daw.photograph("rival")?;

    daw.click_all(&["Blind Test", "Side 1", "A: MP3+V 64", "Play X"])?;
    daw.click_all(&["X is 1", "X is 2", "Stop", "Copy Result"])?;
    daw.wait_for("A: MP3+V 64 against *")?;
    daw.photograph("blind-result")?;
    daw.click("Close")?;
    println!("Two snapshots can be tested blind.");
    encode(&daw)
}

fn encode(daw: &Daw) -> Result<()> {
    let bounce = read_wav(&daw.home.audio_path())?.into_iter().take((2 * RATE * SECONDS) as usize);
    write_wav(&daw.home.path().join("master.wav"), bounce)?;
    daw.click_all(&["Encode File", "🗋 master.wav", "Open", "True-peak ceiling"])?;
    daw.photograph("encode")?;
    daw.click("Encode")?;
    let file = daw.home.path().join(&daw.wait_for("File: ~/*")?.text["File: ~/".len()..]);
    daw.photograph("encoded")?;

    let ([_, peak_db], told_db) = (lufs_and_dbtp(&file)?, daw.reading("True peak")?);
    ensure!(
        peak_db <= -1.0 && (peak_db - told_db).abs() < 0.2,
        "ffmpeg reads {peak_db} dBTP, and the editor says {told_db}"
    );
    let bytes = fs::metadata(&file)?.len();
    println!("The winner's file has {bytes} bytes, and ffmpeg reads its peak as {peak_db} dBTP.");
    Ok(())
}

pub fn auto_tune(setup: &Setup) -> Result<()> {
    let daw = Daw::with_editor(setup)?;
    daw.lua("set('Noise Gain', -6)")?;
    daw.click("Auto-tune")?;
    play_for(&daw, 6.0)?;
    daw.click("Tune")?;
    daw.close_editor()?;
    daw.open_editor()?;
    daw.wait_for("Keep in B")?;
    daw.photograph("auto-tune")?;
    daw.click("Keep in B")?;
    daw.lua("set('Trim', -2)")?;
    daw.click_all(&["Core", "Vorbis"])?;
    daw.expect_parameter("Core", 2.0)?;
    daw.click("Undo")?;
    daw.expect_parameter("Core", 0.0)?;
    daw.expect_parameter("Trim", -2.0)?;
    println!("An auto-tune outlasts the window, and Undo leaves the host's change.");
    Ok(())
}
