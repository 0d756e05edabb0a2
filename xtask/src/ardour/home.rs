//! A home folder for Ardour alone, so that the user's settings and plugins play no part. It holds
//! the plugin and one project.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use hound::{SampleFormat, WavReader, WavSpec, WavWriter};
use tempfile::TempDir;

use crate::bundle;
use crate::system::System;

pub const RATE: u32 = 48_000;
/// Ardour counts time in these.
const TICKS_PER_SECOND: u64 = 282_240_000;

pub struct Home {
    folder: TempDir,
    version: u32,
}

impl Home {
    pub fn new(library: &Path) -> Result<Self> {
        let version = (7..=12).rfind(|&version| libraries(version).is_dir());
        let version = version.context("this check needs Debian's package of Ardour, 7 or later")?;
        let home = Self { folder: tempfile::tempdir()?, version };

        let plugins = home.path().join(".vst3");
        bundle::make(System::Linux, "vst3", library, &plugins)?;
        let bundle = plugins.join(bundle::name("vst3"));
        let installed = plugins.join(bundle::library_path(System::Linux, "vst3"));
        // Ardour trusts a scan only if it is a second newer than the plugin.
        File::open(installed)?.set_modified(SystemTime::now() - Duration::from_secs(60))?;
        printed(home.command(libraries(version).join("ardour-vst3-scanner")).arg(&bundle))?;
        Ok(home)
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    pub fn project(&self) -> PathBuf {
        self.path().join("project")
    }

    pub fn project_file(&self) -> PathBuf {
        self.project().join("project.ardour")
    }

    /// Of the project's one audio file, which is stereo.
    pub fn audio_path(&self) -> PathBuf {
        self.project().join("interchange/project/audiofiles/audio.wav")
    }

    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command
            .env_clear()
            .env("PATH", "/usr/bin:/bin")
            .env("LANG", "C.UTF-8")
            .env("HOME", self.path())
            .env("LD_LIBRARY_PATH", libraries(self.version));
        command
    }

    pub fn tool(&self, name: &str) -> Command {
        self.command(format!("ardour{}-{name}", self.version))
    }

    /// Runs a task of `project.lua`, and returns what it printed.
    pub fn script(&self, task: &str) -> Result<String> {
        printed(self.tool("lua").args(["tests/ardour/project.lua", task]).arg(self.project()))
    }

    /// Puts the audio file on these tracks, each with the file's channels for its left and right.
    /// Scripts cannot import audio without the editor, so this writes into the project's file.
    pub fn add_audio(&self, tracks: &[(&str, [u32; 2])]) -> Result<()> {
        let frames = WavReader::open(self.audio_path())?.duration();
        let ticks = u64::from(frames) * TICKS_PER_SECOND / u64::from(RATE);
        let mut xml = fs::read_to_string(self.project_file())?;
        let source_id = |channel| 1_000_000 + channel;
        let source = |channel| {
            let id = source_id(channel);
            format!(
                r#"<Source id="{id}" name="audio.wav" type="audio" flags="" channel="{channel}"/>"#
            )
        };
        fill(&mut xml, "Sources", "", &(source(0) + &source(1)))?;
        let range = format!(
            r#"<Location id="1000002" name="session" start="0" end="{frames}" flags="IsSessionRange" locked="0"/>"#
        );
        fill(&mut xml, "Locations", "", &range)?;
        for (id, (track, channels)) in (1_000_003..).zip(tracks) {
            let [left, right] = channels.map(source_id);
            let region = format!(
                r#"<Region id="{id}" name="{track}" type="audio" start="0" length="a{ticks}@a0" channels="2"
                source-0="{left}" source-1="{right}" master-source-0="{left}" master-source-1="{right}"/>"#,
            );
            fill(&mut xml, "Playlist", &format!(r#"name="{track}"#), &region)?;
        }
        Ok(fs::write(self.project_file(), xml)?)
    }

    /// Has Ardour's window open with no question asked, and with `remote.lua` running in it.
    pub fn configure(&self) -> Result<()> {
        let folder = self.path().join(format!(".config/ardour{}", self.version));
        fs::create_dir_all(folder.join("export"))?;
        for name in ["float.format", "float.preset"] {
            fs::copy(Path::new("tests/ardour").join(name), folder.join("export").join(name))?;
        }
        fs::write(folder.join(format!(".a{}", self.version)), "")?;
        fs::copy("tests/ardour/config.xml", folder.join("config"))?;
        let script = fs::read_to_string("tests/ardour/remote.lua")?;
        let hook = format!("s = {{ n = 'remote', s = '', a = {{}}, f = [==[{script}]==] }}");
        // Every signal calls it, because the timer's number differs between versions.
        let (signals, hook) = ("1".repeat(64), BASE64_STANDARD.encode(hook));
        let hook = format!(
            r#"<LuaCallback id="999999" name="remote" signals="{signals}">{hook}</LuaCallback>"#
        );
        let scripts = format!("<UIScripts><ActionHooks>{hook}</ActionHooks></UIScripts>");
        Ok(fs::write(folder.join("ui_scripts"), scripts)?)
    }

    /// The plugin's state in the saved project.
    pub fn saved_state(&self) -> Result<String> {
        let xml = fs::read_to_string(self.project_file())?;
        let chunk = xml.split_once("<chunk>").and_then(|(_, rest)| rest.split_once("</chunk>"));
        let bytes = BASE64_STANDARD.decode(chunk.context("the project has no plugin state")?.0)?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
}

fn libraries(version: u32) -> PathBuf {
    format!("/usr/lib/ardour{version}").into()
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

/// The samples are left and right in turn.
pub fn write_wav(path: &Path, mut samples: impl Iterator<Item = f32>) -> Result<()> {
    let spec = WavSpec {
        channels: 2,
        sample_rate: RATE,
        bits_per_sample: 32,
        sample_format: SampleFormat::Float,
    };
    let mut wav = WavWriter::create(path, spec)?;
    samples.try_for_each(|sample| wav.write_sample(sample))?;
    Ok(wav.finalize()?)
}

pub fn read_wav(path: &Path) -> Result<Vec<f32>> {
    Ok(WavReader::open(path)?.samples().collect::<Result<_, _>>()?)
}

pub fn printed(command: &mut Command) -> Result<String> {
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
