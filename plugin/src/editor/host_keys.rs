//! Gives the host its keys on X11, where the framework drops those that the editor ignores.
//!
//! Any client may listen to a window's keys. So this one does, and sends them on to its parent.

use std::error::Error;

use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{ChangeWindowAttributesAux, ConnectionExt, EventMask, Window};
use x11rb::rust_connection::RustConnection;

pub struct HostKeys {
    display: RustConnection,
    window: Window,
}

impl HostKeys {
    pub fn listen_to(window: &impl HasWindowHandle) -> Result<Self, Box<dyn Error>> {
        let RawWindowHandle::Xlib(handle) = window.window_handle()?.as_raw() else {
            return Err("the window is not an X11 one".into());
        };
        let (display, window) = (x11rb::connect(None)?.0, handle.window as Window);
        let keys = EventMask::KEY_PRESS | EventMask::KEY_RELEASE;
        display
            .change_window_attributes(window, &ChangeWindowAttributesAux::new().event_mask(keys))?
            .check()?;
        Ok(Self { display, window })
    }

    /// Deals with the keys since the last frame. They are the host's unless they were typed.
    pub fn pass_on(&self, was_typing: bool) -> Result<(), Box<dyn Error>> {
        while let Some(event) = self.display.poll_for_event()? {
            let (mut key, kind) = match event {
                Event::KeyPress(key) if !was_typing => (key, EventMask::KEY_PRESS),
                Event::KeyRelease(key) if !was_typing => (key, EventMask::KEY_RELEASE),
                _ => continue,
            };
            // A key that the host sent us itself must not go round in circles.
            if !event.sent_event() {
                key.event = self.display.query_tree(self.window)?.reply()?.parent;
                self.display.send_event(true, key.event, kind, key)?.check()?;
            }
        }
        Ok(())
    }
}
