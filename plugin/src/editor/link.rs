//! What the threads of one window share.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use egui::Vec2;
use nice_plug_egui::baseview::{PlatformHandle, WindowWaker};
use plusv_gui::Edit;

use super::host_caller::CallerWaker;
use crate::lock;
use crate::meters::Meters;

pub struct Link {
    pub meters: Arc<Meters>,
    /// Set once the system has made the window.
    pub system_window: OnceLock<PlatformHandle>,
    /// Set by the first frame. On X11 a window that is asked for one earlier stays black.
    pub waker: OnceLock<WindowWaker>,
    /// Calls the host's thread. The standalone program has none.
    pub caller_waker: OnceLock<CallerWaker>,
    requests: Mutex<HostRequests>,
    size: Mutex<Vec2>,
    is_visible: AtomicBool,
}

/// What only the host's own thread may tell it.
#[derive(Default, PartialEq)]
pub struct HostRequests {
    pub edits: Vec<Edit>,
    pub size: Option<Vec2>,
    /// Something that is saved, and is no parameter, has changed.
    pub has_changed: bool,
}

impl Link {
    pub fn new(meters: Arc<Meters>, size: Vec2) -> Self {
        Self {
            meters,
            system_window: OnceLock::new(),
            waker: OnceLock::new(),
            caller_waker: OnceLock::new(),
            requests: Mutex::default(),
            size: Mutex::new(size),
            is_visible: AtomicBool::new(false),
        }
    }

    pub fn post(&self, new: HostRequests) {
        if new == HostRequests::default() {
            return;
        }
        let mut requests = lock(&self.requests);
        requests.edits.extend(new.edits);
        requests.size = new.size.or(requests.size);
        requests.has_changed |= new.has_changed;
        drop(requests);
        self.call_host();
    }

    pub fn call_host(&self) {
        self.caller_waker.get().into_iter().for_each(CallerWaker::wake);
    }

    pub fn take_requests(&self) -> HostRequests {
        std::mem::take(&mut lock(&self.requests))
    }

    pub fn size(&self) -> Vec2 {
        *lock(&self.size)
    }

    pub fn set_size(&self, size: Vec2) {
        *lock(&self.size) = size;
    }

    pub fn is_visible(&self) -> bool {
        self.is_visible.load(Relaxed)
    }

    /// Out of sight nothing is measured or drawn, and nothing in the editor changes the sound.
    pub fn set_visible(&self, is_visible: bool) {
        if self.is_visible.swap(is_visible, Relaxed) != is_visible {
            self.meters.set_watched(is_visible);
            self.repaint();
        }
    }

    pub fn repaint(&self) {
        self.repaint_after(Duration::ZERO);
    }

    pub fn repaint_after(&self, delay: Duration) {
        if let Some(waker) = self.waker.get().filter(|_| self.is_visible()) {
            waker.request_redraw_after(delay);
        }
    }
}
