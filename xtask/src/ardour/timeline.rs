//! An engineer plays a master once, and finds, loops and tests the worst passage of each codec.

use std::f32::consts::TAU;

use anyhow::{Context, Result, ensure};

use super::Setup;
use super::comparing::{SNAPSHOTS, fill_snapshots, play_for};
use super::daw::{DESKTOP, Daw};
use super::flows::bounce_error;
use super::home::{RATE, read_wav, write_wav};
use super::screen::{eventually, pause};

/// An over is listed at its own time, though Ardour tells a plugin the time of its output.
pub fn host_times(setup: &Setup) -> Result<()> {
    const OVER_SECONDS: f32 = 3.5;
    let folder = tempfile::tempdir()?;
    let sample = |index: u32| {
        let time = (index / 2) as f32 / RATE as f32;
        0.1 * (TAU * 220.0 * time).sin() + 1.3 * (-(400.0 * (time - OVER_SECONDS)).powi(2)).exp()
    };
    let audio = folder.path().join("swell.wav");
    write_wav(&audio, (0..2 * RATE * 20).map(sample))?;
    let daw = Daw::with_editor(&Setup { audio: Some(audio), ..setup.clone() })?;
    daw.lua("play()")?;
    daw.wait_for("A Overs: 1")?;
    daw.lua("stop()")?;
    daw.click_all(&["View Timeline", "Worst Overs"])?;
    let listed = daw.wait_for("0:0*")?.text;
    let seconds: f32 = listed[2..].split(' ').next().unwrap_or_default().parse()?;
    ensure!(
        (seconds - OVER_SECONDS).abs() < 0.005,
        "the over at {OVER_SECONDS} s is listed at {listed}"
    );
    println!("An over at {OVER_SECONDS} s is listed at {listed}.");
    Ok(())
}

pub fn whole_song(setup: &Setup) -> Result<()> {
    let daw = Daw::start(setup, DESKTOP.map(|side| side * 8 / 5), 96)?;
    daw.open_editor()?;
    fill_snapshots(&daw)?;
    daw.click("View Timeline")?;
    let seconds = read_wav(&daw.home.audio_path())?.len() as f64 / f64::from(2 * RATE);
    daw.lua("play()")?;
    pause(seconds / 3.0);
    daw.photograph("timeline-playing")?;
    while daw.lua("return Session:transport_sample()")?.parse::<f64>()? < seconds * f64::from(RATE)
    {
        ensure!(
            daw.lua("return Session:transport_rolling()")? == "true",
            "Ardour has stopped by itself"
        );
        pause(2.0);
    }
    daw.lua("stop()")?;

    for (letter, name) in SNAPSHOTS {
        let button = daw.wait_for(&format!("{letter} worst *"))?.text;
        let passage = button.rsplit(' ').next().context("no passage")?;
        daw.click(&button)?;
        daw.wait_for(&format!("Stop Loop {passage}"))?;
        expect_sound(&daw)?;
        println!("{name} is at its worst at {passage}, and that loops.");
    }
    ensure!(daw.find("Not played *").is_err(), "the take has a gap");
    for scale in ["150 %", "200 %", "100 %"] {
        daw.click_all(&["Scale", scale])?;
        pause(2.0);
        daw.photograph(&format!("timeline-{}", scale.trim_end_matches(" %")))?;
    }

    daw.click_all(&["Blind Test", "Play 1", "Play X", "X is 1"])?;
    daw.wait_for("Trial 2 of 16")?;
    daw.photograph("blind-test")?;
    daw.click_all(&["Stop", "Close", "Listen Original"])?;
    daw.wait_for("Stop Loop *")?;
    ensure!(bounce_error(&daw)? == 0.0, "the loop is in the bounce");
    daw.click("Loop *")?;
    expect_sound(&daw)?;
    play_for(&daw, 1.0)?;
    daw.wait_for("Loop *")?;
    println!("The loop is tested blind. It is in no bounce, and ends when Ardour plays.");
    Ok(())
}

/// By Ardour's own meter, after the plugin.
fn expect_sound(daw: &Daw) -> Result<()> {
    eventually(|| {
        let level_db: f32 = daw.lua("return master_level_db()")?.parse().unwrap_or(f32::MIN);
        ensure!(level_db > -20.0, "Ardour's master has {level_db} dB");
        Ok(())
    })
}
