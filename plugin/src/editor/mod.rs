//! The editor's window in a host.
//!
//! The framework's own egui editor keeps its app for the plugin's life, forgets its size, and never
//! says that it has closed. So one is made for each window, and goes with it.

mod analyst;
mod app;
#[cfg(target_os = "linux")]
mod host_keys;

use std::cell::RefCell;
use std::error::Error;
use std::sync::Arc;
use std::time::Duration;

use nice_plug::context::gui::GuiContext;
use nice_plug::editor::dpi::{LogicalSize, NativeSize};
use nice_plug::editor::{EditorHandle, HostMethods, ResizeHint, SpawnedEditor};
use nice_plug::prelude::*;
use nice_plug_egui::baseview::{self, Window};
use nice_plug_egui::{
    EguiEditorHandle, EguiEditorState, EguiNiceSettings, RepaintNotifier, create_egui_editor,
};
use plusv_gui::Project;

use crate::meters::Meters;
use crate::params::HostParams;
use crate::{NAME, lock};
use analyst::Analyst;
use app::App;

/// On X11 a window that is asked to repaint before the host has shown it stays black for good. The
/// framework's timer would ask, so [`Analyst`] stands in for it, from the first frame on.
const NO_POLLING: Duration = Duration::from_secs(24 * 3600);

pub struct Editor {
    params: Arc<HostParams>,
    meters: Arc<Meters>,
    /// Of the latest window. It knows the screen's scale.
    window: RefCell<Option<Arc<EguiEditorState>>>,
}

pub fn create(params: Arc<HostParams>, meters: Arc<Meters>) -> Option<Editor> {
    Some(Editor { params, meters, window: RefCell::default() })
}

fn logical([width, height]: [u32; 2]) -> LogicalSize<f32> {
    LogicalSize::new(width as f32, height as f32)
}

impl Editor {
    fn saved_size(&self) -> LogicalSize<f32> {
        logical(lock(&self.params.project).window_size())
    }
}

impl nice_plug::editor::Editor for Editor {
    type Handle = Handle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<Handle>, Box<dyn Error>> {
        let (params, meters, repaint) = (&self.params, &self.meters, RepaintNotifier::new());
        let analyst = Analyst::start(params.clone(), meters.clone(), repaint.clone())?;
        let app = App::new(params.clone(), meters.clone(), analyst, context.clone());
        let state = EguiEditorState::from_size(self.saved_size(), 1.0);
        let settings = EguiNiceSettings::new()
            .with_tile(NAME)
            .with_repaint_poll_interval(NO_POLLING)
            .with_resize_hint(self.resize_hint());
        let editor =
            create_egui_editor(state.clone(), repaint, settings, app).ok_or("no editor")?;
        self.window.replace(Some(state.clone()));
        let SpawnedEditor { handle, window } =
            editor.spawn(parent, wait_for_parent, fallback_scale_factor, context, host)?;
        meters.set_watched(true);
        let handle =
            Handle { inner: handle, meters: meters.clone(), state, limits: self.resize_hint() };
        Ok(SpawnedEditor { handle, window })
    }

    fn size(&self) -> NativeSize<u32> {
        match self.window.borrow().as_ref().filter(|window| window.is_open()) {
            Some(window) => NativeSize::from_logical_or_physical(
                window.logical_size().cast(),
                window.physical_size(),
            ),
            None => NativeSize::from_size(self.saved_size().into(), 1.0),
        }
    }

    fn resize_hint(&self) -> ResizeHint {
        let [min, max] = [Project::MIN_WINDOW_SIZE, Project::MAX_WINDOW_SIZE].map(logical);
        ResizeHint::resizable().with_min_max_logical_size(Some(min), Some(max))
    }
}

/// The framework's handle, which also tells the audio thread whether anybody is looking.
pub struct Handle {
    inner: EguiEditorHandle,
    meters: Arc<Meters>,
    state: Arc<EguiEditorState>,
    limits: ResizeHint,
}

impl Drop for Handle {
    fn drop(&mut self) {
        self.meters.set_watched(false);
    }
}

impl EditorHandle for Handle {
    type Window = Window;
    type Error = baseview::Error;

    fn show(&self, window: &Window) -> Result<(), Self::Error> {
        self.meters.set_watched(true);
        self.inner.show(window)
    }

    fn hide(&self, window: &Window) -> Result<(), Self::Error> {
        self.meters.set_watched(false);
        self.inner.hide(window)
    }

    fn run_until_closed(window: Window) -> Result<(), Self::Error> {
        EguiEditorHandle::run_until_closed(window)
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Window) -> Result<(), Self::Error> {
        self.inner.set_parent(parent, window)
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Window) -> Result<(), Self::Error> {
        self.inner.set_size(size, window)
    }

    /// The framework's own limits ignore a scale that the host has suggested.
    fn adjust_size(&self, size: NativeSize<u32>, _: &Window) -> Option<NativeSize<u32>> {
        let (pixels, points) = (self.state.physical_size().width, self.state.logical_size().width);
        Some(self.limits.adjust_size(size, size, f64::from(pixels) / f64::from(points)))
    }

    fn set_fallback_scale_factor(&self, scale: f64, window: &Window) -> Result<(), Self::Error> {
        self.inner.set_fallback_scale_factor(scale, window)
    }

    fn host_main_thread_callback(&self, window: &Window) {
        self.inner.host_main_thread_callback(window);
    }

    fn state_changed(&self) {
        self.inner.state_changed();
    }

    fn param_value_changed(&self, id: &str, normalized: f32) {
        self.inner.param_value_changed(id, normalized);
    }

    fn param_modulation_changed(&self, id: &str, offset: f32) {
        self.inner.param_modulation_changed(id, offset);
    }
}
