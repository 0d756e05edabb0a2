//! The settings: what they are, how they are typed and stored, and what they mean to the codec.

mod declarations;
mod effect;
mod file;
mod text;
mod typed;

#[cfg(test)]
mod tests;

use std::fmt;

pub use declarations::{Bluetooth, Channels, Declaration, Listen, RateMode, Setting, Solo, Values};
pub use effect::NoEffect;
pub use typed::TypedChoice;

use crate::format::MAX_BANDS;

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

    /// These settings' monitoring, with all that a snapshot holds from `other`.
    #[doc(hidden)]
    pub fn with_snapshot_from(&self, other: &Self) -> Self {
        let source = |index: usize| if Setting::ALL[index].is_in_snapshot() { other } else { self };
        Self(std::array::from_fn(|index| source(index).0[index]))
    }

    /// Only what shapes the stream.
    #[doc(hidden)]
    pub fn exported(&self) -> Self {
        Self::default().with_exported_from(self)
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
