//! The FFTs that the decoder needs.
//!
//! rustfft's vector code comes only with all of its algorithms, which is more than a browser should
//! have to load. So WebAssembly gets a small FFT that serves our lengths alone.

#[cfg(not(target_family = "wasm"))]
mod planned;
#[cfg(any(test, target_family = "wasm"))]
mod small;

#[cfg(not(target_family = "wasm"))]
pub(crate) use planned::{Fft, real_inverse};
#[cfg(target_family = "wasm")]
pub(crate) use small::{Fft, real_inverse};

#[cfg(test)]
mod tests {
    use realfft::num_complex::Complex32;

    use super::{planned, small};
    use crate::support::test_signals::noise;

    fn values(len: usize) -> Vec<Complex32> {
        let parts = noise(1, 2 * len, 0.01);
        parts.as_chunks().0.iter().map(|&[re, im]| Complex32::new(re, im)).collect()
    }

    #[test]
    fn the_small_fft_equals_rustfft() {
        for len in [16, 48, 128, 144, 256] {
            let ours = [small::Fft::forward(len), small::Fft::inverse(len)];
            let theirs = [planned::Fft::forward(len), planned::Fft::inverse(len)];
            for (mut ours, mut theirs) in ours.into_iter().zip(theirs) {
                let (mut got, mut expected) = (values(len), values(len));
                ours.process(&mut got);
                theirs.process(&mut expected);
                assert!(got.iter().zip(expected).all(|(a, b)| (a - b).norm() < 1e-6), "{len}");
            }
        }
        let bins = [&[Complex32::ZERO][..], &values(127), &[Complex32::ZERO]].concat();
        let (mut got, mut expected) = ([0.0; 256], [0.0; 256]);
        small::real_inverse(256)(&mut bins.clone(), &mut got);
        planned::real_inverse(256)(&mut bins.clone(), &mut expected);
        assert!(got.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6));
    }
}
