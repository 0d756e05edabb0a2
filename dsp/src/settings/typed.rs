//! The settings as values that the compiler checks. Only a host knows a choice by its index.

use plusv_codec::decoder::Choices;
use plusv_codec::encoder::Core;
use plusv_codec::support::level::power_ratio;
use plusv_codec::{BlockLength, GapFill, NoiseImage, Options, RMult};

use super::{Bluetooth, Setting, Settings, Values};
use crate::codec::{CodecKind, PacketLoss};

/// An enum that has one setting's choices.
pub trait TypedChoice: Copy + PartialEq + 'static {
    const SETTING: Setting;
    /// In the setting's order.
    const ALL: &[Self];

    /// As a host shows it.
    fn label(self) -> &'static str {
        match Self::SETTING.declaration().values {
            Values::Choice(labels) => labels[self.index() as usize],
            Values::Number { .. } => "",
        }
    }

    /// As a host has it.
    fn index(self) -> f32 {
        Self::ALL.iter().position(|&choice| choice == self).unwrap_or(0) as f32
    }
}

impl TypedChoice for RMult {
    const SETTING: Setting = Setting::RMult;
    const ALL: &[Self] = &RMult::ALL;
}

impl TypedChoice for NoiseImage {
    const SETTING: Setting = Setting::NoiseImage;
    const ALL: &[Self] = &[Self::Follow, Self::Wide];
}

impl TypedChoice for GapFill {
    const SETTING: Setting = Setting::GapFill;
    const ALL: &[Self] = &[Self::On, Self::Off];
}

const BANDS: [usize; 8] = [0, 1, 2, 3, 4, 5, 6, 7];
const BLOCK_LENGTHS: [BlockLength; 2] = [BlockLength::Long, BlockLength::Short];
const LC3_FRAMES_MS: [f32; 4] = [2.5, 5.0, 7.5, 10.0];

impl Settings {
    pub fn noise_image(&self) -> NoiseImage {
        self.choice()
    }

    /// The codec under PlusV. There is none while something else plays in PlusV's place.
    pub fn core(&self) -> Option<CodecKind> {
        self.optional(Setting::Core, &CodecKind::CORES).filter(|_| self.is_plusv())
    }

    /// The codec that plays in PlusV's place.
    pub fn rival(&self) -> Option<CodecKind> {
        self.optional(Setting::Codec, &CodecKind::RIVALS).filter(|_| !self.is_on(Setting::Lossless))
    }
}

#[doc(hidden)]
impl Settings {
    /// The rates that `sample_rate` can name, in its order.
    pub const DELIVERY_RATES: [u32; 3] = [32_000, 44_100, 48_000];

    pub fn choice<T: TypedChoice>(&self) -> T {
        T::ALL[self.get(T::SETTING) as usize]
    }

    pub fn choose<T: TypedChoice>(&mut self, choice: T) {
        self.set(T::SETTING, choice.index());
    }

    pub fn is_on(&self, switch: Setting) -> bool {
        self.get(switch) != 0.0
    }

    pub fn switch(&mut self, switch: Setting, is_on: bool) {
        self.set(switch, is_on.into());
    }

    pub fn set_core(&mut self, core: Option<CodecKind>) {
        self.set_optional(Setting::Core, &CodecKind::CORES, core);
    }

    pub fn set_rival(&mut self, rival: Option<CodecKind>) {
        self.set_optional(Setting::Codec, &CodecKind::RIVALS, rival);
    }

    pub fn is_plusv(&self) -> bool {
        self.rival().is_none() && !self.is_on(Setting::Lossless)
    }

    /// The codec that follows the playback gain.
    pub fn bluetooth(&self) -> Option<CodecKind> {
        match self.choice() {
            Bluetooth::Off => None,
            Bluetooth::Sbc => Some(CodecKind::Sbc),
            Bluetooth::Aac => Some(CodecKind::Aac),
            Bluetooth::Lc3 => Some(CodecKind::Lc3),
        }
    }

    /// What the codec gets of a track with so many.
    pub fn coded_channels(&self, channels: usize) -> usize {
        if self.is_on(Setting::Downmix) { 1 } else { channels }
    }

    /// The change of level that is meant, and so is no damage.
    pub fn level_db(&self) -> f32 {
        self.get(Setting::Trim) + self.get(Setting::PlaybackGain)
    }

    /// Whether these settings are those of an MP3+V file.
    pub fn is_mp3v(&self) -> bool {
        self.core() == Some(CodecKind::Mp3)
    }

    pub fn delivery_rate(&self) -> Option<u32> {
        self.optional(Setting::SampleRate, &Self::DELIVERY_RATES)
    }

    pub fn set_delivery_rate(&mut self, rate: Option<u32>) {
        self.set_optional(Setting::SampleRate, &Self::DELIVERY_RATES, rate);
    }

    pub fn bands(&self) -> Option<usize> {
        self.optional(Setting::Bands, &BANDS)
    }

    pub fn set_bands(&mut self, bands: Option<usize>) {
        self.set_optional(Setting::Bands, &BANDS, bands);
    }

    pub fn set_block_length(&mut self, length: Option<BlockLength>) {
        self.set_optional(Setting::BlockLength, &BLOCK_LENGTHS, length);
    }

    /// Trim, as a factor.
    pub fn trim_gain(&self) -> f32 {
        power_ratio(self.get(Setting::Trim)).sqrt()
    }

    pub fn encoder_options(&self) -> Options {
        let mut options = Options::default();
        options.total_kbps = self.get(Setting::TotalKbps);
        options.upper_kbps = self.get(Setting::UpperKbps);
        options.rmult = self.choice();
        options.bands = self.bands();
        options.block_length = self.optional(Setting::BlockLength, &BLOCK_LENGTHS);
        options.fat_interval = self.get(Setting::FatInterval) as usize;
        options.max_sines = self.get(Setting::MaxSines) as usize;
        options.sine_sensitivity = self.get(Setting::SineSensitivity) / 100.0;
        options.transient_sensitivity = self.get(Setting::TransientSensitivity) / 100.0;
        options.noise_gain_db = self.get(Setting::NoiseGain);
        options.band_gains_db = Setting::BAND_GAINS.map(|gain| self.get(gain));
        options.sine_gain_db = self.get(Setting::SineGain);
        options.gate_dbfs = self.get(Setting::Gate);
        options.core = self.core().map(|_| if self.is_mp3v() { Core::Mp3 } else { Core::Other });
        options
    }

    /// Whether it is PlusV with no core.
    #[doc(hidden)]
    pub fn has_uncoded_lower_band(&self) -> bool {
        self.is_plusv() && self.core().is_none()
    }

    #[doc(hidden)]
    pub fn decoder_choices(&self) -> Choices {
        Choices { noise_image: self.choice(), gap_fill: self.choice() }
    }

    pub(crate) fn lc3_frame_ms(&self) -> f32 {
        LC3_FRAMES_MS[self.get(Setting::Lc3FrameMs) as usize]
    }

    pub(crate) fn packet_loss(&self) -> PacketLoss {
        PacketLoss { percent: self.get(Setting::LossPercent) }
    }

    /// For a setting whose first choice, such as Auto, is none of `values`.
    fn optional<T: Copy>(&self, setting: Setting, values: &[T]) -> Option<T> {
        (self.get(setting) as usize).checked_sub(1).map(|index| values[index])
    }

    fn set_optional<T: PartialEq>(&mut self, setting: Setting, values: &[T], value: Option<T>) {
        let index = values.iter().position(|known| Some(known) == value.as_ref());
        debug_assert_eq!(index.is_some(), value.is_some(), "{} lacks it", setting.key());
        self.set(setting, index.map_or(0, |index| index + 1) as f32);
    }
}
