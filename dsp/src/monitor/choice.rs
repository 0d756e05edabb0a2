//! Listen, Solo, Channels, Match Loudness and Bypass, as one thing to play.

use crate::settings::{Channels, Listen, Setting, Settings, Solo};

/// Which of the engine's lanes a path runs in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct LaneId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Choice {
    /// Where the codec's sound and the solos come from. `None` if neither is heard.
    pub lane: Option<LaneId>,
    /// The part of the codec's sound that is heard, if any.
    pub(super) coded: Option<Solo>,
    /// The part of the original that is heard, and its sign.
    pub(super) original: Option<(Solo, f32)>,
    pub(super) loudness: Loudness,
    pub(super) channels: Channels,
}

/// What is brought to the original's loudness.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Loudness {
    Unmatched,
    Whole,
    Waveform,
}

impl Choice {
    /// The input, bit for bit.
    pub const UNTOUCHED: Self = Self {
        lane: None,
        coded: None,
        original: Some((Solo::Off, 1.0)),
        loudness: Loudness::Unmatched,
        channels: Channels::Stereo,
    };

    /// `lane` has the sound that Listen asks for: Core Only's, or else PlusV's.
    pub fn new(settings: &Settings, lane: LaneId) -> Self {
        if settings.is_on(Setting::Bypass) {
            return Self::UNTOUCHED;
        }
        let (solo, channels) = (settings.solo(), settings.channels());
        let loudness = match settings.is_on(Setting::MatchLoudness) {
            true => Loudness::Whole,
            false => Loudness::Unmatched,
        };
        let coded =
            Self { lane: Some(lane), coded: Some(solo), original: None, loudness, channels };
        match settings.listen() {
            Listen::PlusV | Listen::CoreOnly => coded,
            Listen::Difference => Self { original: Some((solo, -1.0)), ..coded },
            Listen::Original => Self {
                lane: (solo != Solo::Off).then_some(lane),
                original: Some((solo, 1.0)),
                channels,
                ..Self::UNTOUCHED
            },
        }
    }

    /// Core Only where there is no core: all that is left of PlusV is its lower band.
    pub fn without_upper_band(self) -> Self {
        let is_heard = matches!(self.coded, Some(Solo::Off | Solo::Lower));
        let loudness = match self.loudness {
            Loudness::Unmatched => Loudness::Unmatched,
            Loudness::Whole | Loudness::Waveform => Loudness::Waveform,
        };
        Self { coded: is_heard.then_some(Solo::Lower), loudness, ..self }
    }

    /// Whether these settings can call for more than a path's whole sound, with a core or without.
    pub fn may_need_parts(settings: &Settings) -> bool {
        settings.listen() == Listen::CoreOnly || Self::new(settings, LaneId(0)).needs_parts()
    }

    pub fn needs_parts(self) -> bool {
        self.has_solo() || self.loudness != Loudness::Unmatched
    }

    /// The lane whose whole sound is played just as it is, if that is all.
    pub(super) fn plain_lane(self) -> Option<LaneId> {
        let is_plain = self.coded == Some(Solo::Off)
            && self.original.is_none()
            && self.loudness == Loudness::Unmatched
            && self.channels == Channels::Stereo;
        self.lane.filter(|_| is_plain)
    }

    /// Whether anything is made from parts at the coded rate.
    pub(super) fn has_solo(self) -> bool {
        let original = self.original.map(|(solo, _)| solo);
        [self.coded, original].into_iter().flatten().any(|solo| solo != Solo::Off)
    }
}
