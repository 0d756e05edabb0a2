//! Judges PlusV against the original, from the sound alone.
//!
//! Substituted noise never matches the original's waveform, so everything here compares energies,
//! and counts a difference only as far as the original leaves it unmasked. Nothing here belongs
//! on an audio thread.

mod comparison;
mod periodogram;
mod reference;

pub use comparison::{BandError, Comparison};
pub use plusv_codec::noise_image::StereoPowers;
pub(crate) use reference::{Reference, Verdict};

/// How many times longer a window must be at this rate to keep its resolution in the audible range.
fn oversampling(rate: u32) -> usize {
    rate.div_ceil(50_000).next_power_of_two() as usize
}

fn decibels(power_ratio: f32) -> f32 {
    10.0 * power_ratio.log10()
}
