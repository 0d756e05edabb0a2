//! The sounds that are compared: the original, each setup's, and MUSHRA's anchors.

use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use anyhow::{Context, Result, bail, ensure};
use plusv_dsp::tune::in_parallel;
use plusv_dsp::{Converter, Settings};
use plusv_files::{AudioReader, Player, WrongCall};
use plusv_score::{Entry, Sound, setup_name};
use serde::Serialize;

use super::{Progress, Recording, go_on, threads};

/// So much more is played than is kept. No codec looks further ahead.
const LOOK_AHEAD_SECONDS: f64 = 1.0;
/// Each anchor's name, and the rate that it goes through, whose filter is flat up to there.
const ANCHORS: [(&str, u32); 2] = [("3.5 kHz", 7_600), ("7 kHz", 15_200)];

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Role {
    Original,
    Setup,
    Anchor,
}

pub struct Setup {
    name: String,
    settings: Settings,
}

impl Setup {
    pub fn of(Entry { name, sound }: &Entry) -> Result<Self> {
        let Sound::Coded(settings) = sound else {
            bail!(WrongCall(format!(
                "{name}: a page takes settings, and no audio file, as a setup"
            )));
        };
        Ok(Self { name: name.clone(), settings: *settings })
    }
}

pub struct Version {
    pub role: Role,
    /// What results call it. No two setups have the same.
    pub name: String,
    /// What the listener reads.
    pub label: String,
    pub detail: String,
    pub channels: Vec<Vec<f32>>,
}

impl Version {
    pub fn samples(&self) -> usize {
        self.channels[0].len()
    }

    fn named(role: Role, name: String, channels: Vec<Vec<f32>>) -> Self {
        Self { role, label: name.clone(), name, detail: String::new(), channels }
    }

    /// A client reads "Opus 96". The pairs that the engineer typed only tell two such apart.
    fn of_setup(name: String, setup: &Setup, all: &[Setup], channels: Vec<Vec<f32>>) -> Self {
        let kind = setup_name(&setup.settings);
        let is_alone = all.iter().filter(|it| setup_name(&it.settings) == kind).count() == 1;
        let (label, detail) = match &name {
            _ if name.contains('=') && is_alone => (kind, String::new()),
            _ if name.contains('=') => (kind, name.replace(',', ", ")),
            _ if name.starts_with(&kind) => (name.clone(), String::new()),
            _ => (name.strip_suffix(".toml").unwrap_or(&name).to_owned(), kind),
        };
        Self { role: Role::Setup, name, label, detail, channels }
    }
}

/// With what was wrong with the file. It ends early if the file does.
pub fn original(
    recording: &Recording,
    seconds: &Range<f64>,
    most_seconds: f64,
) -> Result<(Version, Vec<String>)> {
    let mut reader = AudioReader::new(&recording.input)?;
    reader.keep_only(seconds.clone());
    let (mut channels, mut buffers) = (vec![Vec::new(); recording.channels], Vec::new());
    let too_long = || {
        WrongCall(format!(
            "a browser can hold {most_seconds:.0} s of so many versions, and no more"
        ))
    };
    while reader.read(&mut buffers)? {
        append(&mut channels, &buffers, 0..usize::MAX);
        ensure!(channels[0].len() as f64 <= most_seconds * f64::from(recording.rate), too_long());
    }
    let length = reader.seconds_reached();
    ensure!(length > 0.0, "there is no audio to share");
    ensure!(seconds.start < length, "--from is past its end, at {length:.3} s");
    Ok((Version::named(Role::Original, "Original".into(), channels), reader.warnings()))
}

/// Each is played from the file's start, since a codec's sound depends on all that came before.
pub fn coded(
    recording: &Recording,
    setups: &[Setup],
    seconds: &Range<f64>,
    progress: Progress,
    warnings: &mut Vec<String>,
) -> Result<Vec<Version>> {
    let sample = |seconds: f64| (seconds * f64::from(recording.rate)).round() as usize;
    let start = sample(seconds.start);
    let end = start + sample(seconds.end - seconds.start);
    let (names, played_by_all) = (distinct_names(setups), AtomicU64::new(0));
    let play = |index: usize| {
        let mut player = Player::new(&recording.input, recording.path)?;
        player.reader.keep_only(0.0..seconds.end + LOOK_AHEAD_SECONDS);
        let (mut channels, mut position) = (vec![Vec::new(); recording.channels], 0);
        let notices = player.play(&setups[index].settings, |played| {
            let kept = start.saturating_sub(position)..end.saturating_sub(position);
            append(&mut channels, played.audio, kept);
            position += played.audio[0].len();
            let done = played_by_all.fetch_add(played.audio[0].len() as u64, Relaxed);
            go_on(progress((done as f32 / (end * setups.len()) as f32).min(1.0)))
        })?;
        ensure!(position >= end, "{}: it changed while it was read", recording.path.display());
        Ok((Version::of_setup(names[index].clone(), &setups[index], setups, channels), notices))
    };
    let named = |index: usize| play(index).with_context(|| setups[index].name.clone());
    let (versions, notices): (Vec<_>, Vec<_>) =
        in_parallel(setups.len(), threads(), named)?.into_iter().unzip();

    let of_the_file = warnings.clone();
    for (name, notices) in names.iter().zip(notices) {
        let own = notices.into_iter().filter(|notice| !of_the_file.contains(notice));
        warnings.extend(own.map(|notice| format!("{name}: {notice}")));
    }
    Ok(versions)
}

pub fn anchors(original: &Version, rate: u32) -> Vec<Version> {
    let anchor = |(cutoff, lower_rate): (&str, u32)| {
        let low_pass = |samples: &Vec<f32>| {
            let mut back = converted(&converted(samples, rate, lower_rate), lower_rate, rate);
            back.truncate(samples.len());
            back
        };
        let channels = original.channels.iter().map(low_pass).collect();
        Version::named(Role::Anchor, format!("Anchor, cut at {cutoff}"), channels)
    };
    ANCHORS.into_iter().filter(|&(_, lower_rate)| lower_rate < rate).map(anchor).collect()
}

/// With all of the filter's ringing after it.
fn converted(samples: &[f32], from_rate: u32, to_rate: u32) -> Vec<f32> {
    let (mut converter, mut out) = (Converter::exact(1, from_rate, to_rate), [Vec::new()]);
    converter.convert(&[samples], &mut out);
    converter.convert(&[&vec![0.0; converter.ringing_samples()]], &mut out);
    let [out] = out;
    out
}

/// The page is for others to see, so a settings file goes without its folders.
fn distinct_names(setups: &[Setup]) -> Vec<String> {
    let mut names = Vec::new();
    for Setup { name, .. } in setups {
        let file_name = Path::new(name).file_name().filter(|_| Path::new(name).is_file());
        let plain = file_name.map_or(name.into(), |name| name.to_string_lossy());
        let numbered = (2..).map(|number| format!("{plain} ({number})"));
        let mut candidates = [plain.to_string()].into_iter().chain(numbered);
        names.extend(candidates.find(|candidate| !names.contains(candidate)));
    }
    names
}

/// The codecs take what is no number as silence too.
fn append(channels: &mut [Vec<f32>], buffers: &[impl AsRef<[f32]>], kept: Range<usize>) {
    let playable = |&sample: &f32| if sample.is_normal() { sample.clamp(-1e4, 1e4) } else { 0.0 };
    for (samples, buffer) in channels.iter_mut().zip(buffers) {
        samples.extend(buffer.as_ref().iter().take(kept.end).skip(kept.start).map(playable));
    }
}
