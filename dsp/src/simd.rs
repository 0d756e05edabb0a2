//! Vector maths. The instruction set is chosen at run time, by `fearless_simd`.

use fearless_simd::{f32x16, prelude::*};

pub(crate) type Vector<S> = f32x16<S>;
pub(crate) const WIDTH: usize = 16;

/// The base-2 logarithm of positive, normal numbers, within 0.008.
#[inline(always)]
pub(crate) fn log2<S: Simd>(x: Vector<S>) -> Vector<S> {
    // A float's bits, read as an integer, are its logarithm with straight lines between octaves.
    let bits: Vector<S> = x.to_bits().cast_signed().to_float();
    let straight = bits.mul_add(1.0 / (1 << 23) as f32, -127.0);
    let fraction = straight - straight.floor();
    (fraction * 0.3466).mul_add(1.0 - fraction, straight)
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
    fn approximations_match_the_standard_library() {
        for level in levels() {
            for step in -4000..4000 {
                let (x, turns) = ((step as f32 / 97.0).exp2(), step as f32 / 1013.0);
                let (log, sin) = dispatch!(level, simd => {
                    (log2(Vector::splat(simd, x))[0], sin_turns(Vector::splat(simd, turns))[0])
                });
                assert!((log - x.log2()).abs() < 0.008, "log2 {x}");
                let exact = (f64::from(turns) * std::f64::consts::TAU).sin();
                assert!((f64::from(sin) - exact).abs() < 2e-6, "sin {turns}");
            }
        }
    }
}
