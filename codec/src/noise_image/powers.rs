//! The three sums from which a correlation follows.

use realfft::num_complex::Complex32;

/// The means of left squared, right squared, and left times right.
#[derive(Clone, Copy, Debug, Default)]
pub struct StereoPowers {
    pub left: f32,
    pub right: f32,
    pub product: f32,
}

impl StereoPowers {
    /// Adds one bin of each side's spectrum.
    #[doc(hidden)]
    pub fn add_bin(&mut self, left: Complex32, right: Complex32) {
        self.left += left.norm_sqr();
        self.right += right.norm_sqr();
        self.product += left.re * right.re + left.im * right.im;
    }

    /// The geometric mean of the two sides.
    pub(crate) fn mean_square(self) -> f32 {
        self.left.sqrt() * self.right.sqrt()
    }

    /// 1 for one sound, however it is panned, 0 for two, and -1 for opposite phase.
    pub fn correlation(self) -> f32 {
        self.product / self.mean_square()
    }
}
