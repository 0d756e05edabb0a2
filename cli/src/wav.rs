//! The WAV file that `render` and `decode` write.

use std::path::Path;

use anyhow::{Context, Result};
use clap::ValueEnum;
use plusv_files::{AudioReader, OutputKind, WavFormat, WavWriter};

use crate::args::ForceArgument;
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

/// A file for the audio of `reader`, with its tags. `open_again` gives another reader like it.
pub fn create(
    path: &Path,
    input: &Path,
    bits: Bits,
    force: &ForceArgument,
    reader: &mut AudioReader,
    open_again: impl FnOnce() -> Result<AudioReader>,
) -> Result<WavWriter> {
    let bits = match bits {
        Bits::Sixteen => plusv_files::Bits::Sixteen,
        Bits::TwentyFour => plusv_files::Bits::TwentyFour,
        Bits::Float => plusv_files::Bits::Float,
    };
    let output = force.destination(path, OutputKind::Wav, &[input.into()]).stream()?;
    let frames = match (output.is_pipe(), reader.is_pipe()) {
        (false, _) => reader.announced_frames(),
        (true, true) => reader.most_frames(),
        // The header goes out first, and what a file says of its length may be wrong.
        (true, false) => {
            let frames = open_again().and_then(AudioReader::count_frames);
            Some(frames.with_context(|| input.display().to_string())?)
        }
    };
    let (rate, channels, speakers) = (reader.rate(), reader.channels(), reader.speakers());
    let mut tags = reader.tags();
    tags.fit_into(OutputKind::Wav).iter().for_each(|warning| progress::warn(input, warning));
    WavWriter::new(output, WavFormat { rate, channels, speakers, bits }, &tags, frames)
}

pub fn finish(wav: WavWriter, path: &Path) -> Result<()> {
    wav.finish()?.iter().for_each(|warning| progress::warn(path, warning));
    Ok(())
}
