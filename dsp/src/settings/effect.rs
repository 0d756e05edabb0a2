//! Which settings have no effect, because of the others.

use super::{Setting, Settings};
use crate::codec::CodecKind;

/// Why a setting changes nothing.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NoEffect {
    /// The setting whose value leaves it idle.
    pub because_of: Setting,
    /// The one that does its job in that case, if any.
    pub instead: Option<Setting>,
}

impl Settings {
    /// `None` if `setting` applies.
    #[doc(hidden)]
    pub fn no_effect(&self, setting: Setting) -> Option<NoEffect> {
        use Setting::*;
        let band = Setting::BAND_GAINS.iter().position(|&gain| gain == setting);
        let is_of_a_codec =
            Setting::EXPORTED.contains(&setting) || matches!(setting, NoiseImage | GapFill);
        let (because_of, instead) = match (self.rival(), setting) {
            (_, Trim | Downmix) => return None,
            _ if Setting::PLAYBACK.contains(&setting) => return None,
            _ if self.is_on(Lossless) && is_of_a_codec => (Lossless, None),
            (Some(rival), SampleRate) if !rival.has_several_rates() => (Codec, None),
            (Some(_), Codec | CodecKbps | RateMode | SampleRate) => return None,
            (Some(_), TotalKbps | UpperKbps) => (Codec, Some(CodecKbps)),
            (Some(_), NoiseImage | GapFill) => (Codec, None),
            (Some(_), _) if Setting::EXPORTED.contains(&setting) => (Codec, None),
            (None, CodecKbps) => (Codec, Some(TotalKbps)),
            (None, RateMode) => (Codec, None),
            (None, TotalKbps | GapFill) if self.core().is_none() => (Core, None),
            (None, Lc3FrameMs) if self.core() != Some(CodecKind::Lc3) => (Core, None),
            (None, SineGain | SineSensitivity) if self.get(MaxSines) == 0.0 => (MaxSines, None),
            (None, NoiseGain) if self.bands() == Some(0) => (Bands, None),
            _ if band.zip(self.bands()).is_some_and(|(band, bands)| band >= bands) => (Bands, None),
            _ => return None,
        };
        Some(NoEffect { because_of, instead })
    }

    /// With every exported setting that has no effect at its default.
    #[doc(hidden)]
    pub fn in_effect(&self) -> Self {
        let mut settings = *self;
        for &setting in Setting::EXPORTED.iter().filter(|&&it| self.no_effect(it).is_some()) {
            settings.set(setting, setting.declaration().default);
        }
        settings
    }
}
