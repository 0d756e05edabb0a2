//! Listen, Solo, Channels, Match Loudness and Bypass, as one thing to play.

use crate::settings::{Channels, Listen, Setting, Settings, Solo};

/// Which of the engine's runners has a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct RunnerId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Choice {
    /// Where the codec's sound and the solos come from. `None` if neither is heard.
    pub runner: Option<RunnerId>,
    /// The part of the codec's sound that is heard, if any.
    pub(super) coded: Option<Solo>,
    /// The part of the original that is heard, and its sign.
    pub(super) original: Option<(Solo, f32)>,
    pub(super) coded_gain: Gain,
    pub(super) original_gain: Gain,
    /// Whether it is turned down to the quietest of all that can be compared.
    pub is_levelled: bool,
    pub(super) channels: Channels,
}

/// Which of a path's moving gains a signal gets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Gain {
    Unity,
    /// What would make the path's whole sound, or its waveform, as loud as the original.
    MatchWhole,
    MatchWaveform,
    /// Trim and Playback Gain.
    Level,
}

impl Choice {
    /// The input, bit for bit.
    pub const UNTOUCHED: Self = Self {
        runner: None,
        coded: None,
        original: Some((Solo::Off, 1.0)),
        coded_gain: Gain::Unity,
        original_gain: Gain::Unity,
        is_levelled: false,
        channels: Channels::Stereo,
    };

    /// `runner` has the sound that Listen asks for: Core Only's, or else the chosen codec's.
    pub fn new(settings: &Settings, runner: RunnerId) -> Self {
        if settings.is_on(Setting::Bypass) {
            return Self::UNTOUCHED;
        }
        let (solo, is_matched) = (settings.choice(), settings.is_on(Setting::MatchLoudness));
        let original = Self {
            runner: (solo != Solo::Off).then_some(runner),
            original: Some((solo, 1.0)),
            is_levelled: is_matched,
            channels: settings.choice(),
            ..Self::UNTOUCHED
        };
        let coded = Self {
            runner: Some(runner),
            coded: Some(solo),
            original: None,
            coded_gain: if is_matched { Gain::MatchWhole } else { Gain::Unity },
            ..original
        };
        match settings.choice() {
            Listen::PlusV | Listen::CoreOnly => coded,
            Listen::Original => original,
            // A match has made up for the level already.
            Listen::Difference => Self {
                original: Some((solo, -1.0)),
                original_gain: if is_matched { Gain::Unity } else { Gain::Level },
                ..coded
            },
        }
    }

    /// Core Only where there is no core: all that is left of PlusV is its lower band.
    pub fn without_upper_band(self) -> Self {
        let is_heard = matches!(self.coded, Some(Solo::Off | Solo::Lower));
        let coded_gain = if self.is_levelled { Gain::MatchWaveform } else { Gain::Unity };
        Self { coded: is_heard.then_some(Solo::Lower), coded_gain, ..self }
    }

    /// Whether these settings can call for more than a path's whole sound, with a core or without.
    pub fn may_need_parts(settings: &Settings) -> bool {
        settings.choice::<Listen>() == Listen::CoreOnly
            || Self::new(settings, RunnerId(0)).needs_parts()
    }

    pub fn needs_parts(self) -> bool {
        self.has_solo() || self.is_levelled || self.original_gain != Gain::Unity
    }

    /// The runner whose whole sound is played just as it is, if that is all.
    pub(super) fn plain_runner(self) -> Option<RunnerId> {
        let is_plain = self.coded == Some(Solo::Off)
            && self.original.is_none()
            && !self.is_levelled
            && self.channels == Channels::Stereo;
        self.runner.filter(|_| is_plain)
    }

    /// Whether anything is made from parts at the coded rate.
    pub(super) fn has_solo(self) -> bool {
        let original = self.original.map(|(solo, _)| solo);
        [self.coded, original].into_iter().flatten().any(|solo| solo != Solo::Off)
    }
}
