//! Hands the editor's edits to the host.

use std::sync::Arc;

use nice_plug::context::PluginApi;
use nice_plug::context::gui::GuiContext;
use plusv_dsp::Setting;
use plusv_gui::Edit;

use crate::params::HostParams;

/// Dropping it ends the gesture of a window that closes in the middle of a drag.
pub struct Edits {
    params: Arc<HostParams>,
    host: GuiContext,
    gesture: Option<Setting>,
}

impl Edits {
    pub fn new(params: Arc<HostParams>, host: GuiContext) -> Self {
        Self { params, host, gesture: None }
    }

    pub fn api(&self) -> PluginApi {
        self.host.plugin_api()
    }

    pub fn send(&mut self, edits: impl IntoIterator<Item = Edit>) {
        for edit in edits {
            self.params.edit(&self.host.param_setter(), edit);
            self.gesture = match edit {
                Edit::Begin(setting) | Edit::Set(setting, _) => Some(setting),
                Edit::End(_) => None,
            };
        }
    }
}

impl Drop for Edits {
    fn drop(&mut self) {
        self.send(self.gesture.map(Edit::End));
    }
}
