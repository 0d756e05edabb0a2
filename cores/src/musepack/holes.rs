//! Fills the subbands that the crate leaves empty with noise of the right level.
//!
//! At the coarsest step, mid and side are each too small to be coded where left and right were not.

use oxideav_musepack::frame_reconstruct::SubbandMatrix;
use oxideav_musepack::requant::{DEQUANT_COEFFICIENT_C, SCF_STEP_RATIO};
use oxideav_musepack::sv7_file_encode::Sv7EncStereoFrame;
use oxideav_musepack::sv7_frame_encode::Sv7EncBand;

/// The decoder's noise is the sum of four random bytes.
const NOISE_RMS: f64 = 147.8;
/// A channel below this share of the other's amplitude is not worth a scale factor.
const LEAST_SHARE: f64 = 0.4;
/// A subband's resolution is sent as a step from the one below, or else as 0 to 15. Noise is -1.
const HIGHEST_BELOW_NOISE: i8 = 4;
const HIGHEST_ABOVE_NOISE: i8 = 15;

/// `subbands` is what `frame` was built from.
pub fn fill(frame: &mut Sv7EncStereoFrame, [left, right]: &[SubbandMatrix; 2]) {
    for subband in 1..frame.left.len() {
        let mixes = match frame.ms_flags[subband] {
            true => [(0.5, 0.5), (0.5, -0.5)],
            false => [(1.0, 0.0), (0.0, 1.0)],
        };
        let levels = mixes.map(|(of_left, of_right)| {
            let pairs = left[subband].iter().zip(&right[subband]);
            let energy: f64 = pairs.map(|(l, r)| (of_left * l + of_right * r).powi(2)).sum();
            (energy / left[subband].len() as f64).sqrt()
        });
        let least_level = LEAST_SHARE * levels[0].max(levels[1]);
        for (bands, level) in [&mut frame.left, &mut frame.right].into_iter().zip(levels) {
            if level > least_level && may_become_noise(bands, subband) {
                bands[subband] = Sv7EncBand::Cns { scf: [scale_factor_for(level); _] };
            }
        }
    }
}

fn may_become_noise(bands: &[Sv7EncBand], subband: usize) -> bool {
    matches!(bands[subband], Sv7EncBand::Empty)
        && bands[subband - 1].res() <= HIGHEST_BELOW_NOISE
        && bands.get(subband + 1).is_none_or(|above| above.res() <= HIGHEST_ABOVE_NOISE)
}

fn scale_factor_for(rms: f64) -> i32 {
    let gain = rms / (NOISE_RMS * DEQUANT_COEFFICIENT_C[0]);
    1 + gain.log(SCF_STEP_RATIO).round() as i32
}
