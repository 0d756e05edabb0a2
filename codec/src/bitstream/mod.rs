//! The PlusV bitstream: what a block holds, and how it becomes bytes and back [4].

mod block;
mod fields;
mod memory;
mod quantisation;
mod reader;
mod recovery;
mod writer;

#[cfg(test)]
mod tests;

pub use block::{Block, BlockLength, ChannelCodes, Layout, Shape, band_edge, sine_frequency};
pub use fields::{BitCost, MAX_BLOCK_BYTES};
pub use quantisation::RMult;
pub use reader::{BlockReader, Damage};
pub use recovery::{StreamItem, StreamReader};
pub use writer::BlockWriter;

#[cfg(feature = "encoder")]
pub(crate) use fields::frequency_bits;
pub(crate) use memory::Memory;

/// Noise bands that a stream can carry.
pub const MAX_BANDS: usize = 7;
/// Sine generators, shared by all channels.
pub const GENERATORS: usize = 4;
/// Channels that a stream can carry.
pub const MAX_CHANNELS: usize = 15;
/// Full-rate samples in an MP3 frame. Only the first block of a frame may be fat [7.4].
pub const FRAME_SAMPLES: usize = 1152;
/// Frames of empty blocks that an MP3+V file opens with, to cover MP3's delay [7.3.3].
pub const EMPTY_FRAMES: usize = 2;
