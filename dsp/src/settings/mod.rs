//! The settings: what they are, how they are typed and stored, and what they mean to the codec.

mod choices;
mod declarations;
mod effect;
mod file;
mod text;

#[cfg(test)]
mod tests;

use std::fmt;

pub use choices::CodecKind;
pub(crate) use choices::{Channels, Listen, Solo};
pub use declarations::{Declaration, Setting, Values};
pub use effect::NoEffect;

use crate::format::{BlockLength, MAX_BANDS, RMult};
use crate::image::NoiseImage;

/// A value for every setting, always allowed and on its step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings([f32; Setting::ALL.len()]);

impl Setting {
    pub const BAND_GAINS: [Self; MAX_BANDS] = [
        Self::Band1Gain,
        Self::Band2Gain,
        Self::Band3Gain,
        Self::Band4Gain,
        Self::Band5Gain,
        Self::Band6Gain,
        Self::Band7Gain,
    ];
}

impl Default for Settings {
    fn default() -> Self {
        Self(std::array::from_fn(|index| Setting::ALL[index].declaration().default))
    }
}

impl Settings {
    /// The rates that `sample_rate` can name, in its order.
    pub(crate) const DELIVERY_RATES: [u32; 3] = [32_000, 44_100, 48_000];

    /// A number in the setting's unit, or the index of a choice.
    pub fn get(&self, setting: Setting) -> f32 {
        self.0[setting as usize]
    }

    /// Takes the nearest allowed value.
    pub fn set(&mut self, setting: Setting, value: f32) {
        self.0[setting as usize] = setting.snap(value);
    }

    /// These settings' monitoring, with the stream of `other`.
    pub fn with_exported_from(&self, other: &Self) -> Self {
        let mut mixed = *self;
        for &setting in Setting::EXPORTED {
            mixed.0[setting as usize] = other.get(setting);
        }
        mixed
    }

    pub fn noise_image(&self) -> NoiseImage {
        self.choice(Setting::NoiseImage, [NoiseImage::Follow, NoiseImage::Wide])
    }

    pub(crate) fn rmult(&self) -> RMult {
        self.choice(Setting::RMult, RMult::ALL)
    }

    pub(crate) fn bands(&self) -> Option<usize> {
        self.after_first(Setting::Bands)
    }

    pub(crate) fn block_length(&self) -> Option<BlockLength> {
        self.after_first(Setting::BlockLength)
            .map(|index| [BlockLength::Long, BlockLength::Short][index])
    }

    #[doc(hidden)]
    pub fn delivery_rate(&self) -> Option<u32> {
        self.after_first(Setting::SampleRate).map(|index| Self::DELIVERY_RATES[index])
    }

    /// The codec under PlusV. There is none while a rival plays in PlusV's place.
    pub fn core(&self) -> Option<CodecKind> {
        let chosen = self.after_first(Setting::Core).map(|index| CodecKind::CORES[index]);
        chosen.filter(|_| self.rival().is_none())
    }

    /// The codec that plays in PlusV's place.
    pub fn rival(&self) -> Option<CodecKind> {
        self.after_first(Setting::Codec).map(|index| CodecKind::RIVALS[index])
    }

    pub(crate) fn lc3_frame_ms(&self) -> f32 {
        self.choice(Setting::Lc3FrameMs, [2.5, 5.0, 7.5, 10.0])
    }

    pub(crate) fn channels(&self) -> Channels {
        self.choice(Setting::Channels, [Channels::Stereo, Channels::Mono, Channels::Side])
    }

    pub(crate) fn listen(&self) -> Listen {
        self.choice(
            Setting::Listen,
            [Listen::PlusV, Listen::Original, Listen::Difference, Listen::CoreOnly],
        )
    }

    pub(crate) fn solo(&self) -> Solo {
        use Solo::*;
        self.choice(Setting::Solo, [Off, Upper, Lower, Sines, Noise, Shifted])
    }

    pub(crate) fn is_on(&self, setting: Setting) -> bool {
        self.get(setting) != 0.0
    }

    /// A setting in decibels, as a ratio of powers.
    pub(crate) fn power_ratio(&self, setting: Setting) -> f32 {
        libm::powf(10.0, self.get(setting) / 10.0)
    }

    fn choice<T: Copy, const N: usize>(&self, setting: Setting, choices: [T; N]) -> T {
        choices[self.get(setting) as usize]
    }

    /// The index among the choices that follow Auto or None.
    fn after_first(&self, setting: Setting) -> Option<usize> {
        (self.get(setting) as usize).checked_sub(1)
    }
}

/// A refused key or value. Its message is one line that says what is allowed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SettingsError {
    line: Option<usize>,
    message: String,
}

impl SettingsError {
    fn new(message: String) -> Self {
        Self { line: None, message }
    }

    fn on_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }
}

impl fmt::Display for SettingsError {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        if let Some(line) = self.line {
            write!(formatter, "line {line}: ")?;
        }
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for SettingsError {}
