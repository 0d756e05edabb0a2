//! The samples that are known when a granule is coded, and where the granules lie in them.

use super::LINES;
use super::polyphase::SUBBANDS;
use crate::support::prediction::lead_in;

/// A granule is coded once the input is this far past the end of its frame. The plugin's latency
/// has room for no more.
const LOOK_AHEAD: usize = 240;
/// The samples ahead of the frame's start that are still of use.
const HISTORY: usize = 576;
/// The filterbanks delay by 1,057 samples. This makes up the delay that files have.
const ADDED_DELAY: usize = crate::mp3v::CODEC_DELAY - 1057;
const KNOWN: usize = HISTORY + LINES + LOOK_AHEAD;
/// The next granule's window ends after what is known. Its samples fade out over so many, since a
/// sudden end would look like a click.
const FADE: usize = 64;
/// Further back a prediction is too poor to be worth its bits.
const LEAD_IN: usize = 400;
/// Far over full scale. Some decoders overflow not much later.
const LOUDEST: f32 = 4.0;

pub const VIEW_SAMPLES: usize = HISTORY + 2 * LINES;
/// The newest sample of the frame's first subband slot, in a view.
pub const FIRST_SLOT: usize = HISTORY + SUBBANDS - 1 - ADDED_DELAY;
/// The middle of the next granule's window, in a view: between the frame's last slot and the one
/// after, less the polyphase filter's delay.
pub const NEXT_CENTRE: usize = FIRST_SLOT + LINES - SUBBANDS / 2 - 256;

/// The known samples around a frame, and then silence.
pub type View = [f32; VIEW_SAMPLES];

/// One channel's samples.
pub struct Input(Vec<f32>);

impl Input {
    pub fn new() -> Self {
        Self(vec![0.0; HISTORY])
    }

    pub fn add(&mut self, samples: &[f32]) {
        self.0.extend(samples.iter().map(|sample| sample.clamp(-LOUDEST, LOUDEST)));
    }

    /// Puts one more frame ahead of the first, which must be there, and leads up to its sound.
    pub fn add_lead_in(&mut self) {
        let (history, start) = self.0[..KNOWN].split_at_mut(HISTORY);
        for (out, sample) in history[HISTORY - LEAD_IN..].iter_mut().zip(lead_in(start, LEAD_IN)) {
            *out = sample.clamp(-LOUDEST, LOUDEST);
        }
        self.0.splice(..0, [0.0; LINES]);
    }

    pub fn has_a_frame(&self) -> bool {
        self.0.len() >= KNOWN
    }

    /// The view of the next frame.
    pub fn advance(&mut self) -> View {
        let mut view = [0.0; VIEW_SAMPLES];
        view[..KNOWN].copy_from_slice(&self.0[..KNOWN]);
        self.0.drain(..LINES);
        for (distance, sample) in view[..KNOWN].iter_mut().rev().take(FADE).enumerate() {
            let gain = (distance as f32 + 0.5) / FADE as f32;
            *sample *= gain * gain * (3.0 - 2.0 * gain);
        }
        view
    }
}
