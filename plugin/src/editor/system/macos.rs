//! macOS.

#![expect(unsafe_code, reason = "FFI")]

use egui::vec2;
use objc2::MainThreadMarker;
use objc2_app_kit::{NSScreen, NSView};
use raw_window_handle::{RawWindowHandle, WindowHandle};

use super::Screen;

/// The one that has the keyboard.
pub fn screen() -> Screen {
    let Some(screen) = MainThreadMarker::new().and_then(NSScreen::mainScreen) else {
        return Screen::UNKNOWN;
    };
    let room = screen.visibleFrame().size;
    Screen { scale: 1.0, room: vec2(room.width as f32, room.height as f32) }
}

pub struct Lookout(Option<MainThreadMarker>);

impl Lookout {
    pub fn new() -> Self {
        Self(MainThreadMarker::new())
    }

    /// A window that is closed or minimised is not visible. One that is only covered is.
    pub fn sees(&self, window: WindowHandle) -> bool {
        let (Some(_), RawWindowHandle::AppKit(handle)) = (self.0, window.as_raw()) else {
            return true;
        };
        // SAFETY: the handle keeps its view alive, and this is the main thread.
        let view = unsafe { handle.ns_view.cast::<NSView>().as_ref() };
        !view.isHiddenOrHasHiddenAncestor()
            && view.window().is_some_and(|window| window.isVisible())
    }
}
