//! What the plugin tells the editor about its engine.

use plusv_dsp::codec::Fault;
use plusv_dsp::{Alone, MatchGains};

/// What the meters cannot see for themselves.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Condition {
    /// The track's, of which only the first two are metered.
    pub channels: usize,
    /// Why the input is heard in place of the codec.
    pub fault: Option<Fault>,
    /// The workers have lately not kept up with the music.
    pub is_overloaded: bool,
    /// The rival or Core Only that is metered in PlusV's place.
    pub alone: Option<Alone>,
    pub match_gains: Option<MatchGains>,
}

impl Condition {
    /// What stays true while the meters hold. The rest drifts in the silence.
    pub(super) fn lasting(self) -> impl PartialEq {
        let alone = self.alone.map(aim);
        (self.channels, self.fault, self.is_overloaded, alone, self.match_gains.is_some())
    }

    /// Takes what drifts from `played`, where that still describes the same thing.
    pub(super) fn with_figures_of(mut self, played: Self) -> Self {
        if let (Some(gains), Some(played)) = (&mut self.match_gains, played.match_gains) {
            *gains = played;
        }
        if let (Some(alone), Some(played)) = (&mut self.alone, played.alone)
            && aim(*alone) == aim(played)
        {
            alone.status.core_kbps = played.status.core_kbps;
        }
        self
    }
}

fn aim(alone: Alone) -> (u32, f32) {
    (alone.rate, alone.status.total_kbps)
}
