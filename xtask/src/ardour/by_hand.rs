//! Ardour with the editor open, for trying things out and for taking pictures.

use anyhow::{Context, Result, bail};

use super::Setup;
use super::daw::Daw;

const COMMANDS: &str = "controls, click TEXT, right-click TEXT, drag X Y TEXT, type TEXT, key KEY, \
                        close, open, resize WIDTH HEIGHT, photo NAME, load SECONDS, lua CODE";

pub fn run(setup: &Setup, dpi: u32) -> Result<()> {
    let daw = Daw::start(setup, [1600, 1000].map(|side| side * dpi as i32 / 96), dpi)?;
    daw.open_editor()?;
    println!("DISPLAY={} HOME={}", daw.screen.display, daw.home.path().display());
    println!("The commands are {COMMANDS}");
    for line in std::io::stdin().lines() {
        let line = line?;
        match obey(&daw, &line) {
            Ok(()) => println!("done: {line}"),
            Err(error) => println!("failed: {line}: {error:#}"),
        }
    }
    Ok(())
}

fn obey(daw: &Daw, line: &str) -> Result<()> {
    let (command, rest) = line.split_once(' ').unwrap_or((line, ""));
    let mut words = rest.splitn(3, ' ');
    let mut number =
        || -> Result<i32> { Ok(words.next().context("a number is missing")?.parse()?) };
    match command {
        "controls" => daw.controls()?.iter().for_each(|control| println!("{}", control.text)),
        "click" => daw.click(rest)?,
        "right-click" => daw.right_click(rest)?,
        "drag" => {
            let by = [number()?, number()?];
            daw.drag(words.next().unwrap_or_default(), by)?;
        }
        "type" => daw.type_text(rest)?,
        "key" => daw.press(rest)?,
        "close" => daw.close_editor()?,
        "open" => daw.open_editor()?,
        "resize" => daw.resize_frame([number()?, number()?])?,
        "photo" => daw.photograph(rest)?,
        "load" => println!("{:.1} % of a core", daw.load(rest.parse()?)?),
        "lua" => println!("{}", daw.lua(rest)?),
        _ => bail!("the commands are {COMMANDS}"),
    }
    Ok(())
}
