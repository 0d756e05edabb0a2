//! The noise bands as ranges of the spectrum's bins.

use std::ops::Range;

use super::spectrum::{BAND_BINS, CROSSOVER_BIN, Power};

/// The median of `power` over the noise band that holds `bin`.
pub(super) fn band_median(power: &Power, bin: usize) -> f32 {
    // The bits of positive floats are in the same order, and faster to compare.
    let mut band = [0; BAND_BINS];
    band.iter_mut().zip(&power[band_of(bin)]).for_each(|(bits, power)| *bits = power.to_bits());
    f32::from_bits(*band.select_nth_unstable(BAND_BINS / 2).1)
}

/// Whether that median passes a test that only powers below some limit pass. Counting is faster
/// than finding it.
pub(super) fn median_is(power: &Power, bin: usize, is_low: impl Fn(f32) -> bool) -> bool {
    let low: u32 = power[band_of(bin)].iter().map(|&power| u32::from(is_low(power))).sum();
    low as usize > BAND_BINS / 2
}

/// The bins of the noise band that holds `bin`, or for one under the crossover, of the first.
pub(super) fn band_of(bin: usize) -> Range<usize> {
    let first = (bin - bin % BAND_BINS).max(CROSSOVER_BIN);
    first..first + BAND_BINS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_to_the_median_agree_with_sorting() {
        let mut random = fastrand::Rng::with_seed(1);
        let power: Power = std::array::from_fn(|_| 10f32.powf(-9.0 * random.f32()));
        let mut sorted = power[band_of(700)].to_vec();
        sorted.sort_by(f32::total_cmp);
        let median = sorted[BAND_BINS / 2];
        assert_eq!(band_median(&power, 700), median);
        for limit in sorted {
            assert_eq!(median_is(&power, 700, |power| power <= limit), median <= limit);
        }
    }
}
