//! `plusv inspect`

use std::collections::BTreeSet;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;
use plusv_dsp::format::{Shape, StreamItem, sine_frequency};
use plusv_files::{OutputFile, Statistics};
use serde_json::{Value, json};

use super::decode::RateArgument;
use crate::args::expect_extension;
use crate::coded_file::{CodedFile, read_mp3v};
use crate::interruption::UNFINISHED;
use crate::plot::Plot;
use crate::pv_file;

#[derive(Args)]
pub struct Arguments {
    /// A .pv or MP3+V file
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
}

pub fn run(arguments: &Arguments) -> Result<()> {
    arguments.plot.iter().try_for_each(|path| expect_extension(path, "svg"))?;
    let mut out = BufWriter::new(std::io::stdout().lock());
    let mut demuxer = match CodedFile::open(&arguments.file)? {
        CodedFile::Pv => None,
        CodedFile::Mp3v(demuxer) => Some(demuxer),
        CodedFile::OrdinaryMp3 => {
            bail!("{}: an ordinary MP3 with no PlusV in it", arguments.file.display())
        }
    };
    let mut statistics = Statistics::new(
        demuxer.as_ref().map_or(arguments.rate.sample_rate, |demuxer| demuxer.rate()),
    );
    let create = |path: &PathBuf| OutputFile::create(path, &[&arguments.file], &UNFINISHED);
    let plot_file = arguments.plot.as_ref().map(create).transpose()?;
    let mut plot = plot_file.map(|file| (Plot::new(statistics.rate), file));
    // Blocks are printed as they are read, so a long file takes no more memory.
    let mut listed = false;
    let mut take = |offset, item: &StreamItem| {
        if arguments.blocks {
            let fields = item_fields(item, offset, &statistics);
            match (arguments.json, std::mem::replace(&mut listed, true)) {
                (true, false) => write!(out, "{{\"block_list\":[\n{fields}")?,
                (true, true) => write!(out, ",\n{fields}")?,
                (false, _) => writeln!(out, "{}", fields_as_text(&fields))?,
            }
        }
        statistics.add_item(item);
        plot.iter_mut().for_each(|(plot, _)| plot.add(item));
        Ok(())
    };
    let (mut frame_bytes, mut core_bytes) = (0, 0);
    match &mut demuxer {
        None => pv_file::read(&arguments.file, take)?,
        Some(demuxer) => read_mp3v(&arguments.file, demuxer, |frame| {
            frame_bytes += frame.bytes.len() as u64;
            core_bytes += frame.core_bytes as u64;
            frame.items.iter().try_for_each(|item| take(frame.offset, item))
        })?,
    }
    (statistics.frame_bits, statistics.core_bits) = (8 * frame_bytes, 8 * core_bytes);
    statistics.announced_samples = demuxer.and_then(|demuxer| demuxer.announced_samples());
    if let Some((plot, mut file)) = plot {
        let name = arguments.file.file_name().unwrap_or_default().to_string_lossy();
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
    Ok(out.flush()?)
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
