//! The parts around the plot. Each draws into the rectangle that it is given.

pub mod bands;
pub mod bit_rate;
pub mod bounce;
pub mod header;
pub mod image;
pub mod loudness;
pub mod monitor;
pub mod scores;
pub mod service;
pub mod sidebar;
pub mod snapshots;
pub mod status;
