//! `plusv tune`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use plusv_dsp::tune::Material;
use plusv_dsp::{Engine, Setting};
use plusv_files::{AudioReader, OutputKind};
use plusv_score::{Aim, Offer, tune};

use crate::args::{ForceArgument, SettingsArguments, all_cores, expect_extension};
use crate::batch::Folder;
use crate::{progress, wishes};

const PROGRESS_STEPS: u64 = 1000;

#[derive(Args)]
pub struct Arguments {
    /// Audio files, or folders of them. Past 144 seconds in all, evenly spread passages are used
    #[arg(required = true, value_name = "IN")]
    inputs: Vec<PathBuf>,
    /// The settings file to write. Keys given with --set keep their values
    #[arg(long, value_name = "OUT.toml")]
    out: PathBuf,
    /// Also search the sample rate and the split of the bits, within the same total, by the
    /// distance over the full band
    #[arg(long)]
    whole_codec: bool,
    #[command(flatten)]
    settings: SettingsArguments,
    #[command(flatten)]
    force: ForceArgument,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    expect_extension(&arguments.out, "toml")?;
    let (start, fixed) = arguments.settings.load_with_keys()?;
    wishes::warn_of_idle_keys("--set", &fixed, &start);
    let mut out = arguments
        .force
        .destination(&arguments.out, OutputKind::Settings, &arguments.inputs)
        .create()?;
    let (mut material, mut all_read) = (Material::default(), Ok(()));
    let mut add =
        |path: &Path| read(path, &mut material).with_context(|| path.display().to_string());
    for input in &arguments.inputs {
        if input.is_dir() {
            let folder = Folder::find(input, None)?;
            let fails = |file: &&PathBuf| add(file).inspect_err(progress::error).is_err();
            let failures: Vec<_> = folder.tracks().iter().filter(fails).collect();
            all_read = all_read.and(folder.sum_up(&failures));
        } else {
            add(input)?;
        }
    }
    if all_read.is_err() && material.seconds() == 0.0 {
        return all_read;
    }

    let bar = progress::bar(&arguments.out, Some(PROGRESS_STEPS));
    let aim = if arguments.whole_codec { Aim::WholeCodec } else { Aim::UpperBand };
    let tuned = tune(&material, &start, &fixed, aim, all_cores(), |progress| {
        bar.set_position((progress * PROGRESS_STEPS as f32) as u64);
        true
    });
    drop(bar);
    let tuned = tuned.with_context(|| match &arguments.inputs[..] {
        [only] => only.display().to_string(),
        inputs => format!("{} files", inputs.len()),
    })?;
    out.write(tuned.settings.to_toml().as_bytes())?;
    out.finish()?;
    report(&arguments.out, &tuned, material.seconds());
    all_read
}

fn read(path: &Path, material: &mut Material) -> Result<()> {
    let mut reader = AudioReader::open(path)?;
    // The tuner would refuse the same audio, but could not name the file.
    Engine::offline_without_cores(reader.rate(), reader.channels())?;
    let bar = progress::bar(path, reader.announced_frames());
    material.end_recording();
    let mut buffers = vec![Vec::new(); reader.channels()];
    while reader.read(&mut buffers)? {
        material.add(reader.rate(), &buffers);
        bar.inc(buffers[0].len() as u64);
    }
    reader.warnings().iter().for_each(|warning| progress::warn(path, warning));
    Ok(())
}

fn report(out: &Path, tuned: &Offer, seconds: f32) {
    let Offer { start, settings, before, after, aim } = tuned;
    let figures = match aim {
        Aim::UpperBand => format!("error {before:.2} dB before, {after:.2} dB after"),
        Aim::WholeCodec => {
            format!("distance (a model's score) {before:.2} before, {after:.2} after")
        }
    };
    progress::say(format_args!("{}: {figures}, on {seconds:.1} s of audio", out.display()));
    if settings == start {
        progress::say("  nothing measured better, so the settings are unchanged");
    }
    for &setting in Setting::EXPORTED {
        let [old, new] = [start, settings].map(|side| setting.word(side.get(setting)));
        if old != new {
            progress::say(format_args!("  {} = {new} (was {old})", setting.key()));
        }
    }
    tuned.remarks().iter().for_each(|remark| progress::say(format_args!("  {remark}")));
}
