//! One block as plain data, with absolute values whether it travels fat or lean.

use super::{FRAME_SAMPLES, GENERATORS, MAX_BANDS, MAX_CHANNELS, RMult};

/// The two block lengths [7.2].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BlockLength {
    /// 576 samples.
    Long,
    /// 384 samples.
    Short,
}

impl BlockLength {
    pub(crate) const MAX_SAMPLES: usize = Self::Long.samples();

    pub const fn samples(self) -> usize {
        match self {
            Self::Long => 576,
            Self::Short => 384,
        }
    }

    pub const fn per_frame(self) -> usize {
        FRAME_SAMPLES / self.samples()
    }
}

/// What only a fat block can set [5.2].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub channels: usize,
    pub bands: usize,
    pub rmult: RMult,
    pub length: BlockLength,
}

/// When, within a block, its values move from the previous block's [5.1].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// Over the whole block.
    Ramp,
    /// Over this quarter, 0 to 3.
    Transition(u8),
}

/// One channel's energy codes. Code 0 is silence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ChannelCodes {
    pub sines: [u8; GENERATORS],
    pub noise: [u8; MAX_BANDS],
}

/// The values that the decoder reaches at the end of one block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    pub fat: bool,
    pub layout: Layout,
    pub shape: Shape,
    /// Each generator's frequency code, or `None` while it is off.
    pub frequencies: [Option<u8>; GENERATORS],
    /// Zero for every channel, band and generator that is not in use.
    pub codes: [ChannelCodes; MAX_CHANNELS],
}

impl Block {
    /// A lean block that fades everything out.
    pub fn silent(layout: Layout) -> Self {
        Self {
            fat: false,
            layout,
            shape: Shape::Ramp,
            frequencies: [None; GENERATORS],
            codes: [ChannelCodes::default(); MAX_CHANNELS],
        }
    }

    /// The codes of the channels in use.
    pub fn channels(&self) -> &[ChannelCodes] {
        &self.codes[..self.layout.channels]
    }

    /// Generator and frequency code of each sine, in the stream's order: generator 3 first.
    pub fn sines(&self) -> impl Iterator<Item = (usize, u8)> + Clone + use<> {
        let generators = self.frequencies.into_iter().enumerate().rev();
        generators.filter_map(|(generator, code)| Some((generator, code?)))
    }
}

/// Where a band starts, in cycles per sample. It ends where the next one starts.
pub fn band_edge(band: usize) -> f32 {
    (8 + band) as f32 / 32.0
}

/// A frequency code in cycles per sample.
pub fn sine_frequency(code: u8) -> f32 {
    (128.0 + f32::from(code)) / 512.0
}
