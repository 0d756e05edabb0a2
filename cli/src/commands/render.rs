//! `plusv render`

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;
use plusv_dsp::{Bluetooth, Listen, Setting, Settings, Solo};
use plusv_files::{AudioReader, Input, Player};
use plusv_score::Levels;
use plusv_score::check::album_levels;
use plusv_score::figures::signed;
use plusv_score::service::{IMITATION_NOTE, Service};

use crate::args::{
    DecoderArguments, ForceArgument, SettingsArguments, choice, expect_wav, service,
};
use crate::batch::{self, Folder, is_folder};
use crate::wav::{self, Bits};
use crate::{masters, progress, wishes};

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
    /// Write what this service plays, such as spotify, at its level. It is imitated with our encoders
    #[arg(long, value_name = "NAME", conflicts_with = "settings")]
    service: Option<PathBuf>,
    /// Follow the codec with this one of wireless earphones
    #[arg(long, value_name = "CODEC", value_parser = choice::<Bluetooth>(), ignore_case = true)]
    bluetooth: Option<Bluetooth>,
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
    let service = arguments.service.as_deref().map(service).transpose()?;
    let start = service.as_ref().map_or(Settings::default(), |service| service.settings);
    let (mut settings, keys) = arguments.settings.load_for_playing(start)?;
    wishes::warn_of_idle_keys("--set", &keys, &settings);
    arguments.bluetooth.into_iter().for_each(|codec| settings.choose(codec));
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
    let service = service.map(|it| ServicePlayer::new(it, &keys, arguments)).transpose()?;
    batch::convert(&arguments.input, &arguments.output, "wav", |input, output| {
        expect_wav(output)?;
        let file = Input::open(input).with_context(|| input.display().to_string())?;
        let settings = match &service {
            Some(service) => service.settings_for(input, &file, settings)?,
            None => settings,
        };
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

/// Gives each track the gain that a service would.
struct ServicePlayer<'a> {
    service: Service,
    /// They have the last word.
    set_by_hand: &'a [Setting],
    /// A folder's, if the service goes by that.
    album: Option<Levels>,
}

impl<'a> ServicePlayer<'a> {
    fn new(service: Service, set_by_hand: &'a [Setting], arguments: &Arguments) -> Result<Self> {
        let Service { label, source, by_album, .. } = &service;
        progress::say(format_args!(
            "{label}: {} From {source}. {IMITATION_NOTE}",
            service.description()
        ));
        let mut album = None;
        if *by_album && is_folder(&arguments.input) {
            let folder = Folder::to_convert(&arguments.input, &arguments.output)?;
            // A track that fails is reported when its turn comes.
            let masters =
                masters::measure_folder(&folder).into_iter().flat_map(|(_, master)| master);
            let tracks: Vec<_> = masters.map(|master| master.levels).collect();
            album = Some(album_levels(tracks.iter()));
        }
        Ok(Self { service, set_by_hand, album })
    }

    fn settings_for(&self, path: &Path, input: &Input, own: Settings) -> Result<Settings> {
        let master = masters::measure_one(path, "", Ok(input.clone()))?;
        let gain_db = master.gain_db(&self.service, self.album.as_ref(), own.get(Setting::Trim));
        let mut settings = self.service.applied_to(&own, gain_db);
        self.set_by_hand.iter().for_each(|&setting| settings.set(setting, own.get(setting)));
        let gain = signed(Some(settings.get(Setting::PlaybackGain)));
        progress::say(format_args!("{}: played at {gain} dB", path.display()));
        Ok(settings)
    }
}
