//! `plusv decode`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use plusv_dsp::Synthesizer;
use plusv_dsp::format::{Block, StreamItem};

use crate::args::expect_wav;
use crate::audio::{Bits, WavWriter};
use crate::statistics::Statistics;
use crate::{progress, pv_file};

pub const DEFAULT_RATE: u32 = 44_100;

#[derive(Args)]
pub struct Arguments {
    /// A .pv file
    input: PathBuf,
    /// A WAV file
    output: PathBuf,
    #[command(flatten)]
    rate: RateArgument,
    /// Bits per sample
    #[arg(long, value_enum, default_value_t)]
    bits: Bits,
}

#[derive(Args)]
pub struct RateArgument {
    /// The rate in Hz that a .pv file was coded at, which it does not store
    #[arg(long, value_name = "HZ", default_value_t = DEFAULT_RATE, value_parser = clap::value_parser!(u32).range(1_000..=768_000))]
    pub sample_rate: u32,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    expect_wav(&arguments.output)?;
    decode_pv(arguments)
}

fn decode_pv(arguments: &Arguments) -> Result<()> {
    let Arguments { input, output, rate, bits } = arguments;
    let create = |channels| WavWriter::create(output, input, rate.sample_rate, channels, *bits);
    // The first block tells the channel count.
    let (mut playing, mut statistics) = (None, Statistics::new(rate.sample_rate));
    pv_file::read(input, |_, item| {
        statistics.add_item(item);
        let (block, repeats) = match *item {
            StreamItem::Block(block, _) => (block, 1),
            StreamItem::Gap { blocks, layout, .. } => (Block::silent(layout), blocks),
        };
        let channels = block.layout.channels;
        let (wav, synthesizer) = match &mut playing {
            Some(playing) => playing,
            None => playing.insert((create(channels)?, Synthesizer::new(channels))),
        };
        for _ in 0..repeats {
            synthesizer.play(&block);
            wav.write(
                &(0..channels)
                    .map(|channel| synthesizer.upper_band(channel).collect())
                    .collect::<Vec<Vec<f32>>>(),
            )?;
        }
        Ok(())
    })?;
    if let Some(damage) = statistics.damage_text() {
        progress::warn(input, damage);
    }
    match playing {
        Some((wav, _)) => wav.finish(),
        None => {
            progress::warn(input, "the file is empty");
            create(1)?.finish()
        }
    }
}
