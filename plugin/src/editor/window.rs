//! One window, as the host's own thread deals with it.

use std::cell::{Cell, RefCell};
use std::io;
use std::sync::Arc;

use egui::{Vec2, vec2};
use nice_plug::context::PluginApi;
use nice_plug::editor::dpi::NativeSize;
use nice_plug::editor::{EditorHandle, HostCallbacks, HostMethods, ParentWindowHandle};
use nice_plug_egui::baseview::{self, Error};
use raw_window_handle::HasWindowHandle;

use super::edits::Edits;
use super::host_caller::HostCaller;
use super::link::Link;
use super::sizing;
use super::system::Lookout;
use crate::exports::ChangeNotice;

pub struct Window {
    /// The standalone program has none.
    host: Option<RefCell<Host>>,
    inner: baseview::Window,
    is_open_inverted: bool,
    link: Arc<Link>,
    lookout: Lookout,
    is_hidden_by_host: Cell<bool>,
}

struct Host {
    caller: HostCaller,
    callbacks: Box<dyn HostCallbacks>,
    edits: Edits,
    change_notice: Option<ChangeNotice>,
    knows_window_has_gone: bool,
}

impl Window {
    pub fn new(
        inner: baseview::Window,
        link: Arc<Link>,
        edits: Edits,
        methods: Option<HostMethods>,
        change_notice: Option<ChangeNotice>,
    ) -> io::Result<Self> {
        let mut host = None;
        if let Some(HostMethods { callbacks, main_thread_caller }) = methods {
            let caller = HostCaller::start(main_thread_caller)?;
            link.caller_waker.get_or_init(|| caller.waker());
            let knows_window_has_gone = false;
            host = Some(Host { caller, callbacks, edits, change_notice, knows_window_has_gone });
        }
        link.set_visible(host.is_none());
        Ok(Self {
            host: host.map(RefCell::new),
            // baseview 0.4.2 has it backwards on macOS. A new window shows whether that still holds.
            is_open_inverted: cfg!(target_os = "macos") && !inner.is_open(),
            inner,
            link,
            lookout: Lookout::new(),
            is_hidden_by_host: Cell::new(false),
        })
    }

    fn is_open(&self) -> bool {
        self.inner.is_open() != self.is_open_inverted
    }

    /// A host may hide our window with its own and never say so, as Ardour does.
    fn look(&self) {
        let handle = self.link.system_window.get().and_then(|window| window.window_handle().ok());
        let is_on_screen = handle.is_some_and(|handle| self.lookout.sees(handle));
        self.link.set_visible(is_on_screen && !self.is_hidden_by_host.get());

        #[cfg(target_os = "linux")]
        if let Some(handle) = handle.filter(|_| is_on_screen && self.link.waker.get().is_none()) {
            self.lookout.start_frames(handle);
        }
    }

    fn serve_requests(&self, host: &mut Host) {
        host.caller.answer();
        let requests = self.link.take_requests();
        host.edits.send(requests.edits);
        if requests.has_changed {
            host.change_notice.iter().for_each(ChangeNotice::give);
        }
        if let Some(size) = requests.size {
            self.ask_for_size(host, size);
        }
        if !self.is_open() && !std::mem::replace(&mut host.knows_window_has_gone, true) {
            host.callbacks.destroyed();
        }
    }

    /// The framework would resize our window first and tell the host afterwards. But a GTK host
    /// refuses that first step, and so is never told.
    fn ask_for_size(&self, host: &mut Host, size: Vec2) {
        let (size, scale) = (sizing::for_system(size), self.inner.size().scale_factor);
        let is_granted = host.callbacks.request_resize(size, scale).is_ok();
        // A VST3 host answers with `set_size`. A CLAP host need not.
        if is_granted && host.edits.api() == PluginApi::Clap {
            let _ = self.inner.resize(size).inspect_err(|error| nice_plug::nice_warn!("{error}"));
        }
    }
}

/// Lives as long as its [`Window`].
pub struct Handle(pub Arc<Link>);

impl Drop for Handle {
    fn drop(&mut self) {
        self.0.set_visible(false);
    }
}

impl EditorHandle for Handle {
    type Window = Window;
    type Error = Error;

    fn show(&self, window: &Window) -> Result<(), Error> {
        window.is_hidden_by_host.set(false);
        window.inner.show().inspect(|()| window.look())
    }

    fn hide(&self, window: &Window) -> Result<(), Error> {
        window.is_hidden_by_host.set(true);
        self.0.set_visible(false);
        window.inner.hide()
    }

    fn run_until_closed(window: Window) -> Result<(), Error> {
        window.inner.run_until_closed()
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Window) -> Result<(), Error> {
        window.inner.set_parent(&parent)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Window) -> Result<(), Error> {
        window.inner.resize(size)
    }

    fn adjust_size(&self, size: NativeSize<u32>, _: &Window) -> Option<NativeSize<u32>> {
        Some(sizing::for_host(sizing::allowed(vec2(size.width as f32, size.height as f32))))
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Window) -> Result<(), Error> {
        window.inner.suggest_fallback_scale_factor(scale)
    }

    fn host_main_thread_callback(&self, window: &Window) {
        window.look();
        // A host may call again while it deals with a request.
        if let Some(Ok(mut host)) = window.host.as_ref().map(RefCell::try_borrow_mut) {
            window.serve_requests(&mut host);
        }
    }

    fn state_changed(&self) {
        self.0.repaint();
    }

    fn param_value_changed(&self, _: &str, _: f32) {
        self.0.repaint();
    }

    fn param_modulation_changed(&self, _: &str, _: f32) {
        self.0.repaint();
    }
}
