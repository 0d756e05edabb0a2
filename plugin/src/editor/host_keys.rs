//! Gives the host its keys on X11, where the framework drops those that the editor ignores.
//!
//! Any client may listen to a window's keys. So this one does, and sends them on to its parent.

use std::error::Error;

use raw_window_handle::{HasWindowHandle, RawWindowHandle};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    ChangeWindowAttributesAux, ConnectionExt, EventMask, Keycode, Window,
};
use x11rb::rust_connection::RustConnection;

use super::own_keys::OwnKeys;

/// X11's code for the key itself, by which the framework knows it too.
const ESCAPE: Keycode = 9;

pub struct HostKeys {
    display: RustConnection,
    window: Window,
    /// The keys that the host was given and that are still down. It gets no other's release.
    passed: Vec<Keycode>,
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
        Ok(Self { display, window, passed: Vec::new() })
    }

    /// Deals with the keys since the last frame, which claimed `own`.
    pub fn pass_on(&mut self, own: OwnKeys) -> Result<(), Box<dyn Error>> {
        // Once this is answered, we have every key that the window has.
        let parent = self.display.query_tree(self.window)?.reply()?.parent;
        while let Some(event) = self.display.poll_for_event()? {
            let (mut key, kind) = match event {
                // A key that the host sent us itself must not go round in circles.
                _ if event.sent_event() => continue,
                Event::KeyPress(_) if own == OwnKeys::All => continue,
                Event::KeyPress(key) if own == OwnKeys::Escape && key.detail == ESCAPE => continue,
                Event::KeyPress(key) => {
                    self.passed.push(key.detail);
                    (key, EventMask::KEY_PRESS)
                }
                Event::KeyRelease(key) if self.passed.contains(&key.detail) => {
                    self.passed.retain(|&other| other != key.detail);
                    (key, EventMask::KEY_RELEASE)
                }
                _ => continue,
            };
            key.event = parent;
            self.display.send_event(true, parent, kind, key)?.check()?;
        }
        Ok(())
    }
}
