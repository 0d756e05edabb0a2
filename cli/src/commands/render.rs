//! `plusv render`

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::Args;
use plusv_dsp::{Listen, Setting, Solo};
use plusv_files::{AudioReader, Input, Player};

use crate::args::{DecoderArguments, ForceArgument, SettingsArguments, choice, expect_wav};
use crate::wav::{self, Bits};
use crate::{batch, progress, wishes};

#[derive(Args)]
pub struct Arguments {
    /// An audio file, a folder of them, or - for standard input
    input: PathBuf,
    /// A WAV file, a folder, or - for standard output
    output: PathBuf,
    /// What to write
    #[arg(long, value_parser = choice::<Listen>(), ignore_case = true, default_value = "plusv")]
    listen: Listen,
    /// Write one part alone
    #[arg(long, value_parser = choice::<Solo>(), ignore_case = true, default_value = "off")]
    solo: Solo,
    #[command(flatten)]
    decoder: DecoderArguments,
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
    settings.choose(arguments.listen);
    settings.choose(arguments.solo);
    let choices = arguments.decoder.choices();
    settings.choose(choices.noise_image);
    settings.choose(choices.gap_fill);
    for (flag, setting) in
        [("--noise-image", Setting::NoiseImage), ("--gap-fill", Setting::GapFill)]
    {
        if settings.get(setting) != setting.declaration().default {
            wishes::warn_of_idle_keys(flag, &[setting], &settings);
        }
    }
    if settings.rival().is_some() && arguments.listen == Listen::CoreOnly {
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
