//! `plusv decode`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};
use clap::Args;
use plusv_files::{CodedFile, DEFAULT_PV_RATE, Input, WrongCall};

use crate::args::{DecoderArguments, ForceArgument, PartArguments, expect_wav};
use crate::progress;
use crate::wav::{self, Bits};

#[derive(Args)]
pub struct Arguments {
    /// A .pv file for its upper band, or an MP3+V or ordinary MP3 file for the full band; - for
    /// standard input
    input: PathBuf,
    /// A WAV file, or - for standard output
    output: PathBuf,
    #[command(flatten)]
    part: PartArguments,
    #[command(flatten)]
    rate: RateArgument,
    #[command(flatten)]
    decoder: DecoderArguments,
    /// Bits per sample
    #[arg(long, value_enum, default_value_t)]
    bits: Bits,
    #[command(flatten)]
    force: ForceArgument,
}

#[derive(Args)]
pub struct RateArgument {
    /// The rate in Hz that a .pv file was coded at, which it does not store [default: 44100]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(1_000..=768_000))]
    sample_rate: Option<u32>,
}

impl RateArgument {
    pub fn of_pv(&self) -> u32 {
        self.sample_rate.unwrap_or(DEFAULT_PV_RATE)
    }

    pub fn warn_if_idle(&self, path: &Path, file: &CodedFile) {
        if self.sample_rate.is_some() && matches!(file, CodedFile::Mp3(_)) {
            progress::warn(path, "--sample-rate has no effect: an MP3 file states its own rate");
        }
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { input, output, part, rate, decoder, bits, force } = arguments;
    expect_wav(output)?;
    let seconds = part.seconds()?;
    let name = || input.display().to_string();
    let file = Input::open(input).with_context(name)?;
    let play =
        |coded: CodedFile| coded.decode_part(rate.of_pv(), decoder.choices(), seconds.clone());
    let coded = CodedFile::new(&file, input).with_context(name)?;
    rate.warn_if_idle(input, &coded);
    let mut reader = play(coded).with_context(name)?;
    let open = || play(CodedFile::new(&file, input)?);
    let mut wav = wav::create(output, input, *bits, force, &mut reader, open)?;
    let (mut bar, mut buffers) = (progress::FractionBar::new(input), Vec::new());
    while reader.read(&mut buffers).with_context(name)? {
        wav.write(&buffers)?;
        bar.show(reader.fraction_read());
    }
    if reader.frames_read() == 0 && seconds != PartArguments::WHOLE {
        let length = reader.seconds_reached();
        match seconds.start < length {
            true => bail!(WrongCall("--from and --to have no sample between them".into())),
            false => bail!("{}: --from is past its end, at {length:.3} s", input.display()),
        }
    }
    reader.warnings().iter().for_each(|warning| progress::warn(input, warning));
    wav::finish(wav, output)
}
