//! What the plugin can ask of our CLAP host.

use std::cell::Cell;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl};
use clack_extensions::state::{HostState, HostStateImpl};
use clack_extensions::thread_check::{HostThreadCheck, HostThreadCheckImpl};
use clack_host::prelude::*;

thread_local! {
    static IS_MAIN_THREAD: Cell<bool> = const { Cell::new(false) };
    static IS_IN_AUDIO_CALL: Cell<bool> = const { Cell::new(false) };
}

/// CLAP lets any thread be the audio thread for the length of a call, the main one too.
pub(super) fn as_audio_thread<T>(call: impl FnOnce() -> T) -> T {
    IS_IN_AUDIO_CALL.set(true);
    let result = call();
    IS_IN_AUDIO_CALL.set(false);
    result
}

pub struct ClapCallbacks;

impl HostHandlers for ClapCallbacks {
    type Shared<'a> = Requests;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = ();

    fn declare_extensions(builder: &mut HostExtensions<Self>, _: &Requests) {
        builder.register::<HostThreadCheck>().register::<HostGui>().register::<HostLatency>();
        builder.register::<HostState>();
    }
}

/// What the plugin has asked for, and the host has not yet done.
pub struct Requests {
    pub(super) callback: AtomicBool,
    editor_size: Mutex<Option<GuiSize>>,
    /// These three are only counted.
    pub restarts: AtomicU32,
    pub latency_changes: AtomicU32,
    pub state_changes: AtomicU32,
}

pub struct MainThread<'a>(pub(super) &'a Requests);

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {
        self.0.latency_changes.fetch_add(1, Ordering::Relaxed);
    }
}

impl HostStateImpl for MainThread<'_> {
    fn mark_dirty(&self) {
        self.0.state_changes.fetch_add(1, Ordering::Relaxed);
    }
}

impl Requests {
    /// The calling thread becomes the plugin's main thread.
    pub(super) fn new() -> Self {
        IS_MAIN_THREAD.set(true);
        Self {
            callback: AtomicBool::new(false),
            editor_size: Mutex::new(None),
            restarts: AtomicU32::new(0),
            latency_changes: AtomicU32::new(0),
            state_changes: AtomicU32::new(0),
        }
    }

    pub fn take_editor_size(&self) -> Option<GuiSize> {
        self.editor_size.lock().ok()?.take()
    }
}

impl SharedHandler<'_> for Requests {
    fn request_restart(&self) {
        self.restarts.fetch_add(1, Ordering::Relaxed);
    }

    fn request_process(&self) {}

    fn request_callback(&self) {
        self.callback.store(true, Ordering::Release);
    }
}

impl HostThreadCheckImpl for Requests {
    fn is_main_thread(&self) -> bool {
        IS_MAIN_THREAD.get() && !IS_IN_AUDIO_CALL.get()
    }

    fn is_audio_thread(&self) -> bool {
        IS_IN_AUDIO_CALL.get()
    }
}

impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}

    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        *self.editor_size.lock().map_err(|_| HostError::Message("the host has failed"))? =
            Some(size);
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Err(HostError::Message("the host decides when the editor shows"))
    }

    fn request_hide(&self) -> Result<(), HostError> {
        self.request_show()
    }

    fn closed(&self, _was_destroyed: bool) {}
}
