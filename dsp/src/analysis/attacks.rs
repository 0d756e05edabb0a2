//! Keeps attacks sharp.
//!
//! A steep filter rings before an attack as well as after it, and the encoder would send that
//! as pre-echo. No part can hold more energy than the whole, so a wider, gentler filter sets
//! the limit.

use super::envelope::{Envelope, MARGIN_SLOTS, SharpEnvelope};
use super::{HOP_SLOTS, Lanes};
use crate::format::MAX_BANDS;

/// Limits a tone to the most that its surroundings have lately held. Looking back keeps two
/// close tones whole, although their sum beats.
pub(super) fn limit_tone(tone: Envelope, around: &SharpEnvelope) -> Envelope {
    std::array::from_fn(|slot| {
        let recent = around[slot..=slot + MARGIN_SLOTS].iter().copied().fold(0.0, f32::max);
        tone[slot].min(TONE_HEADROOM * recent)
    })
}

const TONE_HEADROOM: f32 = 2.0;

/// Moves the ringing of the band filters back into the attack that caused it.
#[derive(Clone, Default)]
pub(super) struct RingingFilter {
    held: [f32; MAX_BANDS],
}

impl RingingFilter {
    pub fn sharpen(&mut self, slots: &mut [Lanes; HOP_SLOTS], whole: &SharpEnvelope) {
        for (slot, lanes) in slots.iter_mut().enumerate() {
            let bands = &mut lanes[..MAX_BANDS];
            let limit = crate::knob!("HEAD", 2.0) * whole[MARGIN_SLOTS + slot];
            let coming = &whole[MARGIN_SLOTS + slot + 1..][..MARGIN_SLOTS];
            let attack_is_coming = coming.iter().any(|&energy| energy > 2.0 * limit);
            let sum: f32 = bands.iter().sum();
            let kept = if sum > limit { limit / sum } else { 1.0 };
            for (energy, held) in bands.iter_mut().zip(&mut self.held) {
                if attack_is_coming {
                    // Twice over, for the equal ringing that is cut after the attack.
                    *held += 2.0 * (1.0 - kept) * *energy;
                    *energy *= kept;
                } else {
                    *energy = kept * *energy + std::mem::take(held).min(limit);
                }
            }
        }
    }
}
