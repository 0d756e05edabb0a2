//! The WAV file that `render` and `decode` write.

use std::path::Path;

use anyhow::Result;
use clap::ValueEnum;
use plusv_files::{OutputFile, WavWriter};

use crate::interruption::UNFINISHED;
use crate::progress;

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Bits {
    /// Integers, dithered
    #[value(name = "16")]
    Sixteen,
    /// Integers
    #[value(name = "24")]
    TwentyFour,
    /// Floating point
    #[default]
    #[value(name = "32")]
    Float,
}

pub fn create(
    path: &Path,
    input: &Path,
    rate: u32,
    channels: usize,
    bits: Bits,
) -> Result<WavWriter> {
    let bits = match bits {
        Bits::Sixteen => plusv_files::Bits::Sixteen,
        Bits::TwentyFour => plusv_files::Bits::TwentyFour,
        Bits::Float => plusv_files::Bits::Float,
    };
    WavWriter::new(OutputFile::create(path, &[input], &UNFINISHED)?, rate, channels, bits)
}

pub fn finish(wav: WavWriter, path: &Path) -> Result<()> {
    wav.finish()?.iter().for_each(|warning| progress::warn(path, warning));
    Ok(())
}
