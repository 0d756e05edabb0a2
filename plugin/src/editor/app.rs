//! One open window: it runs the editor's frames, and carries their edits to the host.

use std::sync::Arc;

use egui::{Vec2, ViewportCommand};
use nice_plug::context::gui::GuiContext;
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::resizable_window::ResizableWindow;
use nice_plug_egui::{Frame, KeyCapture, NiceEguiApp};
use plusv_dsp::Setting;
use plusv_gui::{Edit, Folders, Project};

use super::analyst::Analyst;
#[cfg(target_os = "linux")]
use super::host_keys::HostKeys;
use crate::lock;
use crate::meters::Meters;
use crate::params::HostParams;

pub struct App {
    editor: plusv_gui::Editor,
    params: Arc<HostParams>,
    meters: Arc<Meters>,
    analyst: Analyst,
    host: GuiContext,
    /// The gesture that must be ended if the window closes in the middle of a drag.
    gesture: Option<Setting>,
    is_typing: bool,
    /// What the project said when the window last took its size. `None` before the first frame.
    size: Option<[u32; 2]>,
    #[cfg(target_os = "linux")]
    host_keys: Option<HostKeys>,
}

impl App {
    pub fn new(
        params: Arc<HostParams>,
        meters: Arc<Meters>,
        analyst: Analyst,
        host: GuiContext,
    ) -> Self {
        let home = dirs::home_dir().unwrap_or_else(std::env::temp_dir);
        let configuration = dirs::config_dir().unwrap_or_else(|| home.clone());
        let editor = plusv_gui::Editor::new(Folders {
            documents: dirs::document_dir().filter(|folder| folder.is_dir()).unwrap_or(home),
            presets: configuration.join("PlusV Preview").join("Presets"),
        });
        Self {
            editor,
            params,
            meters,
            analyst,
            host,
            gesture: None,
            is_typing: false,
            size: None,
            #[cfg(target_os = "linux")]
            host_keys: None,
        }
    }

    fn send(&mut self, edit: Edit) {
        self.params.edit(&self.host.param_setter(), edit);
        self.gesture = match edit {
            Edit::Begin(setting) | Edit::Set(setting, _) => Some(setting),
            Edit::End(_) => None,
        };
    }

    /// Follows a project that is loaded while the window is open.
    fn keep_size(&mut self, context: &egui::Context) {
        let wanted = lock(&self.params.project).window_size();
        if self.size.is_none() && context.pixels_per_point() != 1.0 {
            // The host was told an unscaled size, and only a real change makes the framework tell
            // it again. The next frame takes the extra point back.
            let larger = wanted.map(|side| side + 1);
            context.send_viewport_cmd(ViewportCommand::InnerSize(points(larger)));
            self.size = Some(larger);
        } else if self.size.replace(wanted).is_some_and(|size| size != wanted) {
            context.send_viewport_cmd(ViewportCommand::InnerSize(points(wanted)));
        }
    }
}

fn points(size: [u32; 2]) -> Vec2 {
    size.map(|side| side as f32).into()
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        context: egui::Context,
        _: GuiContext,
        #[cfg_attr(not(target_os = "linux"), expect(unused_variables))] frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        plusv_gui::Editor::prepare(&context);
        #[cfg(target_os = "linux")]
        if self.host.plugin_api() != nice_plug::context::PluginApi::Standalone {
            self.host_keys = HostKeys::listen_to(frame.baseview_window())
                .inspect_err(|error| nice_plug::nice_warn!("keys will not reach the host: {error}"))
                .ok();
        }
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, frame: &mut Frame) {
        self.analyst.window.get_or_init(|| frame.baseview_window().waker());
        self.keep_size(ui.ctx());
        #[cfg(target_os = "linux")]
        self.host_keys.take_if(|keys| keys.pass_on(self.is_typing).is_err());
        let window = ResizableWindow::new("window")
            .min_size(points(Project::MIN_WINDOW_SIZE))
            .max_size(points(Project::MAX_WINDOW_SIZE));
        let shown = window.show(ui, |ui| {
            let (mut project, mut scope) = (lock(&self.params.project), lock(&self.analyst.scope));
            self.editor.show(ui, &self.params.settings(), &mut project, &mut scope)
        });
        // The locks are released first: a host may answer an edit by saving our state.
        let outcome = shown.inner;
        self.meters.snapshots.send(outcome.snapshots);
        outcome.edits.into_iter().for_each(|edit| self.send(edit));
        self.meters.set_blind(outcome.blind);
        self.is_typing = outcome.is_typing;
        frame.set_key_capture(match self.is_typing {
            true => KeyCapture::CaptureAll,
            false => KeyCapture::IgnoreAll,
        });
    }

    fn resized(&mut self, new: WindowSize) {
        let size = [new.logical.width, new.logical.height].map(|side| side.round() as u32);
        // Sizes that we asked for ourselves are not the user's choice.
        if self.size.is_some_and(|known| known != size) {
            let mut project = lock(&self.params.project);
            project.set_window_size(size);
            self.size = Some(project.window_size());
        }
    }
}

impl Drop for App {
    fn drop(&mut self) {
        self.meters.set_blind(None);
        if let Some(setting) = self.gesture {
            self.send(Edit::End(setting));
        }
    }
}
