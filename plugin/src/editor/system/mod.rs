//! What only the window system knows: the screen's size, and whether a window can be seen.

#[cfg_attr(target_os = "linux", path = "x11.rs")]
#[cfg_attr(target_os = "macos", path = "macos.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod native;

use egui::Vec2;

pub use native::{Lookout, screen};

/// In the host's units: pixels, or points on macOS.
pub struct Screen {
    /// Units to a point.
    pub scale: f32,
    /// What the desktop's panels leave free.
    pub room: Vec2,
}

impl Screen {
    const UNKNOWN: Self = Self { scale: 1.0, room: Vec2::INFINITY };
}
