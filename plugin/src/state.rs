//! What the host saves with a project, and its check on the way back in.

use nice_plug::plugin::{ParamValue, PluginState};
use nice_plug::prelude::nice_warn;
use plusv_dsp::Setting;

use crate::params::{FORMAT, FORMAT_KEY, saved_value};

/// Leaves exactly one allowed value for each parameter. The framework applies whatever it is
/// given, and would keep the current value of a parameter that is missing.
pub fn clean(state: &mut PluginState) {
    let format = state.fields.get(FORMAT_KEY).and_then(|format| format.parse::<u32>().ok());
    if format.is_some_and(|format| format > FORMAT) {
        nice_warn!(
            "this project was saved by a newer version: loading the settings that are known"
        );
    }
    let cleaned = Setting::ALL.iter().map(|&setting| {
        let saved = match state.params.get(setting.key()) {
            Some(&ParamValue::F32(value)) => value,
            Some(&ParamValue::I32(value)) => value as f32,
            Some(&ParamValue::Bool(value)) => value.into(),
            Some(ParamValue::String(_)) | None => f32::NAN,
        };
        // The nearest value to a damaged gain would be the loudest, so take the default.
        let (min, max) = setting.range();
        let is_allowed = (min - setting.step() / 2.0..=max + setting.step() / 2.0).contains(&saved);
        // It is not snapped, so that it is saved again as it came.
        let value = if is_allowed { saved.clamp(min, max) } else { setting.declaration().default };
        (setting.key().to_owned(), saved_value(setting, value))
    });
    state.params = cleaned.collect();
}
