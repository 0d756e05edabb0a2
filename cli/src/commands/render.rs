//! `plusv render`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use plusv_dsp::{NoiseImage, Setting};
use plusv_files::{AudioReader, Input, Player};

use crate::args::{ForceArgument, NoiseImageArgument, SettingsArguments, expect_wav, words};
use crate::wav::{self, Bits};
use crate::{batch, progress, wishes};

#[derive(Args)]
pub struct Arguments {
    /// An audio file, a folder of them, or - for standard input
    input: PathBuf,
    /// A WAV file, a folder, or - for standard output
    output: PathBuf,
    /// What to write
    #[arg(long, value_parser = words(Setting::Listen), ignore_case = true, default_value = "plusv")]
    listen: String,
    /// Write one part alone
    #[arg(long, value_parser = words(Setting::Solo), ignore_case = true, default_value = "off")]
    solo: String,
    #[command(flatten)]
    noise_image: NoiseImageArgument,
    /// Bits per sample
    #[arg(long, value_enum, default_value_t)]
    bits: Bits,
    #[command(flatten)]
    settings: SettingsArguments,
    #[command(flatten)]
    force: ForceArgument,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut settings = arguments.settings.load()?;
    settings.set(Setting::Listen, Setting::Listen.parse(&arguments.listen)?);
    settings.set(Setting::Solo, Setting::Solo.parse(&arguments.solo)?);
    arguments.noise_image.apply_to(&mut settings)?;
    if settings.noise_image() != NoiseImage::default() {
        wishes::warn_of_idle_keys("--noise-image", &[Setting::NoiseImage], &settings);
    }
    if settings.rival().is_some() && arguments.listen.eq_ignore_ascii_case("core-only") {
        progress::say("warning: --listen core-only has no effect: a rival has no core");
    }
    batch::convert(&arguments.input, &arguments.output, "wav", |input, output| {
        expect_wav(output)?;
        let file = Input::open(input).with_context(|| input.display().to_string())?;
        let mut player = Player::new(&file, input)?;
        let open_again = || AudioReader::new(&file);
        let mut wav = wav::create(
            output,
            input,
            arguments.bits,
            &arguments.force,
            &mut player.reader,
            open_again,
        )?;
        let mut bar = progress::FractionBar::new(input);
        let warnings = player.play(&settings, |played| {
            bar.show(played.fraction);
            wav.write(played.audio)
        })?;
        warnings.iter().for_each(|warning| progress::warn(input, warning));
        wav::finish(wav, output)
    })
}
