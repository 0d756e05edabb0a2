//! An engineer plays a master once, and learns what the services will make of it.

use std::fs;

use anyhow::{Result, ensure};

use super::Setup;
use super::comparing::{lufs_and_dbtp, play_for};
use super::daw::Daw;
use super::home::{RATE, read_wav, write_wav};

const SECONDS: u32 = 12;
const SPOTIFY_LUFS: f32 = -14.0;

pub fn one_pass(setup: &Setup) -> Result<()> {
    let daw = Daw::with_editor(setup)?;
    let master = daw.home.path().join("master.wav");
    let start = read_wav(&daw.home.audio_path())?.into_iter().take((2 * RATE * SECONDS) as usize);
    write_wav(&master, start)?;
    daw.click_all(&["Service", "Spotify"])?;
    daw.expect_parameter("Codec Bitrate", 160.0)?;
    daw.lua("play()")?;
    daw.wait_for("The gain is provisional, from *")?;
    daw.lua("stop()")?;

    daw.click_all(&["Load Bounce", "🗋 master.wav", "Open"])?;
    daw.wait_for("The gain is for the whole piece*")?;
    let [lufs, dbtp] = lufs_and_dbtp(&master)?;
    let to_target = SPOTIFY_LUFS - lufs;
    let due_db = if to_target > 0.0 { to_target.min(-1.0 - dbtp) } else { to_target };
    let gain_db = daw.reading("Playback Gain")?;
    ensure!((gain_db - due_db).abs() < 0.2, "the gain is {gain_db} dB, and by ffmpeg {due_db}");
    daw.expect_parameter("Playback Gain", gain_db)?;
    let shown = [daw.reading("A LUFS")?, daw.reading("A dBTP")?];

    let bounce = daw.home.path().join("bounce.wav");
    write_wav(&bounce, daw.bounce(SECONDS)?.into_iter())?;
    let bounced = lufs_and_dbtp(&bounce)?;
    // Ardour starts the codec at another sample, which moves its peaks but not its loudness.
    ensure!((shown[0] - bounced[0]).abs() < 0.2, "Scores has {shown:?}, and a bounce {bounced:?}");
    println!("Spotify's gain is {gain_db} dB. Scores has {shown:?}, and ffmpeg {bounced:?}.");
    daw.click("Dismiss")?;
    compare_three(&daw)?;
    report_and_fit(&daw)
}

fn compare_three(daw: &Daw) -> Result<()> {
    daw.click_all(&["Snapshot B", "Service", "Apple Music", "Bluetooth AAC"])?;
    daw.click_all(&["Snapshot C", "Service", "YouTube", "Bluetooth Off", "Row A"])?;
    daw.reading("B Distance").and(daw.reading("C Distance"))?;
    play_for(daw, 3.0)?;
    daw.photograph("service")
}

fn report_and_fit(daw: &Daw) -> Result<()> {
    daw.click_all(&["Report", "Make Report"])?;
    let verdict = daw.wait_for_work("Spotify verdict: *")?.text;
    daw.photograph("report")?;
    let page = fs::read_to_string(daw.home.path().join("master.report.html"))?;
    ensure!(page.contains(&verdict["Spotify verdict: ".len()..]), "the page lacks {verdict}");
    println!("{verdict}.");

    daw.click_all(&["Close", "Fit", "Search"])?;
    daw.wait_for_work("Keep in D")?;
    daw.photograph("fit")?;
    daw.click("Keep in D")?;
    daw.expect_parameter("Playback Gain", 0.0)?;
    let distance = daw.reading("D Distance")?;
    ensure!(distance <= 0.5, "Fit's winner has a distance of {distance}");
    println!("Fit's winner has a distance of {distance} in Scores.");
    Ok(())
}
