//! `plusv decode`

use std::fs::File;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use plusv_cores::mp3v::{Demuxer, Mp3vDecoder};
use plusv_dsp::format::{Block, StreamItem};
use plusv_dsp::{Settings, Synthesizer};
use plusv_files::{AudioReader, DEFAULT_PV_RATE, Statistics};

use crate::args::{NoiseImageArgument, expect_wav};
use crate::coded_file::{CodedFile, read_mp3v};
use crate::wav::{self, Bits};
use crate::{progress, pv_file};

#[derive(Args)]
pub struct Arguments {
    /// A .pv file for its upper band, or an MP3+V or ordinary MP3 file for the full band
    input: PathBuf,
    /// A WAV file
    output: PathBuf,
    #[command(flatten)]
    rate: RateArgument,
    #[command(flatten)]
    noise_image: NoiseImageArgument,
    /// Bits per sample
    #[arg(long, value_enum, default_value_t)]
    bits: Bits,
}

#[derive(Args)]
pub struct RateArgument {
    /// The rate in Hz that a .pv file was coded at, which it does not store
    #[arg(long, value_name = "HZ", default_value_t = DEFAULT_PV_RATE, value_parser = clap::value_parser!(u32).range(1_000..=768_000))]
    pub sample_rate: u32,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    expect_wav(&arguments.output)?;
    match CodedFile::open(&arguments.input)? {
        CodedFile::Pv => decode_pv(arguments),
        CodedFile::Mp3v(mut demuxer) => decode_mp3v(arguments, &mut demuxer),
        CodedFile::OrdinaryMp3 => decode_ordinary_mp3(arguments),
    }
}

fn decode_mp3v(
    Arguments { input, output, bits, noise_image, .. }: &Arguments,
    demuxer: &mut Demuxer<File>,
) -> Result<()> {
    let mut wav = wav::create(output, input, demuxer.rate(), demuxer.channels(), *bits)?;
    let mut settings = Settings::default();
    noise_image.apply_to(&mut settings)?;
    let mut decoder = Mp3vDecoder::new(demuxer);
    decoder.set_noise_image(settings.noise_image());
    let mut statistics = Statistics::new(demuxer.rate());
    let mut buffers = vec![Vec::new(); demuxer.channels()];
    read_mp3v(input, demuxer, |frame| {
        frame.items.iter().for_each(|item| statistics.add_item(item));
        decoder.decode(frame, &mut buffers);
        wav.write(&buffers)
    })?;
    decoder.finish(&mut buffers);
    wav.write(&buffers)?;
    if let Some(damage) = statistics.damage_text() {
        progress::warn(input, damage);
    }
    if let Some(announced) =
        demuxer.announced_samples().filter(|&samples| samples > decoder.played())
    {
        progress::warn(
            input,
            format!("the file is cut short: it holds {} of {announced} samples", decoder.played()),
        );
    }
    wav::finish(wav, output)
}

fn decode_ordinary_mp3(Arguments { input, output, bits, .. }: &Arguments) -> Result<()> {
    let name = || input.display().to_string();
    let mut reader = AudioReader::open(input).with_context(name)?;
    let mut wav = wav::create(output, input, reader.rate(), reader.channels(), *bits)?;
    let (bar, mut buffers) = (progress::bar(input, reader.announced_frames()), Vec::new());
    while reader.read(&mut buffers).with_context(name)? {
        wav.write(&buffers)?;
        bar.inc(buffers[0].len() as u64);
    }
    progress::warn(input, "an ordinary MP3 with no PlusV in it, decoded as it is");
    reader.warnings().into_iter().for_each(|warning| progress::warn(input, warning));
    wav::finish(wav, output)
}

fn decode_pv(arguments: &Arguments) -> Result<()> {
    let Arguments { input, output, rate, bits, .. } = arguments;
    let create = |channels| wav::create(output, input, rate.sample_rate, channels, *bits);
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
        Some((wav, _)) => wav::finish(wav, output),
        None => {
            progress::warn(input, "the file is empty");
            wav::finish(create(1)?, output)
        }
    }
}
