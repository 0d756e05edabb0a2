//! The settings that are choices, as values that the compiler checks. Each is in its setting's order.

/// An ordinary codec.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CodecKind {
    Mp3,
    Vorbis,
    Musepack,
    Lc3,
    Opus,
    Aac,
    HeAac,
}

impl CodecKind {
    /// The choices of `core` that follow None.
    pub(crate) const CORES: [Self; 4] = [Self::Mp3, Self::Vorbis, Self::Musepack, Self::Lc3];
    /// The choices of `codec` that follow PlusV.
    pub(crate) const RIVALS: [Self; 5] =
        [Self::Mp3, Self::Vorbis, Self::Opus, Self::Aac, Self::HeAac];

    /// Whether its encoder takes 16-bit samples, and so none over full scale.
    pub fn clips_its_input(self) -> bool {
        matches!(self, Self::Aac | Self::HeAac)
    }

    /// As the settings show it.
    pub fn label(self) -> &'static str {
        match self {
            Self::Mp3 => "MP3",
            Self::Vorbis => "Vorbis",
            Self::Musepack => "Musepack",
            Self::Lc3 => "LC3",
            Self::Opus => "Opus",
            Self::Aac => "AAC",
            Self::HeAac => "HE-AAC",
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
