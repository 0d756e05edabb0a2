//! What a path puts out.

use plusv_codec::band_split::{SPLIT_REACH, STEP};

use super::loudness::LoudnessGains;
use super::report::BlockReport;
use crate::codec::Status;

/// The most coded samples that one sound adds.
pub(crate) const MAX_SOUND_SAMPLES: usize = 4 * STEP;
/// The original runs this far ahead of the other parts, so that splitting it delays nothing. It
/// also starts this far before position 0, where a conversion rings.
pub(crate) const ORIGINAL_LEAD: i64 = SPLIT_REACH as i64;

/// By channel.
pub(crate) type Samples = Vec<Vec<f32>>;

/// How much of a [`Sound`] a path fills in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// No parts and no gains, so neither a solo nor a loudness match can be made of it.
    WholeOnly,
    WithParts,
}

/// What the monitor may have to make up for.
#[derive(Clone, Copy)]
pub(crate) struct Gains {
    pub loudness: LoudnessGains,
    /// Trim and Playback Gain.
    pub level: f32,
}

impl Gains {
    pub const UNITY: Self = Self { loudness: LoudnessGains::UNITY, level: 1.0 };
}

/// The next stretch of a path's output. Each signal goes on from where it last ended.
#[derive(Default)]
pub(crate) struct Sound {
    /// At the host's rate. The others are at the coded rate.
    pub whole: Samples,
    /// The input, before Trim.
    pub original: Samples,
    /// What is coded as a waveform: under PlusV the lower band, and otherwise everything.
    pub waveform: Samples,
    pub sines: Samples,
    pub noise: Samples,
    /// One for the end of each step.
    pub gains: Vec<Gains>,
    /// Those that start in this stretch.
    pub blocks: Vec<BlockReport>,
    pub core: Option<Status>,
    pub bluetooth_failure: Option<&'static str>,
}

impl Sound {
    pub(super) fn clear(&mut self, channels: usize) {
        let Self { whole, original, waveform, sines, noise, gains, blocks, .. } = self;
        for signal in [whole, original, waveform, sines, noise] {
            signal.resize_with(channels, Vec::new);
            signal.iter_mut().for_each(Vec::clear);
        }
        gains.clear();
        blocks.clear();
    }
}
