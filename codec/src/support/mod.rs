//! What all the stages are built on. None of it is PlusV's own.

pub(crate) mod fft;
pub mod inflow;
pub mod level;
#[cfg(feature = "encoder")]
pub mod prediction;
pub mod random;
#[cfg_attr(not(feature = "encoder"), expect(dead_code, reason = "some serve only the encoder"))]
pub(crate) mod simd;
pub mod tape;
#[cfg(test)]
pub(crate) mod test_signals;

/// The first of those that are as near.
pub fn nearest<T: Copy + Into<f64>>(choices: &[T], wanted: f64) -> T {
    let distance = |choice: &T| ((*choice).into() - wanted).abs();
    *choices.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("there are choices")
}
