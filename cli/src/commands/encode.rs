//! `plusv encode`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clap::Args;
use plusv_cores::mp3v::{Mp3vWriter, id3_tag};
use plusv_dsp::{Setting, Settings};

use crate::args::{SettingsArguments, WrongCall, extension};
use crate::output::OutputFile;
use crate::player::Player;
use crate::statistics::Statistics;
use crate::{batch, progress};

const MP3_ONLY: &str = "PlusV defines a file format for MP3 only";

#[derive(Args)]
pub struct Arguments {
    /// An audio file, or a folder of them
    input: PathBuf,
    /// A .pv file for the upper band's blocks, an .mp3 file for MP3+V, or a folder: its files are
    /// .mp3 with core=mp3, and otherwise .pv
    output: PathBuf,
    #[command(flatten)]
    settings: SettingsArguments,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let settings = arguments.settings.load()?;
    let core = core(&settings);
    let kind = if core == "mp3" { "mp3" } else { "pv" };
    batch::convert(&arguments.input, &arguments.output, kind, |input, output| {
        let refuse = |reason: String| bail!(WrongCall(format!("{}: {reason}", output.display())));
        match extension(output, &["pv", "mp3", "ogg", "oga", "mpc", "lc3"]) {
            Some("pv") => write_pv(input, output, &settings),
            Some("mp3") if core == "mp3" || core == "none" => write_mp3v(input, output, settings),
            Some("mp3") => refuse(format!("{MP3_ONLY}, but core is {core}; add --set core=mp3")),
            Some(_) => refuse(format!(
                "{MP3_ONLY}; name the output .mp3, or hear other cores with plusv render"
            )),
            None => refuse("name the output .pv or .mp3".to_owned()),
        }
    })
}

fn core(settings: &Settings) -> String {
    Setting::Core.word(settings.get(Setting::Core))
}

fn named_rate(settings: &Settings) -> Option<u32> {
    Setting::SampleRate.word(settings.get(Setting::SampleRate)).parse().ok()
}

fn write_pv(input: &Path, output: &Path, settings: &Settings) -> Result<()> {
    let mut player = Player::open(input)?;
    if let Some(rate) = named_rate(settings) {
        player.deliver_exactly(rate)?;
    }
    let (mut file, mut statistics) = (OutputFile::create(output, &[input])?, Statistics::default());
    player.play(settings, |played| {
        statistics.add_reports(played.blocks);
        played.blocks.iter().try_for_each(|report| file.write(report.bytes()))
    })?;
    file.finish()?;
    if core(settings) != "none" {
        progress::warn(output, "a .pv file holds the upper band alone, so the core is left out");
    }
    let advice = match statistics.rate {
        0 | super::decode::DEFAULT_RATE => String::new(),
        rate => format!("; decode it with --sample-rate {rate}"),
    };
    progress::say(format_args!("{}: {}{advice}", output.display(), statistics.bit_rate_text()));
    Ok(())
}

fn write_mp3v(input: &Path, output: &Path, mut settings: Settings) -> Result<()> {
    let mut player = Player::open(input)?;
    let (input_rate, channels) = (player.reader.rate(), player.reader.channels());
    ensure!(
        channels <= 2,
        "{}: MP3 holds mono or stereo, and this has {channels} channels",
        input.display()
    );
    let advice = if core(&settings) == "none" { "; preview it with core=mp3" } else { "" };
    settings.assign("core", "mp3")?;
    let rate = choose_rate(&mut settings, input_rate)?;
    let played_rate = player.deliver_exactly(rate)?;

    let tags = player.reader.tags();
    let tag = id3_tag(tags.title.as_deref(), tags.artist.as_deref(), tags.album.as_deref());
    let mut file = Mp3vFile {
        output: OutputFile::create(output, &[input])?,
        writer: None,
        waiting: Vec::new(),
    };
    file.output.write(&tag)?;
    let coded = |samples: u64| (samples * u64::from(rate)).div_ceil(played_rate.into());
    let (mut samples, mut peak, mut statistics) = (0, 0.0, Statistics::default());
    player.play(&settings, |played| {
        samples += played.audio[0].len() as u64;
        peak = played.audio.iter().copied().flatten().map(|x| x.abs()).fold(peak, f32::max);
        statistics.add_reports(played.blocks);
        file.add(played.packets, coded(samples)).map(drop)
    })?;
    let mut frames = Vec::new();
    while !file.add(frames, coded(samples))? {
        frames = player.play_on(&settings);
        ensure!(!frames.is_empty(), "{}: the MP3 encoder stopped", input.display());
    }

    let writer = file.writer.context("the MP3 encoder made no frame")?;
    file.output.rewrite(tag.len() as u64, &writer.info_frame(coded(samples)))?;
    file.output.finish()?;
    if peak > 1.0 {
        let over_db = (200.0 * peak.log10()).ceil() / 10.0;
        let advice = "which a player would clip; lower trim_db by at least that";
        progress::warn(output, format!("its peak is {over_db:.1} dB over full scale, {advice}"));
    }
    let (name, kbps) = (output.display(), writer.kbps());
    progress::say(format_args!(
        "{name}: {kbps} kbit/s, of which PlusV takes {}{advice}",
        statistics.bit_rate_text()
    ));
    Ok(())
}

/// MP3+V has three rates. Unless the settings name one, the track's own is halved until it fits,
/// as in the plugin, and then goes up to the next of them.
fn choose_rate(settings: &mut Settings, input_rate: u32) -> Result<u32> {
    if let Some(named) = named_rate(settings) {
        return Ok(named);
    }
    let halved = (0..)
        .map(|halvings| input_rate >> halvings)
        .find(|&rate| rate <= 50_000)
        .unwrap_or(input_rate);
    let rate = [32_000, 44_100].into_iter().find(|&rate| rate >= halved).unwrap_or(48_000);
    settings.assign("sample_rate", &rate.to_string())?;
    Ok(rate)
}

struct Mp3vFile {
    output: OutputFile,
    writer: Option<Mp3vWriter>,
    /// The core runs ahead, so these may lie past the end of the recording.
    waiting: Vec<Vec<u8>>,
}

impl Mp3vFile {
    /// Writes the frames that a recording of `samples` takes. Returns whether all were there.
    fn add(&mut self, frames: Vec<Vec<u8>>, samples: u64) -> Result<bool> {
        self.waiting.extend(frames);
        let writer = match (&mut self.writer, self.waiting.first()) {
            (Some(writer), _) => writer,
            (None, None) => return Ok(false),
            (empty, Some(first)) => {
                let writer = empty
                    .insert(Mp3vWriter::new(first).context("the MP3 encoder made a bad frame")?);
                self.output.write(&writer.info_frame(0))?;
                writer
            }
        };
        let missing = (Mp3vWriter::frames_for(samples) - writer.frames()) as usize;
        for frame in self.waiting.drain(..missing.min(self.waiting.len())) {
            writer.count(&frame);
            self.output.write(&frame)?;
        }
        Ok(writer.frames() == Mp3vWriter::frames_for(samples))
    }
}
