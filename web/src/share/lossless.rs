//! A version as FLAC. A rival's own file would be trimmed and resampled as each browser likes.

use std::io::Cursor;

use anyhow::Result;
use flac_codec::encode::{FlacChannelWriter, Options};

const BITS: u32 = 24;
/// The rounding is never coarser than a CD's, and lies at least 83 dB under the music.
const COARSEST_STEP: f64 = 1.0 / 32_768.0;
const LEAST_STEPS_IN_RMS: f64 = 4_096.0;

pub struct Packed {
    pub flac: Vec<u8>,
    /// What brings the file's samples back to their level.
    pub gain: f64,
}

/// Steps are powers of two, so a 16-bit original is kept exactly. The bits below cost nothing.
pub fn pack(channels: &[Vec<f32>], rate: u32) -> Result<Packed> {
    let samples = || channels.iter().flatten().map(|&sample| f64::from(sample));
    let peak = samples().map(f64::abs).fold(COARSEST_STEP, f64::max);
    let rms =
        (samples().map(|sample| sample * sample).sum::<f64>() / samples().count() as f64).sqrt();
    let power_below = |value: f64| value.log2().floor().exp2();
    // Rounding up must not reach it.
    let full_scale = 2.0 * power_below(peak + COARSEST_STEP);
    let unit = full_scale / f64::from(1 << (BITS - 1));
    let step = power_below(rms / LEAST_STEPS_IN_RMS).min(COARSEST_STEP).max(unit);
    let most = (full_scale - step) / step;
    let whole = |&sample: &f32| ((f64::from(sample) / step).round().min(most) * step / unit) as i32;
    let whole: Vec<Vec<_>> = channels.iter().map(|it| it.iter().map(whole).collect()).collect();

    let mut flac = Cursor::new(Vec::new());
    let (options, length) = (Options::default().no_padding().no_seektable(), whole[0].len() as u64);
    let mut writer =
        FlacChannelWriter::new(&mut flac, options, rate, BITS, whole.len() as u8, Some(length))?;
    writer.write(&whole)?;
    writer.finalize()?;
    Ok(Packed { flac: flac.into_inner(), gain: full_scale })
}
