//! The window fits, grows and shrinks.

use anyhow::{Result, ensure};

use super::Setup;
use super::daw::Daw;
use super::screen::{eventually, pause};

const DEFAULT_POINTS: [i32; 2] = [1200, 760];
const SMALLEST_PIXELS: [i32; 2] = [750, 495];
/// These meet first when the editor lacks room.
const NEIGHBOURS: [&str; 10] = [
    "Redo",
    "Presets",
    "Auto-tune",
    "Listen Core Only",
    "Solo Off",
    "Solo Shifted",
    "Channels Stereo",
    "Channels Side",
    "Match Loudness",
    "Load Bounce",
];

pub fn at_dpi(setup: &Setup, dpi: u32) -> Result<()> {
    let pixels = |points: [i32; 2]| points.map(|side| side * dpi as i32 / 96);
    let mut daw = Daw::start(setup, pixels([1600, 1000]), dpi)?;
    daw.open_editor()?;
    expect_size(&daw, pixels(DEFAULT_POINTS))?;
    photograph_playing(&daw, &format!("{dpi}-dpi"))?;

    daw.drag("Resize", pixels([200, 80]))?;
    expect_size(&daw, pixels([1400, 840]))?;
    daw.drag("Resize", pixels([-1100, -700]))?;
    expect_size(&daw, SMALLEST_PIXELS)?;
    photograph_playing(&daw, &format!("{dpi}-dpi-smallest"))?;
    daw.click("Solo Noise")?;
    daw.expect_parameter("Solo", 4.0)?;

    let (frame, chosen) = (daw.frame_area()?.size(), pixels([1100, 700]));
    daw.resize_frame([0, 1].map(|axis| frame[axis] - SMALLEST_PIXELS[axis] + chosen[axis]))?;
    expect_size(&daw, chosen)?;
    daw.close_editor()?;
    daw.open_editor()?;
    expect_size(&daw, chosen)?;
    daw.save()?;
    daw.restart()?;
    daw.open_editor()?;
    expect_size(&daw, chosen)?;
    println!("At {dpi} dpi it fits, follows its corner and its frame, and opens again as it was.");
    Ok(())
}

pub fn own_scale(setup: &Setup) -> Result<()> {
    let daw = Daw::start(setup, [2000, 1300], 96)?;
    daw.open_editor()?;
    for (choice, size) in [("150 %", [1800, 1140]), ("75 %", [900, 570]), ("100 %", DEFAULT_POINTS)]
    {
        daw.click_all(&["Scale", choice])?;
        expect_size(&daw, size)?;
    }
    println!("The window follows the editor's own scale, up and down.");
    Ok(())
}

pub fn on_a_laptop(setup: &Setup) -> Result<()> {
    for dpi in [96, 192] {
        let daw = Daw::start(setup, [1366, 768], dpi)?;
        daw.open_editor()?;
        let [width, height] = eventually(|| check_fit(&daw))?;
        photograph_playing(&daw, &format!("laptop-{dpi}-dpi"))?;
        println!("On a screen of 1366 by 768 at {dpi} dpi it opens at {width} by {height}.");
    }
    Ok(())
}

/// Software rendering at these sizes is too slow to go on playing.
fn photograph_playing(daw: &Daw, name: &str) -> Result<()> {
    daw.lua("play()")?;
    pause(4.0);
    daw.photograph(name)?;
    daw.lua("stop()").map(drop)
}

fn expect_size(daw: &Daw, wanted: [i32; 2]) -> Result<()> {
    let checked = eventually(|| {
        let size = check_fit(daw)?;
        ensure!(size == wanted, "the editor's size is {size:?}, not {wanted:?}");
        Ok(())
    });
    checked.inspect_err(|_| drop(daw.photograph("failure")))
}

/// Returns the editor's size.
fn check_fit(daw: &Daw) -> Result<[i32; 2]> {
    let (frame, editor) = (daw.frame_area()?, daw.editor_area()?);
    ensure!(daw.screen.area.holds(frame), "Ardour's window is off the screen: {frame:?}");
    ensure!(frame.holds(editor), "the editor is cut off: {editor:?} in {frame:?}");
    let grip = daw.find("Resize")?.area;
    let gap = (frame.right - grip.right).abs().max((frame.bottom - grip.bottom).abs());
    ensure!(gap <= 2, "the editor does not fill its window: {grip:?} in {frame:?}");
    let controls = NEIGHBOURS.iter().map(|text| daw.find(text)).collect::<Result<Vec<_>>>()?;
    for (index, control) in controls.iter().enumerate() {
        ensure!(editor.holds(control.area), "{} is cut off", control.text);
        for other in &controls[..index] {
            ensure!(!control.area.overlaps(other.area), "{} is over {}", control.text, other.text);
        }
    }
    Ok(editor.size())
}
