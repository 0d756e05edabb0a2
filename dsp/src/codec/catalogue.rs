//! What the preview and the files need to know of each ordinary codec.
//!
//! A bit rate that a codec lacks is its library's affair: see [`super::Codec::total_kbps`].

use super::Setup;
use crate::settings::RateMode;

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
    Sbc,
}

#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Descriptor {
    /// As the settings show it.
    pub label: &'static str,
    /// Those that its file can have, in Hz.
    pub rates: &'static [u32],
    /// The most that it needs by itself.
    pub(super) delay_samples: usize,
    /// What it takes where the latency has room.
    pub(super) roomy_delay_samples: usize,
    /// Whether its encoder goes to a lower rate at low bit rates, unless one is named.
    pub(super) chooses_its_rate: bool,
    /// Whether its encoder takes 16-bit samples, and so none over full scale.
    pub clips_its_input: bool,
    /// Whether its usual tool carries the sound on past the end, which keeps a joint from clicking.
    pub leads_out: bool,
    /// The steps of its variable bit rate, the lowest first. Opus takes any bit rate, and has none.
    pub qualities: &'static [Quality],
    /// `None` for a codec that is no rival.
    pub file: Option<FileFormat>,
}

#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct FileFormat {
    pub container: Container,
    /// Without their dots, the usual one first.
    pub extensions: &'static [&'static str],
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Container {
    Mp3,
    Ogg,
    Mp4,
}

/// A number that a codec's usual tool takes, and what that spends on stereo music.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quality {
    pub step: i8,
    pub kbps: f32,
}

macro_rules! qualities {
    ($($step:literal => $kbps:literal),*) => { &[$(Quality { step: $step, kbps: $kbps as f32 }),*] };
}

const MPEG_RATES: &[u32] = &[16_000, 22_050, 24_000, 32_000, 44_100, 48_000];

const USUAL: Descriptor = Descriptor {
    label: "",
    rates: &[8_000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000],
    delay_samples: Setup::USUAL_DELAY,
    roomy_delay_samples: Setup::USUAL_DELAY,
    chooses_its_rate: false,
    clips_its_input: false,
    leads_out: false,
    qualities: &[],
    file: None,
};

const MP3: Descriptor = Descriptor {
    label: "MP3",
    rates: MPEG_RATES,
    // LAME with its bit reservoir, at a lower rate.
    roomy_delay_samples: Setup::LONGEST_DELAY,
    chooses_its_rate: true,
    qualities: qualities![
        9 => 65, 8 => 85, 7 => 100, 6 => 115, 5 => 130, 4 => 165, 3 => 175, 2 => 190, 1 => 225,
        0 => 245
    ],
    file: Some(FileFormat { container: Container::Mp3, extensions: &["mp3"] }),
    ..USUAL
};

const VORBIS: Descriptor = Descriptor {
    label: "Vorbis",
    // With its longest blocks.
    roomy_delay_samples: Setup::LONGEST_DELAY,
    leads_out: true,
    qualities: qualities![
        -1 => 48, 0 => 64, 1 => 80, 2 => 96, 3 => 112, 4 => 128, 5 => 160, 6 => 192, 7 => 224,
        8 => 256, 9 => 320
    ],
    file: Some(FileFormat { container: Container::Ogg, extensions: &["ogg", "oga"] }),
    ..USUAL
};

const MUSEPACK: Descriptor = Descriptor { label: "Musepack", ..USUAL };

const LC3: Descriptor = Descriptor { label: "LC3", ..USUAL };

const OPUS: Descriptor = Descriptor {
    label: "Opus",
    rates: &[48_000],
    leads_out: true,
    file: Some(FileFormat { container: Container::Ogg, extensions: &["opus", "ogg", "oga"] }),
    ..USUAL
};

const AAC: Descriptor = Descriptor {
    label: "AAC",
    clips_its_input: true,
    qualities: qualities![1 => 40, 2 => 64, 3 => 96, 4 => 128, 5 => 192],
    file: Some(FileFormat { container: Container::Mp4, extensions: &["m4a", "mp4"] }),
    ..USUAL
};

const HE_AAC: Descriptor = Descriptor {
    label: "HE-AAC",
    rates: MPEG_RATES,
    // Its frame, its encoder's look-ahead and its decoder's filters.
    delay_samples: 7105,
    roomy_delay_samples: 7105,
    qualities: qualities![1 => 40, 2 => 64, 3 => 96],
    ..AAC
};

const SBC: Descriptor =
    Descriptor { label: "SBC", rates: &[16_000, 32_000, 44_100, 48_000], ..USUAL };

impl CodecKind {
    /// The choices of `core` that follow None.
    pub(crate) const CORES: [Self; 4] = [Self::Mp3, Self::Vorbis, Self::Musepack, Self::Lc3];
    /// The choices of `codec` that follow PlusV.
    #[doc(hidden)]
    pub const RIVALS: [Self; 5] = [Self::Mp3, Self::Vorbis, Self::Opus, Self::Aac, Self::HeAac];

    #[doc(hidden)]
    pub const fn descriptor(self) -> &'static Descriptor {
        match self {
            Self::Mp3 => &MP3,
            Self::Vorbis => &VORBIS,
            Self::Musepack => &MUSEPACK,
            Self::Lc3 => &LC3,
            Self::Opus => &OPUS,
            Self::Aac => &AAC,
            Self::HeAac => &HE_AAC,
            Self::Sbc => &SBC,
        }
    }

    /// Whether its encoder takes 16-bit samples, and so none over full scale.
    pub fn clips_its_input(self) -> bool {
        self.descriptor().clips_its_input
    }

    /// As the settings show it.
    pub fn label(self) -> &'static str {
        self.descriptor().label
    }

    /// The step of its variable bit rate that comes nearest, or the higher of two.
    #[doc(hidden)]
    pub fn quality_near(self, kbps: f32) -> Option<Quality> {
        let miss = |quality: &Quality| (quality.kbps - kbps).abs();
        self.descriptor().qualities.iter().rev().copied().min_by(|a, b| miss(a).total_cmp(&miss(b)))
    }

    /// A bit rate in a mode, as its usual tool calls it: "128", "V2", "q5" or "96 CBR".
    #[doc(hidden)]
    pub fn rate_name(self, kbps: f32, mode: RateMode) -> String {
        let step = self.quality_near(kbps).map(|quality| quality.step);
        match (self, mode, step) {
            (Self::Mp3, RateMode::Variable, Some(step)) => format!("V{step}"),
            (Self::Vorbis, RateMode::Variable, Some(step)) => format!("q{step}"),
            (_, RateMode::Variable, Some(step)) => format!("VBR {step}"),
            (Self::Vorbis | Self::Opus, RateMode::Constant, _) => format!("{kbps} CBR"),
            _ => kbps.to_string(),
        }
    }

    /// Whether Sample Rate means anything to it.
    pub(crate) fn has_several_rates(self) -> bool {
        self.descriptor().rates.len() > 1
    }
}
