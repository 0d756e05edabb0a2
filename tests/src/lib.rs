//! What the end-to-end tests, the demo, the benchmark and the soak share: a host for the built
//! bundles, the built command, and music to play through them.

pub mod allocations;
mod audio;
pub mod built;
pub mod host;
mod music;

pub use audio::{Audio, dot, ffmpeg};
pub use music::{music, white_noise};
