//! The levels that come in, and those that go out.

/// NaN, infinities and subnormals become silence, and nothing is so loud that its energy overflows.
#[inline]
pub fn playable(sample: f32) -> f32 {
    const LOUDEST: f32 = 1e4;
    const QUIETEST: f32 = 1e-10;
    // No branch, so that loops over this vectorise.
    let is_playable = (sample.abs() >= QUIETEST) & (sample.abs() < f32::INFINITY);
    if is_playable { sample.clamp(-LOUDEST, LOUDEST) } else { 0.0 }
}

/// A filter's tail dies away through subnormal numbers, which slow down whatever gets them next.
#[inline]
pub fn flush_subnormals(samples: &mut [f32]) {
    for sample in samples {
        let is_subnormal = (sample.abs() < f32::MIN_POSITIVE) & (*sample != 0.0);
        *sample = if is_subnormal { 0.0 } else { *sample };
    }
}

pub fn power_ratio(db: f32) -> f32 {
    libm::powf(10.0, db / 10.0)
}
