//! `cargo xtask ardour`: the VST3 in a real DAW, with no window.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};

use crate::install;
use crate::workspace::Workspace;

const RATE: u32 = 48_000;
const FRAMES: u32 = 2 * RATE;
const CLICK_AT: u32 = RATE;

pub fn check(workspace: &Workspace) -> Result<()> {
    let version =
        (7..=12).rfind(|version| Path::new(&format!("/usr/lib/ardour{version}")).is_dir());
    let version = version.context("this check needs Debian's package of Ardour, 7 or later")?;
    let libraries = Path::new("/usr/lib").join(format!("ardour{version}"));
    // Ardour gets a home of its own, so the user's settings and plugins play no part.
    let home = tempfile::tempdir()?;
    let ardour = |program: &Path| {
        let mut command = Command::new(program);
        command
            .env_clear()
            .env("PATH", "/usr/bin:/bin")
            .env("HOME", home.path())
            .env("LD_LIBRARY_PATH", &libraries);
        command
    };
    let tool = |name| ardour(Path::new(&format!("/usr/bin/ardour{version}-{name}")));

    let bundle = install::replace(&workspace.bundle_path("vst3"), &home.path().join(".vst3"))?;
    // Ardour trusts a scan only if it is a second newer than the plugin.
    for library in fs::read_dir(bundle.join(format!("Contents/{}-linux", std::env::consts::ARCH)))?
    {
        File::open(library?.path())?.set_modified(SystemTime::now() - Duration::from_secs(60))?;
    }
    printed(ardour(&libraries.join("ardour-vst3-scanner")).arg(&bundle))?;

    let project = home.path().join("project");
    let script = |task| -> Result<Vec<String>> {
        let text = printed(tool("lua").args(["tests/ardour/project.lua", task]).arg(&project))?;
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
    println!(
        "Ardour {version} loads the plugin, with a {} samples.",
        saved[0].replace(' ', " of ")
    );
    println!("The project opens again with the same {} settings.", saved.len() - 1);

    add_clicks(&project)?;
    let bounce = home.path().join("bounce.wav");
    printed(
        tool("export")
            .args(["--bitdepth", "float", "--output"])
            .arg(&bounce)
            .arg(&project)
            .arg("project"),
    )?;
    let samples = WavReader::open(bounce)?.samples().collect::<Result<Vec<f32>, _>>()?;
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

/// Puts a click on the left of the coded track and on the right of the dry one. Scripts cannot
/// import audio without the editor, so this writes into the project's file.
fn add_clicks(project: &Path) -> Result<()> {
    let spec = WavSpec {
        channels: 2,
        sample_rate: RATE,
        bits_per_sample: 32,
        sample_format: SampleFormat::Float,
    };
    let mut wav =
        WavWriter::create(project.join("interchange/project/audiofiles/click.wav"), spec)?;
    (0..2 * FRAMES)
        .try_for_each(|index| wav.write_sample(if index == 2 * CLICK_AT { 0.5f32 } else { 0.0 }))?;
    wav.finalize()?;

    let path = project.join("project.ardour");
    let mut xml = fs::read_to_string(&path)?;
    let [click, silence] = [1_000_000, 1_000_001];
    let source = |id, channel| {
        format!(r#"<Source id="{id}" name="click.wav" type="audio" flags="" channel="{channel}"/>"#)
    };
    fill(&mut xml, "Sources", "", &(source(click, 0) + &source(silence, 1)))?;
    let range = format!(
        r#"<Location id="1000002" name="session" start="0" end="{FRAMES}" flags="IsSessionRange" locked="0"/>"#
    );
    fill(&mut xml, "Locations", "", &range)?;
    for (track, id, left, right) in
        [("coded", 1_000_003, click, silence), ("dry", 1_000_004, silence, click)]
    {
        let region = format!(
            r#"<Region id="{id}" name="{track}" type="audio" start="0" length="a{}@a0" channels="2"
                source-0="{left}" source-1="{right}" master-source-0="{left}" master-source-1="{right}"/>"#,
            // Ardour counts time in 282,240,000ths of a second.
            u64::from(FRAMES / RATE) * 282_240_000,
        );
        fill(&mut xml, "Playlist", &format!(r#"name="{track}"#), &region)?;
    }
    Ok(fs::write(path, xml)?)
}

/// Gives `content` to the empty element whose line has `mark`.
fn fill(xml: &mut String, element: &str, mark: &str, content: &str) -> Result<()> {
    let is_wanted =
        |line: &&str| line.trim().starts_with(&format!("<{element}")) && line.contains(mark);
    let start = xml.lines().filter(is_wanted).find_map(|line| line.strip_suffix("/>"));
    let start = start.with_context(|| format!("Ardour's project has no empty {element}"))?;
    *xml = xml.replacen(&format!("{start}/>"), &format!("{start}>{content}</{element}>"), 1);
    Ok(())
}

fn printed(command: &mut Command) -> Result<String> {
    let output = command
        .output()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    ensure!(
        output.status.success(),
        "{} failed ({}): {text}",
        command.get_program().display(),
        output.status
    );
    Ok(text)
}
