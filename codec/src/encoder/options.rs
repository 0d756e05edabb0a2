//! What an encoder is asked to do.

use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::Error;
use crate::bitstream::{BlockLength, FRAME_SAMPLES, GENERATORS, MAX_BANDS, RMult};

/// How to encode. Start from the default, and change what you need.
///
/// ```
/// let mut options = plusv_codec::Options::default();
/// options.total_kbps = 96.0;
/// options.noise_gain_db = -1.5;
/// plusv_codec::Encoder::new(48_000, 2, options)?;
/// # Ok::<(), plusv_codec::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// An MP3+V file's bit rate, from 32 to 160. It becomes the nearest that MP3 has. Default: 64.
    pub total_kbps: f32,
    /// The most that the upper band may spend in any second, for mono or each channel pair, from 2
    /// to 24. In MP3+V it always leaves 16 to the lower band. Default: 8.
    pub upper_kbps: f32,
    /// How finely levels are sent. Default: [`RMult::Two`].
    pub rmult: RMult,
    /// How many noise bands are sent, up to 7. The default, `None`, goes by the rate and the bits.
    pub bands: Option<usize>,
    /// The default, `None`, goes by the rate and the bits.
    pub block_length: Option<BlockLength>,
    /// Blocks from one restart point to the next, from 2 to 66. Default: 66.
    pub fat_interval: usize,
    /// How many tones may be sent as sines at once, up to 4. Default: 4.
    pub max_sines: usize,
    /// How readily a peak counts as a tone, from 0 to 1. Default: 0.5.
    pub sine_sensitivity: f32,
    /// How readily a block changes within a quarter of its length, from 0 to 1. Default: 0.5.
    pub transient_sensitivity: f32,
    /// For all noise bands, from -24 to 12. Default: 0.
    pub noise_gain_db: f32,
    /// For each noise band, the lowest first, from -24 to 12. Default: 0.
    pub band_gains_db: [f32; MAX_BANDS],
    /// For all sines, from -24 to 12. Default: 0.
    pub sine_gain_db: f32,
    /// A band or a sine with a lower RMS level is sent as silence. From -120 to -40. Default: -110.
    pub gate_dbfs: f32,
    #[doc(hidden)]
    pub core: Option<Core>,
}

/// The codec that the upper band shares `total_kbps` with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Core {
    /// Its file opens with empty blocks.
    Mp3,
    Other,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            total_kbps: 64.0,
            upper_kbps: 8.0,
            rmult: RMult::Two,
            bands: None,
            block_length: None,
            fat_interval: 66,
            max_sines: GENERATORS,
            sine_sensitivity: 0.5,
            transient_sensitivity: 0.5,
            noise_gain_db: 0.0,
            band_gains_db: [0.0; _],
            sine_gain_db: 0.0,
            gate_dbfs: -110.0,
            core: None,
        }
    }
}

impl Options {
    /// What the upper band always leaves to a core.
    const LEAST_CORE_KBPS: f32 = 16.0;

    pub(super) fn check(&self) -> Result<(), Error> {
        const GAIN_DB: RangeInclusive<f32> = -24.0..=12.0;
        within("total_kbps", self.total_kbps, 32.0..=160.0)?;
        within("upper_kbps", self.upper_kbps, 2.0..=24.0)?;
        within("bands", self.bands.unwrap_or(0), 0..=MAX_BANDS)?;
        within("fat_interval", self.fat_interval, 2..=66)?;
        within("max_sines", self.max_sines, 0..=GENERATORS)?;
        within("sine_sensitivity", self.sine_sensitivity, 0.0..=1.0)?;
        within("transient_sensitivity", self.transient_sensitivity, 0.0..=1.0)?;
        within("noise_gain_db", self.noise_gain_db, GAIN_DB)?;
        self.band_gains_db.iter().try_for_each(|&db| within("band_gains_db", db, GAIN_DB))?;
        within("sine_gain_db", self.sine_gain_db, GAIN_DB)?;
        within("gate_dbfs", self.gate_dbfs, -120.0..=-40.0)
    }

    /// Less than `upper_kbps` where that would starve the core.
    #[doc(hidden)]
    pub fn allowed_upper_kbps(&self) -> f32 {
        let spare_kbps = self.least_total_kbps() - Self::LEAST_CORE_KBPS;
        self.core.map_or(self.upper_kbps, |_| self.upper_kbps.min(spare_kbps))
    }

    /// The most that the blocks of one frame may take: an MP3 frame, less its header and side
    /// information.
    pub(crate) fn max_frame_bytes(&self, rate: u32) -> usize {
        let bytes_per_second = f64::from(self.least_total_kbps()) * 125.0;
        let frame_bytes = bytes_per_second * FRAME_SAMPLES as f64 / f64::from(rate);
        self.core.map_or(usize::MAX, |_| ((0.88 * frame_bytes) as usize).saturating_sub(22))
    }

    /// MP3's low bit rates lie 8 kbit/s apart, and a total between two may become the lower one.
    fn least_total_kbps(&self) -> f32 {
        (self.total_kbps / 8.0).floor() * 8.0
    }
}

fn within<T: PartialOrd + Display>(
    name: &str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<(), Error> {
    if range.contains(&value) {
        return Ok(());
    }
    let (min, max) = range.into_inner();
    Err(Error::WrongCall(format!("{name} is {value}; allowed: {min} to {max}")))
}
