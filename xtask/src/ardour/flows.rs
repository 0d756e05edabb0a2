//! What a user does with the editor in Ardour, and what must come of it.

use std::{fs, thread};

use anyhow::{Result, ensure};

use super::daw::{DESKTOP, Daw};
use super::home::{RATE, read_wav};
use super::screen::{eventually, pause};
use super::{Setup, comparing, no_window, services, sizes, timeline};

type Flow = fn(&Setup) -> Result<()>;

pub const ALL: &[(&str, Flow)] = &[
    ("no-window", no_window::check),
    ("out-of-sight", out_of_sight),
    ("processor", processor),
    ("size-96", |setup| sizes::at_dpi(setup, 96)),
    ("size-144", |setup| sizes::at_dpi(setup, 144)),
    ("size-192", |setup| sizes::at_dpi(setup, 192)),
    ("size-laptop", sizes::on_a_laptop),
    ("host-thread", host_thread),
    ("keeping-work", keeping_work),
    ("export", export),
    ("scale", sizes::own_scale),
    ("levels", comparing::levels),
    ("meters", comparing::meters),
    ("four-codecs", comparing::four_codecs),
    ("auto-tune", comparing::auto_tune),
    ("services", services::one_pass),
    ("host-times", timeline::host_times),
    ("whole-song", timeline::whole_song),
];

pub const BOUNCE_SECONDS: u32 = 3;

/// The largest difference between a bounce and the track's audio, past the fade at its start.
pub fn bounce_error(daw: &Daw) -> Result<f32> {
    let (bounce, audio) = (daw.bounce(BOUNCE_SECONDS)?, read_wav(&daw.home.audio_path())?);
    ensure!(bounce.len() == (2 * RATE * BOUNCE_SECONDS) as usize, "the bounce is cut short");
    ensure!(audio.len() >= bounce.len(), "the track's audio is shorter than the bounce");
    ensure!(bounce.iter().all(|sample| sample.is_finite()), "the bounce is not finite");
    let pairs = bounce.iter().zip(audio).skip(2 * RATE as usize);
    Ok(pairs.map(|(bounced, original)| (bounced - original).abs()).fold(0.0, f32::max))
}

fn out_of_sight(setup: &Setup) -> Result<()> {
    let daw = Daw::with_editor(setup)?;
    // PlusV alone hardly changes a piece that starts with no top end.
    daw.click_all(&["Presets", comparing::MP3V, "Listen Original"])?;
    daw.expect_parameter("Listen", 1.0)?;
    ensure!(bounce_error(&daw)? == 0.0, "Original is not the original");
    daw.lua("play()")?;
    daw.click("Blind Test")?;
    daw.click("Play 2")?;
    daw.lua("stop()")?;
    ensure!(bounce_error(&daw)? > 0.01, "the blind test does not play the codec");

    daw.close_editor()?;
    let error = bounce_error(&daw)?;
    ensure!(error == 0.0, "with the window closed the blind test changes samples by {error}");
    println!("A blind test is in a bounce only while its window can be seen.");

    daw.open_editor()?;
    daw.lua("set('Listen', 0) insert():deactivate()")?;
    daw.close_editor()?;
    let error = bounce_error(&daw)?;
    ensure!(error == 0.0, "the bypassed plugin changes samples by {error}");
    println!("Bypassed, the bounce is the original, bit for bit.");
    Ok(())
}

fn processor(setup: &Setup) -> Result<()> {
    let daw = Daw::start(setup, DESKTOP, 96)?;
    // Other programs only ever add to a reading, so the least of several is the truest.
    let load = || (0..4).try_fold(f64::MAX, |least, _| daw.load(5.0).map(|load| least.min(load)));
    let play_and_stop = || {
        daw.lua("play()")?;
        pause(2.0);
        daw.lua("stop()")?;
        // Meters fall back.
        pause(8.0);
        anyhow::Ok(())
    };
    play_and_stop()?;
    let never_opened = load()?;
    daw.open_editor()?;
    daw.click("Snapshot B")?;
    daw.click("Snapshot A")?;
    daw.photograph("before-playing")?;
    play_and_stop()?;
    let idle = load()?;
    daw.photograph("idle")?;

    daw.close_editor()?;
    pause(1.0);
    let frames = daw.frames_drawn()?;
    daw.lua("set('Trim', -1)")?;
    play_and_stop()?;
    let hidden = load()?;
    println!(
        "Ardour takes {never_opened:.1} % of a core before the editor opens, {idle:.1} % with it \
         open and idle, and {hidden:.1} % with it closed."
    );
    ensure!(daw.frames_drawn()? == frames, "the editor draws while it is closed");
    ensure!(hidden - never_opened < 1.0, "the closed editor costs a point or more");
    ensure!(idle - never_opened < 5.0, "the idle editor costs five points or more");
    daw.open_editor()?;
    daw.wait_for("Trim: -1.0 dB").map(drop)
}

/// VST3 wants edits on the host's own thread. So none may arrive while that thread sleeps.
fn host_thread(setup: &Setup) -> Result<()> {
    let daw = Daw::with_editor(setup)?;
    let (woken, clicked) = thread::scope(|scope| {
        let click = scope.spawn(|| {
            pause(1.0);
            daw.click("Solo Upper")
        });
        (daw.lua("ARDOUR.LuaAPI.usleep(6000000) return get('Solo')"), click.join())
    });
    ensure!(matches!(clicked, Ok(Ok(()))), "the editor cannot be used while Ardour is busy");
    ensure!(woken?.parse::<f32>()? == 0.0, "an edit reaches Ardour on another thread");
    daw.expect_parameter("Solo", 1.0)?;
    println!("An edit waits for Ardour's own thread.");
    Ok(())
}

fn keeping_work(setup: &Setup) -> Result<()> {
    let daw = Daw::with_editor(setup)?;
    daw.save()?;
    daw.lua("play()")?;
    daw.click("About")?;
    daw.click("Close")?;
    daw.lua("stop()")?;
    ensure!(!daw.is_changed()?, "merely looking counts as a change");

    // None of these moves a parameter.
    let expect_change = |what: &str, saved: &str| {
        eventually(|| {
            ensure!(daw.is_changed()?, "{what} does not mark the project as changed");
            Ok(())
        })?;
        ensure!(daw.save()?.contains(saved), "{what} is not saved");
        println!("Ardour is told of {what}.");
        Ok(())
    };
    daw.click("Snapshot B")?;
    expect_change("a copied snapshot", r#""snapshot":"B""#)?;
    daw.double_click("Snapshot B")?;
    daw.type_text("Brighter")?;
    daw.press("Return")?;
    expect_change("a snapshot's name", r#""snapshot_b_name":"Brighter""#)?;
    daw.click("View Spectrogram")?;
    expect_change("another view", r#""spectrogram":"true""#)?;
    daw.drag("Resize", [-100, -40])?;
    expect_change("another size", r#""window_size":"1100x720""#)
}

fn export(setup: &Setup) -> Result<()> {
    let daw = Daw::with_editor(setup)?;
    fs::create_dir_all(daw.home.path().join("masters/母带 ミックス 설정"))?;
    for name in ["Export", "Settings File…", "Folder"] {
        daw.click(name)?;
    }
    daw.type_text("~/masters")?;
    daw.wait_for("🗀 母带*")?;
    daw.photograph("export")?;
    for name in ["New Folder", "Create", "Save"] {
        daw.click(name)?;
    }
    daw.wait_for("Saved *")?;
    let file = daw.home.path().join("masters/Folder 1/plusv-settings.toml");
    ensure!(file.is_file(), "{} was not written", file.display());
    println!("The settings go into a new folder under ~/masters.");

    // Escape is Ardour's key for dropping a selection.
    let is_selected = || anyhow::Ok(daw.lua("return is_track_selected()")? == "true");
    daw.lua("select_track()")?;
    for (opener, within) in [("Import", "Open"), ("About", "Close"), ("Export", "Settings File…")]
    {
        daw.click(opener)?;
        daw.wait_for(within)?;
        daw.press("Escape")?;
        daw.wait_until_gone(within)?;
        ensure!(
            is_selected()? && daw.is_editor_open(),
            "the Escape that closes {opener} reaches Ardour"
        );
    }
    daw.press("Escape")?;
    eventually(|| {
        ensure!(!is_selected()?, "an Escape with nothing to close does not reach Ardour");
        Ok(())
    })?;
    println!("Escape is Ardour's, except where it closes a dialog or a menu.");
    Ok(())
}
