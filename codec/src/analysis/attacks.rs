//! Keeps attacks sharp.
//!
//! A steep filter rings before an attack as well as after it, and the encoder would send that
//! as pre-echo. No part can hold more energy than the whole, so a wider, gentler filter sets
//! the limit.

use super::envelope::{Envelope, MARGIN_SLOTS, SharpEnvelope};
use super::{HOP_SLOTS, Lanes};
use crate::bitstream::MAX_BANDS;
use crate::support::simd::greatest;

/// How far a part may exceed the whole before it is limited. Both vary by chance.
const TONE_HEADROOM: f32 = 2.0;
const NOISE_HEADROOM: f32 = 3.0;
/// A slot this far below the next two may only hold their ringing.
const RINGING_RATIO: f32 = 20.0;

/// Limits a tone to the most that its surroundings have lately held. Looking back keeps two
/// close tones whole, although their sum beats.
pub(super) fn limit_tone(tone: Envelope, around: &SharpEnvelope) -> Envelope {
    std::array::from_fn(|slot| {
        let recent =
            greatest(&around[slot..slot + MARGIN_SLOTS - 1]).max(without_ringing(around, slot));
        tone[slot].min(TONE_HEADROOM * recent)
    })
}

/// Even a gentle filter rings a little. Just ahead of an attack, the level before that counts.
fn without_ringing(whole: &SharpEnvelope, slot: usize) -> f32 {
    let now = MARGIN_SLOTS + slot;
    let is_ringing = RINGING_RATIO * whole[now] < greatest(&whole[now + 1..now + 3]);
    if is_ringing { whole[now].min(greatest(&whole[slot..now - 2])) } else { whole[now] }
}

/// Moves the ringing of the band filters back into the attack that caused it.
#[derive(Clone, Default)]
pub(super) struct RingingFilter {
    held: [f32; MAX_BANDS],
}

impl RingingFilter {
    pub fn sharpen(&mut self, slots: &mut [Lanes; HOP_SLOTS], whole: &SharpEnvelope) {
        for (slot, lanes) in slots.iter_mut().enumerate() {
            let bands = &mut lanes[..MAX_BANDS];
            let limit = NOISE_HEADROOM * without_ringing(whole, slot);
            let coming = &whole[MARGIN_SLOTS + slot + 1..][..MARGIN_SLOTS];
            let attack_is_coming = greatest(coming) > 2.0 * limit;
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
