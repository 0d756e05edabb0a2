//! The noise bands as ranges of the spectrum's bins.

use std::ops::Range;

use super::spectrum::{BAND_BINS, Power};

/// The median of `power` over the noise band that holds `bin`.
pub(super) fn band_median(power: &Power, bin: usize) -> f32 {
    let mut band: [f32; BAND_BINS] = std::array::from_fn(|index| power[band_of(bin).start + index]);
    *band.select_nth_unstable_by(BAND_BINS / 2, f32::total_cmp).1
}

/// The bins of the noise band that holds `bin`.
pub(super) fn band_of(bin: usize) -> Range<usize> {
    let first = bin - bin % BAND_BINS;
    first..first + BAND_BINS
}
