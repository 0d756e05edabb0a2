//! Vector maths. The instruction set is chosen at run time, by `fearless_simd`.

use std::ops::{Deref, DerefMut};

use fearless_simd::{f32x8, f32x16, i32x8, prelude::*};
use realfft::num_complex::Complex32;

pub(crate) type Vector<S> = f32x16<S>;
pub(crate) const WIDTH: usize = 16;
/// For loops that keep so many values at hand that wider ones would not fit the registers.
pub(crate) type Narrow<S> = f32x8<S>;
pub(crate) const NARROW: usize = 8;

/// A narrow vector at rest. It is aligned, since a load across two cache lines counts double.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct Stored(pub [f32; NARROW]);

impl Stored {
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Narrow<S> {
        Narrow::load_array(simd, self.0)
    }
}

impl<S: Simd> From<Narrow<S>> for Stored {
    #[inline(always)]
    fn from(vector: Narrow<S>) -> Self {
        Self(vector.to_array())
    }
}

impl Deref for Stored {
    type Target = [f32; NARROW];

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl DerefMut for Stored {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.0
    }
}

#[inline(always)]
pub(crate) fn load<S: Simd>(simd: S, values: &[f32], start: usize) -> Narrow<S> {
    Narrow::from_slice(simd, &values[start..][..NARROW])
}

#[inline(always)]
pub(crate) fn store<S: Simd>(vector: Narrow<S>, values: &mut [f32], start: usize) {
    vector.store_slice(&mut values[start..][..NARROW]);
}

/// The real and the imaginary parts of the values from `start` on.
#[inline(always)]
pub(crate) fn load_complex<S: Simd>(
    simd: S,
    values: &[Complex32],
    start: usize,
) -> (Narrow<S>, Narrow<S>) {
    load_pairs(simd, values, start).deinterleave(load_pairs(simd, values, start + NARROW / 2))
}

#[inline(always)]
pub(crate) fn store_complex<S: Simd>(
    re: Narrow<S>,
    im: Narrow<S>,
    values: &mut [Complex32],
    start: usize,
) {
    let (first, second) = re.interleave(im);
    store_pairs(first, values, start);
    store_pairs(second, values, start + NARROW / 2);
}

/// Loads lanes that are real and imaginary parts by turns.
#[inline(always)]
pub(crate) fn load_pairs<S: Simd>(simd: S, values: &[Complex32], start: usize) -> Narrow<S> {
    let mut parts = [0.0; NARROW];
    for (index, value) in values[start..][..NARROW / 2].iter().enumerate() {
        parts[2 * index] = value.re;
        parts[2 * index + 1] = value.im;
    }
    load(simd, &parts, 0)
}

/// Stores lanes that are real and imaginary parts by turns.
#[inline(always)]
pub(crate) fn store_pairs<S: Simd>(pairs: Narrow<S>, values: &mut [Complex32], start: usize) {
    let parts = pairs.to_array();
    for (index, value) in values[start..][..NARROW / 2].iter_mut().enumerate() {
        *value = Complex32::new(parts[2 * index], parts[2 * index + 1]);
    }
}

/// The lanes that are set in a mask's `bits`, lowest first.
pub(crate) fn set_lanes(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lane)
    })
}

#[inline(always)]
pub(crate) fn sum(values: &[f32]) -> f32 {
    fold_in_lanes(values, |sum, value| sum + value)
}

/// The greatest of values that are not negative.
#[inline(always)]
pub(crate) fn greatest(values: &[f32]) -> f32 {
    fold_in_lanes(values, |greatest, value| if greatest > value { greatest } else { value })
}

/// A fold from 0 in several strands, so that it vectorises.
#[inline(always)]
fn fold_in_lanes(values: &[f32], combine: impl Fn(f32, f32) -> f32) -> f32 {
    let (chunks, rest) = values.as_chunks::<NARROW>();
    let mut strands = [0.0; NARROW];
    for chunk in chunks {
        for (strand, &value) in strands.iter_mut().zip(chunk) {
            *strand = combine(*strand, value);
        }
    }
    let whole = if chunks.is_empty() { 0.0 } else { strands.into_iter().fold(0.0, &combine) };
    rest.iter().copied().fold(whole, combine)
}

/// The base-2 logarithm of positive, normal numbers, within 0.008.
#[inline(always)]
pub(crate) fn log2<S: Simd>(x: Narrow<S>) -> Narrow<S> {
    const BOW: f32 = 0.3466;
    // A float's bits, read as an integer, are its logarithm with straight lines between octaves.
    let bits: Narrow<S> = x.to_bits().cast_signed().to_float();
    let straight = bits.mul_add(1.0 / (1 << 23) as f32, -127.0);
    let fraction = straight - straight.floor();
    fraction.mul_add(fraction.mul_add(-BOW, BOW), straight)
}

/// Two to the power of `x`, within 4e-6 of itself. `x` is limited to ±120.
#[inline(always)]
pub(crate) fn exp2<S: Simd>(x: Narrow<S>) -> Narrow<S> {
    const TAYLOR: [f32; 6] =
        [0.001_333_356, 0.009_618_129, 0.055_504_11, 0.240_226_5, std::f32::consts::LN_2, 1.0];
    let x = x.max(-120.0).min(120.0);
    let octaves = x.round_ties_even();
    let mut series = Narrow::splat(x.simd, TAYLOR[0]);
    for coefficient in &TAYLOR[1..] {
        series = series.mul_add(x - octaves, *coefficient);
    }
    let bits: i32x8<S> = ((octaves + 127.0) * (1 << 23) as f32).to_int();
    series * bits.bitcast::<Narrow<S>>()
}

/// The sine of an angle given in whole turns, within 2e-6.
#[inline(always)]
pub(crate) fn sin_turns<S: Simd>(turns: Vector<S>) -> Vector<S> {
    const TAYLOR: [f32; 6] =
        [-15.094_643, 42.058_693, -76.705_86, 81.605_25, -41.341_7, std::f32::consts::TAU];
    let centred = turns - turns.round_ties_even();
    let quarter = centred.abs().min(0.5 - centred.abs()).copysign(centred);
    let square = quarter * quarter;
    let mut series = Vector::splat(turns.simd, TAYLOR[0]);
    for coefficient in &TAYLOR[1..] {
        series = series.mul_add(square, *coefficient);
    }
    series * quarter
}

/// Every instruction set that this processor can run, so that tests cover each fast path.
#[cfg(test)]
pub(crate) fn levels() -> Vec<fearless_simd::Level> {
    use fearless_simd::Level;
    let best = Level::new();
    let mut levels = vec![Level::baseline(), best];
    #[cfg(target_arch = "x86_64")]
    levels.extend(
        [best.as_sse4_2().map(Level::Sse4_2), best.as_avx2().map(Level::Avx2)]
            .into_iter()
            .flatten(),
    );
    levels.dedup_by_key(|level| std::mem::discriminant(level));
    levels
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;

    #[test]
    fn folds_in_lanes_equal_plain_ones_at_any_length() {
        let values: Vec<f32> = (0..40).map(|index| (index * 17 % 41) as f32).collect();
        for part in (0..=values.len()).map(|len| &values[..len]) {
            assert_eq!(sum(part), part.iter().sum::<f32>());
            assert_eq!(greatest(part), part.iter().copied().fold(0.0, f32::max));
        }
        assert_eq!(set_lanes(0b1001_0001).collect::<Vec<_>>(), [0, 4, 7]);
    }

    #[test]
    fn approximations_match_the_standard_library() {
        for level in levels() {
            for step in -4000..4000 {
                let (x, turns) = ((step as f32 / 97.0).exp2(), step as f32 / 1013.0);
                let (log, sin) = dispatch!(level, simd => {
                    (log2(Narrow::splat(simd, x))[0], sin_turns(Vector::splat(simd, turns))[0])
                });
                assert!((log - x.log2()).abs() < 0.008, "log2 {x}");
                let power =
                    dispatch!(level, simd => exp2(Narrow::splat(simd, step as f32 / 97.0))[0]);
                assert!((power / x - 1.0).abs() < 4e-6, "exp2 to {x}");
                let exact = (f64::from(turns) * std::f64::consts::TAU).sin();
                assert!((f64::from(sin) - exact).abs() < 2e-6, "sin {turns}");
            }
        }
    }
}
