//! Meters hold while the host is stopped, or their averages would drain into the silence.

/// After a stop, reverbs ahead of us may ring this long.
const TAIL_SECONDS: f64 = 3.0;
/// -60 dBFS. Dither and hum stay below it.
const LIVE_PEAK: f32 = 1e-3;
/// A live input's meters run on through pauses this long.
const PAUSE_SECONDS: f64 = 0.2;

/// Where the host was when it gave us the audio that is heard now.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Playhead {
    /// It was playing, but did not say where.
    #[default]
    Somewhere,
    /// In seconds on its timeline.
    At(f64),
    Stopped,
}

pub struct Transport {
    pub playhead: Playhead,
    since_playing: f64,
    since_sound: f64,
    pub is_holding: bool,
}

impl Default for Transport {
    fn default() -> Self {
        let never = f64::INFINITY;
        Self {
            playhead: Playhead::default(),
            since_playing: never,
            since_sound: never,
            is_holding: false,
        }
    }
}

impl Transport {
    /// Judges the next audio. Sound that goes on in a stopped host is a live input, and is metered.
    pub fn audio(&mut self, original: &[&[f32]], seconds: f64) {
        let is_stopped = self.playhead == Playhead::Stopped;
        let sounds = original.iter().copied().flatten().any(|sample| sample.abs() > LIVE_PEAK);
        self.since_playing = if is_stopped { self.since_playing + seconds } else { 0.0 };
        self.since_sound = if sounds { 0.0 } else { self.since_sound + seconds };
        let is_live = self.since_playing > TAIL_SECONDS && self.since_sound < PAUSE_SECONDS;
        self.is_holding = is_stopped && !is_live;
    }

    pub fn timeline_seconds(&self) -> Option<f64> {
        match self.playhead {
            Playhead::At(seconds) => Some(seconds),
            Playhead::Somewhere | Playhead::Stopped => None,
        }
    }
}
