//! `plusv inspect`

use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Args;
use plusv_dsp::format::{Shape, StreamItem, sine_frequency};
use plusv_files::{CodedFile, Input, Mp3File, OutputKind, Statistics, is_standard_stream};
use serde_json::{Value, json};

use super::decode::RateArgument;
use crate::args::{ForceArgument, expect_extension};
use crate::plot::Plot;
use crate::progress;

#[derive(Args)]
pub struct Arguments {
    /// A .pv or MP3+V file, or - for standard input
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// List every field of every block
    #[arg(long)]
    blocks: bool,
    /// Draw the bands, sines and bit rate over time
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    rate: RateArgument,
    #[command(flatten)]
    force: ForceArgument,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    arguments.plot.iter().try_for_each(|path| expect_extension(path, "svg"))?;
    let name = || arguments.file.display().to_string();
    let input = Input::open(&arguments.file).with_context(name)?;
    let file = CodedFile::new(&input, &arguments.file).with_context(name)?;
    arguments.rate.warn_if_idle(&arguments.file, &file);
    let inputs = std::slice::from_ref(&arguments.file);
    let create =
        |path: &PathBuf| arguments.force.destination(path, OutputKind::Plot, inputs).create();
    let plot_file = arguments.plot.as_ref().map(create).transpose()?;
    let out: Box<dyn Write> = match arguments.plot.as_deref().is_some_and(is_standard_stream) {
        true => Box::new(io::sink()),
        false => Box::new(BufWriter::new(io::stdout().lock())),
    };
    let mut survey = Survey {
        arguments,
        input,
        bar: progress::FractionBar::new(&arguments.file),
        out,
        statistics: Statistics::new(arguments.rate.of_pv()),
        plot: None,
        listed: false,
    };
    survey.read(file).with_context(name)?;
    let Survey { mut out, statistics, plot, listed, bar, .. } = survey;
    drop(bar);
    if let Some(mut file) = plot_file {
        let name = arguments.file.file_name().unwrap_or_default().to_string_lossy();
        let plot = plot.unwrap_or_else(|| Plot::new(statistics.rate));
        file.write(plot.to_svg(&name, &statistics.bit_rate_text()).as_bytes())?;
        file.finish()?;
    }

    if !arguments.json {
        write!(out, "{}", summary_text(&statistics))?;
    } else if listed {
        writeln!(out, "\n],{}", &format!("{:#}", summary_json(arguments, &statistics))[1..])?;
    } else {
        writeln!(out, "{:#}", summary_json(arguments, &statistics))?;
    }
    out.flush()?;
    statistics.expect_sound().with_context(name)
}

/// What is gathered on the way through the file.
struct Survey<'a> {
    arguments: &'a Arguments,
    input: Input,
    bar: progress::FractionBar<'a>,
    out: Box<dyn Write>,
    statistics: Statistics,
    plot: Option<Plot>,
    /// A block has been printed.
    listed: bool,
}

impl Survey<'_> {
    fn read(&mut self, file: CodedFile) -> Result<()> {
        let mut files = match file {
            CodedFile::Mp3(files) => files,
            CodedFile::Pv(mut file) => {
                while let Some((offset, item)) = file.next_item()? {
                    self.add(offset, &item)?;
                }
                return Ok(());
            }
        };
        let (mut rates, mut has_ordinary) = (Vec::new(), false);
        while let Some(file) = files.next_file()? {
            let Mp3File::PlusV(mut demuxer, start) = file else {
                has_ordinary = true;
                continue;
            };
            rates.extend(Some(demuxer.rate()).filter(|rate| !rates.contains(rate)));
            self.statistics.start_file(demuxer.rate(), demuxer.announced_samples());
            while let Some(frame) = demuxer.next_frame()? {
                self.statistics.frame_bits += 8 * frame.bytes.len() as u64;
                self.statistics.core_bits += 8 * frame.core_bytes as u64;
                frame.items.iter().try_for_each(|item| self.add(start + frame.offset, item))?;
            }
            if demuxer.is_edited() {
                progress::warn(&self.arguments.file, plusv_codec::Condition::EDITED);
            }
        }
        ensure!(!rates.is_empty(), "an ordinary MP3 with no PlusV in it");
        self.statistics.start_file(rates[0], None);
        if rates.len() > 1 {
            progress::warn(
                &self.arguments.file,
                "it joins files of several rates; the first is shown",
            );
        }
        if has_ordinary {
            progress::warn(
                &self.arguments.file,
                "an ordinary MP3 is joined to it, and is left out",
            );
        }
        Ok(())
    }

    /// Blocks are printed as they are read, so a long file takes no more memory.
    fn add(&mut self, offset: u64, item: &StreamItem) -> Result<()> {
        if self.arguments.blocks {
            let fields = item_fields(item, offset, &self.statistics);
            match (self.arguments.json, std::mem::replace(&mut self.listed, true)) {
                (true, false) => write!(self.out, "{{\"block_list\":[\n{fields}")?,
                (true, true) => write!(self.out, ",\n{fields}")?,
                (false, _) => writeln!(self.out, "{}", fields_as_text(&fields))?,
            }
        }
        self.statistics.add_item(item);
        if self.arguments.plot.is_some() {
            self.plot.get_or_insert_with(|| Plot::new(self.statistics.rate)).add(item);
        }
        self.bar.show(self.input.fraction_read());
        Ok(())
    }
}

fn item_fields(item: &StreamItem, offset: u64, before: &Statistics) -> Value {
    let (index, seconds) = (before.blocks + before.lost_blocks, rounded(before.seconds()));
    let block = match item {
        StreamItem::Block(block, _) => block,
        StreamItem::Gap { cause, bytes, blocks, .. } => {
            return json!({"block": index, "seconds": seconds, "offset": offset, "kind": "damaged", "bytes": bytes,
                "silent_blocks": blocks, "cause": cause.to_string()});
        }
    };
    let hz = |code| (f64::from(sine_frequency(code)) * f64::from(before.rate)).round() as u32;
    let sine = |(generator, code): (usize, u8)| {
        let energies: Vec<_> =
            block.channels().iter().map(|codes| codes.sines[generator]).collect();
        json!({"generator": generator, "frequency": code, "hz": hz(code), "energy": energies})
    };
    let layout = block.layout;
    json!({
        "block": index, "seconds": seconds, "offset": offset,
        "kind": if block.fat { "fat" } else { "lean" }, "bytes": item.bytes(),
        "channels": layout.channels, "bands": layout.bands, "rmult": layout.rmult.step(), "samples": layout.length.samples(),
        "transition": match block.shape { Shape::Ramp => None, Shape::Transition(quarter) => Some(quarter) },
        "sines": block.sines().map(sine).collect::<Vec<_>>(),
        "noise": block.channels().iter().map(|codes| &codes.noise[..layout.bands]).collect::<Vec<_>>(),
    })
}

fn fields_as_text(fields: &Value) -> String {
    let pairs =
        fields.as_object().into_iter().flatten().map(|(key, value)| format!("{key}={value}"));
    pairs.collect::<Vec<_>>().join(" ").replace('"', "").replace("=null", "=none")
}

fn summary_json(arguments: &Arguments, statistics: &Statistics) -> Value {
    let kbps = |bits| rounded(statistics.kbps(bits));
    json!({
        "file": arguments.file.display().to_string(),
        "sample_rate": statistics.rate, "channels": statistics.channels, "seconds": rounded(statistics.recording_seconds()),
        "blocks": statistics.blocks, "fat_blocks": statistics.fat_blocks,
        "transition_blocks": statistics.transition_blocks, "lost_blocks": statistics.lost_blocks,
        "first_damage": statistics.first_damage.map(|(seconds, cause)| json!({"seconds": rounded(seconds), "cause": cause.to_string()})),
        "cut_short": statistics.is_cut_short(),
        "bands": statistics.bands, "rmult": statistics.rmults, "block_length": statistics.block_lengths,
        "mean_sines": rounded(mean_sines(statistics)),
        "mp3v_kbps": file_kbps(statistics).map(|kbps| {
            let [total, mp3, plusv, unused] = kbps.map(rounded);
            json!({"total": total, "mp3": mp3, "plusv": plusv, "unused": unused})
        }),
        "plusv_kbps": {
            "mean": kbps(statistics.total_bits()), "peak": statistics.peak_kbps(),
            "noise": kbps(statistics.noise_bits), "sines": kbps(statistics.sine_bits), "overhead": kbps(statistics.overhead_bits),
        },
    })
}

fn summary_text(statistics: &Statistics) -> String {
    let list = |values: &BTreeSet<usize>| {
        values.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
    };
    let [noise, sines, overhead] =
        [statistics.noise_bits, statistics.sine_bits, statistics.overhead_bits]
            .map(|bits| statistics.kbps(bits));
    let cut_short = statistics.is_cut_short().then(|| "the file is cut short".to_owned());
    let damage: Vec<_> = statistics.damage_text().into_iter().chain(cut_short).collect();
    let rows = [
        ("Length", format!("{:.2} s at {} Hz", statistics.recording_seconds(), statistics.rate)),
        ("Channels", statistics.channels.to_string()),
        (
            "Blocks",
            format!(
                "{}, of which {} fat and {} with a transition",
                statistics.blocks, statistics.fat_blocks, statistics.transition_blocks
            ),
        ),
        ("Block length", list(&statistics.block_lengths)),
        ("Bands", list(&statistics.bands)),
        ("RMult", list(&statistics.rmults)),
        ("Sines", format!("{:.2} on average", mean_sines(statistics))),
        ("PlusV", statistics.bit_rate_text()),
        ("  of which", format!("{noise:.2} noise, {sines:.2} sines, {overhead:.2} overhead")),
        ("Damage", if damage.is_empty() { "none".to_owned() } else { damage.join("; ") }),
    ];
    let file = file_kbps(statistics).map(|[total, mp3, plusv, unused]| {
        ("MP3+V", format!("{total:.1} kbit/s: {mp3:.2} MP3, {plusv:.2} PlusV, {unused:.2} unused"))
    });
    file.iter().chain(&rows).map(|(name, value)| format!("{name:14}{value}\n")).collect()
}

/// An MP3+V file's whole bit rate, then MP3's share, PlusV's, and what neither uses.
fn file_kbps(statistics: &Statistics) -> Option<[f64; 4]> {
    let (total, mp3, plusv) =
        (statistics.frame_bits, statistics.core_bits, statistics.total_bits());
    (total > 0).then(|| {
        [total, mp3, plusv, total.saturating_sub(mp3 + plusv)].map(|bits| statistics.kbps(bits))
    })
}

fn mean_sines(statistics: &Statistics) -> f64 {
    statistics.sines as f64 / statistics.blocks.max(1) as f64
}

fn rounded(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}
