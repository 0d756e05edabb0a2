//! The settings that are choices, as values that the compiler checks. Each is in its setting's order.

use super::declarations::{Setting, Values};

/// The choices of `core` that follow None.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CodecKind {
    Mp3,
    Vorbis,
    Musepack,
    Lc3,
}

impl CodecKind {
    pub(crate) const ALL: [Self; 4] = [Self::Mp3, Self::Vorbis, Self::Musepack, Self::Lc3];

    pub(crate) fn label(self) -> &'static str {
        match Setting::Core.declaration().values {
            Values::Choice([_none, labels @ ..]) => labels[self as usize],
            _ => "",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Listen {
    PlusV,
    Original,
    Difference,
    CoreOnly,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Solo {
    Off,
    Upper,
    Lower,
    Sines,
    Noise,
    Shifted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Channels {
    Stereo,
    Mono,
    Side,
}
