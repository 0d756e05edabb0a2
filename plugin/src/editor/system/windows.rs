//! Windows.

#![expect(unsafe_code, reason = "FFI")]

use egui::vec2;
use raw_window_handle::{RawWindowHandle, WindowHandle};
use windows_sys::Win32::Foundation::{HWND, RECT};
use windows_sys::Win32::UI::HiDpi::GetDpiForSystem;
use windows_sys::Win32::UI::WindowsAndMessaging::{
    GA_ROOT, GetAncestor, IsIconic, IsWindowVisible, SPI_GETWORKAREA, SystemParametersInfoW,
};

use super::Screen;

/// The main one.
pub fn screen() -> Screen {
    let mut area = RECT::default();
    // SAFETY: this question is answered in a rectangle, and is given one.
    if unsafe { SystemParametersInfoW(SPI_GETWORKAREA, 0, (&raw mut area).cast(), 0) } == 0 {
        return Screen::UNKNOWN;
    }
    // SAFETY: it has no conditions.
    let dpi = unsafe { GetDpiForSystem() };
    let room = vec2((area.right - area.left) as f32, (area.bottom - area.top) as f32);
    Screen { scale: dpi as f32 / 96.0, room }
}

pub struct Lookout;

impl Lookout {
    pub fn new() -> Self {
        Self
    }

    /// A window is visible only if all its ancestors are, but stays so while they are minimised.
    pub fn sees(&self, window: WindowHandle) -> bool {
        let RawWindowHandle::Win32(handle) = window.as_raw() else { return true };
        let window = handle.hwnd.get() as HWND;
        // SAFETY: these take any handle, even that of a window that has gone.
        unsafe { IsWindowVisible(window) != 0 && IsIconic(GetAncestor(window, GA_ROOT)) == 0 }
    }
}
