//! Linux, through a connection of our own to the X server.

use std::error::Error;

use egui::vec2;
use raw_window_handle::{RawWindowHandle, WindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::present::ConnectionExt as _;
use x11rb::protocol::xproto::{AtomEnum, ConnectionExt, MapState, Window};
use x11rb::resource_manager;
use x11rb::rust_connection::RustConnection;

use super::Screen;

pub fn screen() -> Screen {
    read_screen().unwrap_or(Screen::UNKNOWN)
}

fn read_screen() -> Result<Screen, Box<dyn Error>> {
    let (display, number) = x11rb::connect(None)?;
    let screen = &display.setup().roots[number];
    let dpi = resource_manager::new_from_default(&display)?.get_value::<u32>("Xft.dpi", "");
    let name = display.intern_atom(false, b"_NET_WORKAREA")?.reply()?.atom;
    // Left, top, width and height. Not every window manager sets it.
    let area = display.get_property(false, screen.root, name, AtomEnum::CARDINAL, 0, 4)?.reply()?;
    let room = match area.value32().into_iter().flatten().collect::<Vec<_>>()[..] {
        [_, _, width, height] => vec2(width as f32, height as f32),
        _ => vec2(screen.width_in_pixels.into(), screen.height_in_pixels.into()),
    };
    let dpi = dpi.ok().flatten().filter(|&dpi| dpi > 0).unwrap_or(96);
    Ok(Screen { scale: dpi as f32 / 96.0, room })
}

pub struct Lookout(Option<RustConnection>);

impl Lookout {
    pub fn new() -> Self {
        Self(x11rb::connect(None).ok().map(|(display, _)| display))
    }

    /// A window is viewable only if all its ancestors are mapped too.
    pub fn sees(&self, window: WindowHandle) -> bool {
        let (Some(display), Some(window)) = (&self.0, id(window)) else { return true };
        let attributes =
            display.get_window_attributes(window).ok().and_then(|ask| ask.reply().ok());
        attributes.is_some_and(|attributes| attributes.map_state == MapState::VIEWABLE)
    }

    /// A window that is resized before it is shown asks the server for its first frame too early,
    /// misses the answer, and waits for good. This has that answer sent again.
    pub fn start_frames(&self, window: WindowHandle) {
        if let (Some(display), Some(window)) = (&self.0, id(window)) {
            // A server that lacks the extension has no such fault.
            let _ = display.present_notify_msc(window, 0, 0, 1, 0).map(|ask| ask.check());
        }
    }
}

fn id(window: WindowHandle) -> Option<Window> {
    match window.as_raw() {
        RawWindowHandle::Xlib(handle) => Some(handle.window as Window),
        RawWindowHandle::Xcb(handle) => Some(handle.window.get()),
        _ => None,
    }
}
