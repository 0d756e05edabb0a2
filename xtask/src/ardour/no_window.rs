//! The plugin in Ardour's command-line tools: latency compensation, saving and opening.

use anyhow::{Result, ensure};

use super::Setup;
use super::home::{Home, RATE, printed, read_wav, write_wav};

const FRAMES: u32 = 2 * RATE;
const CLICK_AT: u32 = RATE;

pub fn check(setup: &Setup) -> Result<()> {
    let home = Home::new(&setup.library)?;
    let script = |task| -> Result<Vec<String>> {
        let text = home.script(task)?;
        let lines: Vec<_> =
            text.lines().filter_map(|line| Some(line.strip_prefix("> ")?.to_owned())).collect();
        ensure!(
            lines.iter().any(|line| line == "Trim -6.0"),
            "Ardour cannot {task} the project: {text}"
        );
        Ok(lines)
    };
    let (saved, opened) = (script("create")?, script("open")?);
    ensure!(saved == opened, "saved {saved:?}, but opened {opened:?}");
    println!("Ardour loads the plugin, with a {} samples.", saved[0].replace(' ', " of "));
    println!("The project opens again with the same {} settings.", saved.len() - 1);

    // The click is on the left of the coded track, and on the right of the dry one.
    let click = (0..2 * FRAMES).map(|index| if index == 2 * CLICK_AT { 0.5 } else { 0.0 });
    write_wav(&home.audio_path(), click)?;
    home.add_audio(&[("coded", [0, 1]), ("dry", [1, 0])])?;
    let bounce = home.path().join("bounce.wav");
    printed(
        home.tool("export")
            .args(["--bitdepth", "float", "--output"])
            .arg(&bounce)
            .arg(home.project())
            .arg("project"),
    )?;
    let samples = read_wav(&bounce)?;
    let [coded, dry] = [0, 1].map(|channel| {
        let track = samples.iter().skip(channel).step_by(2).copied().zip(0..);
        track.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, 0))
    });
    ensure!(
        [coded.1, dry.1] == [CLICK_AT; 2],
        "the click is at sample {} with the plugin, {} without",
        coded.1,
        dry.1
    );
    // Half of a click is in the lower band, and the saved Trim halves that.
    let ratio = coded.0 / dry.0;
    ensure!(
        (0.2..0.3).contains(&ratio),
        "the saved settings are not heard: the click is {ratio} of its size"
    );
    println!("In its bounce the coded track is in time with a dry one, to the sample.");
    Ok(())
}
