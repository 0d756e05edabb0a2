//! Quick logarithms and powers. They use plain arithmetic alone, so loops over them vectorise, and
//! every system decides alike.

const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;
const EXPONENT_BIAS: f32 = 127.0;

/// The base-2 logarithm of a positive, normal number, within 0.001.
#[inline]
pub fn log2(x: f32) -> f32 {
    let exponent = (x.to_bits() >> MANTISSA_BITS) as i32 as f32 - EXPONENT_BIAS;
    let mantissa = x.to_bits() & ((1 << MANTISSA_BITS) - 1);
    let fraction = f32::from_bits(1f32.to_bits() | mantissa) - 1.0;
    exponent + fraction + fraction * (1.0 - fraction) * (0.4229 - 0.1592 * fraction)
}

/// Two to the power `x`, within 0.02 %. It saturates at the ends of the normal numbers.
#[inline]
pub fn exp2(x: f32) -> f32 {
    let biased = x.clamp(-126.0, 126.0) + EXPONENT_BIAS;
    let exponent = biased as i32;
    let fraction = biased - exponent as f32;
    let mantissa = 1.0 + fraction - fraction * (1.0 - fraction) * (0.3044 + 0.0782 * fraction);
    f32::from_bits((exponent as u32) << MANTISSA_BITS) * mantissa
}

#[inline]
pub fn power(base: f32, exponent: f32) -> f32 {
    exp2(exponent * log2(base))
}

/// The sum of `term` over two slices, added up in eight lanes so that it vectorises.
#[inline]
pub fn sum_over(left: &[f32], right: &[f32], term: impl Fn(f32, f32) -> f32) -> f32 {
    let (left_chunks, left_rest) = left.as_chunks::<8>();
    let (right_chunks, right_rest) = right.as_chunks::<8>();
    let mut sums = [0.0; 8];
    for (left, right) in left_chunks.iter().zip(right_chunks) {
        for lane in 0..8 {
            sums[lane] += term(left[lane], right[lane]);
        }
    }
    let rest = left_rest.iter().zip(right_rest).map(|(&left, &right)| term(left, right));
    sums.into_iter().chain(rest).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn approximations_match_the_standard_library() {
        for step in -9000..9000 {
            let exponent = step as f32 / 97.0;
            assert!((log2(exponent.exp2()) - exponent).abs() < 0.001, "log2 of 2^{exponent}");
            assert!((exp2(exponent) / exponent.exp2() - 1.0).abs() < 0.0002, "2^{exponent}");
        }
    }

    #[test]
    fn a_sum_takes_every_term() {
        let numbers: Vec<f32> = (1..=21).map(|number| number as f32).collect();
        assert_eq!(sum_over(&numbers, &numbers, |a, b| a * b), 21.0 * 22.0 * 43.0 / 6.0);
    }
}
