//! MPEG-1's 32-band polyphase filterbank, which MP3 and Musepack share. A slot is one sample of
//! each subband. There and back, it delays by 481 samples.
//!
//! `oxideav-musepack`'s own works out a cosine for every product, which is too slow to play live.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::LazyLock;

use oxideav_musepack::synthesis::SYNTHESIS_WINDOW as WINDOW;

pub const SUBBANDS: usize = 32;
pub const TAPS: usize = 512;
/// The cosines repeat after this many samples, but for a sign that the window holds.
const PERIOD: usize = 2 * SUBBANDS;

static ANALYSIS_COSINES: LazyLock<[[f64; SUBBANDS]; PERIOD]> = LazyLock::new(|| {
    from_fn(|phase| from_fn(|subband| cosine(subband, phase as f64 - 16.0) / SUBBANDS as f64))
});
static SYNTHESIS_COSINES: LazyLock<[[f64; PERIOD]; SUBBANDS]> =
    LazyLock::new(|| from_fn(|subband| from_fn(|phase| cosine(subband, phase as f64 + 16.0))));

fn cosine(subband: usize, phase: f64) -> f64 {
    libm::cos((2 * subband + 1) as f64 * phase * PI / PERIOD as f64)
}

/// One slot from the first [`TAPS`] of `samples`, which has the newest first:
///
/// `s[k] = sum over n of x[n] D[n] / 32 * cos((2k + 1)(n mod 64 - 16) pi / 64)`
pub fn analyse(samples: &[f64]) -> [f64; SUBBANDS] {
    let mut folded = [0.0; PERIOD];
    for (samples, window) in samples.chunks_exact(PERIOD).zip(WINDOW.chunks_exact(PERIOD)) {
        add_products(&mut folded, samples, window);
    }
    mix(&ANALYSIS_COSINES, folded)
}

/// Adds one slot to the first [`TAPS`] samples of `out`:
///
/// `y[n] += D[n] * sum over k of s[k] cos((2k + 1)(n mod 64 + 16) pi / 64)`
pub fn synthesise(slot: [f64; SUBBANDS], out: &mut [f64]) {
    let period = mix(&SYNTHESIS_COSINES, slot);
    for (out, window) in out.chunks_exact_mut(PERIOD).zip(WINDOW.chunks_exact(PERIOD)) {
        add_products(out, &period, window);
    }
}

fn add_products(sums: &mut [f64], left: &[f64], right: &[f64]) {
    sums.iter_mut().zip(left).zip(right).for_each(|((sum, left), right)| *sum += left * right);
}

/// The sum of the rows, each times its gain.
fn mix<const ROWS: usize, const LEN: usize>(
    rows: &[[f64; LEN]; ROWS],
    gains: [f64; ROWS],
) -> [f64; LEN] {
    let mut sums = [0.0; LEN];
    for (row, gain) in rows.iter().zip(gains) {
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += gain * value);
    }
    sums
}
