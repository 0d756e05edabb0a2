//! One open window: it runs the editor's frames, and passes on what they ask for.

use std::io;
use std::str::FromStr;
use std::sync::{Arc, Mutex};

use egui::{Context, Id, Popup, Rect, Sense, Ui, Vec2, ViewportCommand};
use nice_plug::context::PluginApi;
use nice_plug::context::gui::GuiContext;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{Frame, Key, KeyCapture};
use plusv_gui::{Folders, Project, Work};

use super::analyst::Analyst;
use super::edits::Edits;
use super::grip::Grip;
#[cfg(target_os = "linux")]
use super::host_keys::HostKeys;
use super::link::{HostRequests, Link};
use super::own_keys::OwnKeys;
use super::sizing::{self, Sizing, Wish};
use super::{controls_file, system};
use crate::lock;
use crate::params::HostParams;

pub struct App {
    editor: plusv_gui::Editor,
    /// Where its work waits for the next window.
    shelf: Arc<Mutex<Work>>,
    params: Arc<HostParams>,
    link: Arc<Link>,
    analyst: Analyst,
    api: PluginApi,
    /// `None` where edits must go by way of the host's thread.
    edits: Option<Edits>,
    sizing: Sizing,
    grip: Grip,
    /// Of the last frame, and so of the events that have come since.
    zoom: f32,
    keys: OwnKeys,
    #[cfg(target_os = "linux")]
    host_keys: Option<HostKeys>,
}

impl App {
    pub fn new(
        params: Arc<HostParams>,
        link: Arc<Link>,
        shelf: Arc<Mutex<Work>>,
        host: GuiContext,
    ) -> io::Result<Self> {
        let home = dirs::home_dir().unwrap_or_else(std::env::temp_dir);
        let configuration = dirs::config_dir().unwrap_or_else(|| home.clone());
        let mut editor = plusv_gui::Editor::new(Folders {
            documents: dirs::document_dir().unwrap_or(home),
            presets: configuration.join("PlusV Preview").join("Presets"),
        });
        // VST3 takes edits only on the host's thread, and on X11 the window has its own.
        let api = host.plugin_api();
        let may_edit = !(cfg!(target_os = "linux") && api == PluginApi::Vst3);
        let analyst = Analyst::start(params.clone(), link.clone())?;
        editor.work = std::mem::take(&mut lock(&shelf));
        Ok(Self {
            editor,
            shelf,
            analyst,
            edits: may_edit.then(|| Edits::new(params.clone(), host)),
            params,
            link,
            api,
            sizing: Sizing::default(),
            grip: Grip::default(),
            zoom: 1.0,
            keys: OwnKeys::None,
            #[cfg(target_os = "linux")]
            host_keys: None,
        })
    }

    /// Scales the editor to its window. Returns a size that the window should take.
    fn keep_size(&mut self, ui: &Ui, project: &mut Project, window: WindowSize) -> Option<Vec2> {
        let (size, scale) = (sizing::of_window(window), sizing::screen_scale(window.scale_factor));
        let mut asked = self.grip.show(ui, size, scale * self.zoom).map(sizing::allowed);
        if asked.is_some() {
            self.sizing.expect_user();
        } else if self.link.is_visible() {
            let now = ui.input(|input| input.time);
            asked = self.sizing.follow(project, size, scale, now, || system::screen().room);
        }

        let zoom = ui.ctx().zoom_factor();
        let is_zoomed = std::mem::replace(&mut self.zoom, zoom) != zoom;
        // The framework would resize the window to match a new zoom, unless it is given a size.
        let own_size =
            asked.filter(|_| self.api == PluginApi::Standalone).or(is_zoomed.then_some(size));
        if let Some(size) = own_size {
            ui.send_viewport_cmd(ViewportCommand::InnerSize(size / (scale * zoom)));
        }
        ui.ctx().set_zoom_factor(Wish::of(project, scale).zoom_at(size));
        asked
    }

    fn claim_keys(&mut self, ui: &Ui, frame: &mut Frame, is_typing: bool) {
        let has_dialog = ui.memory(|memory| memory.top_modal_layer().is_some());
        self.keys = match is_typing {
            true => OwnKeys::All,
            false if has_dialog || Popup::is_any_open(ui.ctx()) => OwnKeys::Escape,
            false => OwnKeys::None,
        };
        frame.set_key_capture(match self.keys {
            OwnKeys::None => KeyCapture::IgnoreAll,
            OwnKeys::Escape => {
                KeyCapture::CaptureKeys(Key::from_str("Escape").into_iter().collect())
            }
            OwnKeys::All => KeyCapture::CaptureAll,
        });
        // On Windows and macOS the framework keeps a key only while something has the focus.
        if self.keys == OwnKeys::Escape {
            let holder = ui.interact(Rect::ZERO, Id::unique("escape"), Sense::FOCUSABLE);
            if ui.memory(|memory| memory.focused().is_none()) {
                holder.request_focus();
            }
        }
    }
}

impl nice_plug_egui::App for App {
    fn build(&mut self, context: Context, frame: &mut Frame) -> Result<(), HandlerError> {
        let (window, link) = (frame.baseview_window(), self.link.clone());
        link.system_window.get_or_init(|| window.platform_handle());
        link.set_size(sizing::of_window(window.size()));
        context.set_request_repaint_callback(move |request| link.repaint_after(request.delay));
        plusv_gui::Editor::prepare(&context);
        controls_file::keep_if_asked(&context);
        #[cfg(target_os = "linux")]
        if self.api != PluginApi::Standalone {
            self.host_keys = HostKeys::listen_to(window)
                .inspect_err(|error| nice_plug::nice_warn!("keys will not reach the host: {error}"))
                .ok();
        }
        Ok(())
    }

    fn ui(&mut self, ui: &mut Ui, frame: &mut Frame) {
        if self.link.waker.set(frame.baseview_window().waker()).is_ok() {
            // What egui asked for before this was not passed on.
            self.link.repaint();
        }
        if !self.link.is_visible() {
            // The system wants a frame, so the window may be back.
            self.link.call_host();
        }
        #[cfg(target_os = "linux")]
        self.host_keys.take_if(|keys| keys.pass_on(self.keys).is_err());

        let params = self.params.clone();
        let mut project = lock(&params.project);
        let saved = project.to_fields();
        let mut scope = lock(&self.analyst.scope);
        let outcome = self.editor.show(ui, &params.settings(), &mut project, &mut scope);
        drop(scope);
        let size = self.keep_size(ui, &mut project, frame.baseview_window().size());
        let has_changed = project.to_fields() != saved;
        // A host may answer an edit by saving our state.
        drop(project);

        self.link.meters.snapshots.send(outcome.snapshots);
        let mut edits = outcome.edits;
        if let Some(host) = &mut self.edits {
            host.send(edits.drain(..));
        }
        self.link.post(HostRequests { edits, size, has_changed });
        self.link.meters.set_blind(outcome.blind);
        self.link.meters.looping.send(outcome.looping);
        self.claim_keys(ui, frame, outcome.is_typing);
    }

    fn resized(&mut self, size: WindowSize) {
        // Its size in points counts our zoom, which the host knows nothing of.
        let system_scale = size.scale_factor / f64::from(self.zoom);
        self.link
            .set_size(sizing::of_window(WindowSize::from_physical(size.physical, system_scale)));
        self.link.repaint();
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.link.meters.set_blind(None);
        self.link.meters.looping.end();
        *lock(&self.shelf) = std::mem::take(&mut self.editor.work);
    }
}
