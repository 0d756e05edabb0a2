//! `plusv render`

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use plusv_dsp::Setting;
use plusv_files::Player;

use crate::args::{NoiseImageArgument, SettingsArguments, expect_wav, words};
use crate::wav::{self, Bits};
use crate::{batch, progress};

#[derive(Args)]
pub struct Arguments {
    /// An audio file, or a folder of them
    input: PathBuf,
    /// A WAV file, or a folder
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
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut settings = arguments.settings.load()?;
    settings.set(Setting::Listen, Setting::Listen.parse(&arguments.listen)?);
    settings.set(Setting::Solo, Setting::Solo.parse(&arguments.solo)?);
    arguments.noise_image.apply_to(&mut settings)?;
    batch::convert(&arguments.input, &arguments.output, "wav", |input, output| {
        expect_wav(output)?;
        let mut player = Player::open(input)?;
        let (rate, channels) = (player.reader.rate(), player.reader.channels());
        let mut wav = wav::create(output, input, rate, channels, arguments.bits)?
            .with_speakers(player.reader.speakers());
        let mut bar = progress::FractionBar::new(input);
        let warnings = player.play(&settings, |played| {
            bar.show(played.fraction);
            wav.write(played.audio)
        })?;
        warnings.iter().for_each(|warning| progress::warn(input, warning));
        wav::finish(wav, output)
    })
}
