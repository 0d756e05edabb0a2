//! The page on which a listener compares setups, and takes a blind test.
//!
//! ```text
//! file ─ passage ─ versions ─ levels ─ lossless ─ page
//! ```

mod levels;
mod lossless;
mod passage;
mod versions;

use std::num::NonZeroUsize;
use std::ops::{Range, RangeInclusive};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use crc::{CRC_64_XZ, Crc};
use plusv_dsp::tune::in_parallel;
use plusv_files::{AudioReader, Input, OutputFile, WrongCall};
use plusv_score::Entry;
use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::page::{PageWriter, Template};
use crate::title_of;
use versions::{Setup, Version};

const TEMPLATE: Template = Template {
    markup: include_str!("../../pages/comparison.html"),
    style: include_str!("../../pages/comparison.css"),
    script: include_str!("../../built/comparison.js"),
};
pub const PASSAGE_SECONDS: f64 = 12.0;
const LEAST_SECONDS: f64 = 1.0;
/// With the hidden original and two anchors, that is MUSHRA's twelve.
const MAX_SETUPS: usize = 9;
/// Of all versions together. The browser holds them as 400 MB.
const MAX_SAMPLES: f64 = 100e6;
/// Every browser has a context at these.
const RATES: RangeInclusive<u32> = 8_000..=192_000;
/// Most mail takes 25 MB, and makes an attachment 37 % larger.
const MAIL_BYTES: u64 = 18_000_000;
/// The search's share of the time.
const SEARCH_PART: f32 = 0.75;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Test {
    #[default]
    Abx,
    Rating,
}

pub struct Job<'a> {
    pub input: &'a Input,
    /// Its name in errors, and its title unless it has one in its tags.
    pub name: &'a Path,
    pub setups: &'a [Entry],
    /// `None` for those that the setups damage most.
    pub seconds: Option<Range<f64>>,
    pub test: Test,
}

pub struct Shared {
    pub bytes: u64,
    pub seconds: Range<f64>,
    pub warnings: Vec<String>,
}

/// Hears how much is done, from 0 to 1, and returns whether to go on.
type Progress<'a> = &'a (dyn Fn(f32) -> bool + Sync);

/// The file that the versions are made from.
struct Recording<'a> {
    input: Input,
    path: &'a Path,
    title: String,
    rate: u32,
    channels: usize,
}

pub fn share(job: &Job, output: OutputFile, progress: Progress) -> Result<Shared> {
    let too_many = || WrongCall(format!("a page holds 1 to {MAX_SETUPS} setups"));
    ensure!((1..=MAX_SETUPS).contains(&job.setups.len()), too_many());
    let setups = job.setups.iter().map(Setup::of).collect::<Result<Vec<_>>>()?;
    let name = || job.name.display().to_string();
    let recording = Recording::open(job.input.clone(), job.name).with_context(name)?;
    let (wanted, done) = match job.seconds.clone() {
        Some(seconds) => (seconds, 0.0),
        None => {
            let progress = |part| progress(SEARCH_PART * part);
            (
                passage::most_damaged(&recording, job.setups, &progress).with_context(name)?,
                SEARCH_PART,
            )
        }
    };
    let count = 1 + job.setups.len() + if job.test == Test::Rating { 2 } else { 0 };
    let most_seconds =
        MAX_SAMPLES / (count * recording.channels) as f64 / f64::from(recording.rate);
    let (original, mut warnings) =
        versions::original(&recording, &wanted, most_seconds).with_context(name)?;
    let length = original.samples() as f64 / f64::from(recording.rate);
    ensure!(
        length >= LEAST_SECONDS,
        "{}: the passage must last at least {LEAST_SECONDS} s",
        name()
    );
    let seconds = wanted.start..wanted.start + length;
    let target_lufs = levels::loudness(&original.channels, recording.rate)?
        .with_context(|| format!("{}: the passage is silent", name()))?;

    let progress = |part| progress(done + (0.97 - done) * part);
    let coded = versions::coded(&recording, &setups, &seconds, &progress, &mut warnings)?;
    let anchors = (job.test == Test::Rating).then(|| versions::anchors(&original, recording.rate));
    let versions: Vec<_> =
        [original].into_iter().chain(coded).chain(anchors.unwrap_or_default()).collect();
    let gains = levels::matching_gains(&versions, recording.rate, target_lufs, &mut warnings)?;
    let files = in_parallel(versions.len(), threads(), |index| {
        go_on(progress(1.0))?;
        lossless::pack(&versions[index].channels, recording.rate)
    })?;
    go_on(progress(1.0))?;

    let bytes = write_page(output, &recording, job.test, seconds.start, &versions, &gains, &files)?;
    if bytes > MAIL_BYTES {
        warnings.push(format!(
            "the page has {:.1} MB, and most mail carries only {} MB; send a link to it, or share \
             fewer setups or a shorter passage",
            bytes as f64 / 1e6,
            MAIL_BYTES / 1_000_000
        ));
    }
    Ok(Shared { bytes, seconds, warnings })
}

impl<'a> Recording<'a> {
    fn open(input: Input, path: &'a Path) -> Result<Self> {
        AudioReader::keep_for_rereading(&input)?;
        let mut reader = AudioReader::new(&input)?;
        let (rate, channels) = (reader.rate(), reader.channels());
        ensure!(matches!(channels, 1 | 2), "it has {channels} channels; a page plays 1 or 2");
        ensure!(RATES.contains(&rate), "browsers play 8 to 192 kHz, and it has {rate} Hz");
        let title = title_of(&mut reader, path);
        Ok(Self { input, path, title, rate, channels })
    }
}

/// Its data is `Comparison` in `script/comparison/data.d.ts`.
fn write_page(
    output: OutputFile,
    Recording { title, rate, channels, .. }: &Recording,
    test: Test,
    from_seconds: f64,
    versions: &[Version],
    gains: &[f64],
    files: &[lossless::Packed],
) -> Result<u64> {
    let describe = |((version, gain), file): ((&Version, &f64), &lossless::Packed)| {
        let Version { role, name, label, detail, .. } = version;
        let gain = gain * file.gain;
        json!({"role": role, "name": name, "label": label, "detail": detail, "gain": gain})
    };
    let mut data = json!({
        "test": test,
        "rate": rate,
        "channels": channels,
        "samples": versions[0].samples(),
        "fromSeconds": from_seconds,
        "versions": versions.iter().zip(gains).zip(files).map(describe).collect::<Vec<_>>(),
    });
    let crc = Crc::<u64>::new(&CRC_64_XZ);
    let mut digest = crc.digest();
    digest.update(data.to_string().as_bytes());
    files.iter().for_each(|file| digest.update(&file.flac));
    data["id"] = format!("{:016x}", digest.finalize()).into();

    let mut page = PageWriter::start(output, &TEMPLATE, title, &data)?;
    files.iter().try_for_each(|file| page.add_file(&file.flac))?;
    page.finish()
}

fn threads() -> NonZeroUsize {
    std::thread::available_parallelism().unwrap_or(NonZeroUsize::MIN)
}

fn go_on(is_wanted: bool) -> Result<()> {
    ensure!(is_wanted, "cancelled");
    Ok(())
}
