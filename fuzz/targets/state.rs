//! A host's saved state: every parameter comes out allowed, and the editor's part can be saved again.

#![no_main]

use nice_plug::plugin::{ParamValue, PluginState};
use nice_plug::prelude::Plugin;
use plusv_dsp::Setting;
use plusv_plugin::PlusVPreview;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(mut state) = serde_json::from_slice::<PluginState>(bytes) else { return };
    PlusVPreview::filter_state(&mut state);
    assert_eq!(state.params.len(), Setting::ALL.len());
    for &setting in Setting::ALL {
        let value = match state.params[setting.key()] {
            ParamValue::F32(value) => value,
            ParamValue::I32(value) => value as f32,
            ParamValue::Bool(value) => value.into(),
            ParamValue::String(_) => f32::NAN,
        };
        let (min, max) = setting.range();
        assert!((min..=max).contains(&value), "{} is {value}", setting.key());
    }
    // A value between two steps is kept as it came, so that it saves again to the same bytes.
    let once = serde_json::to_vec(&state).unwrap();
    PlusVPreview::filter_state(&mut state);
    assert_eq!(serde_json::to_vec(&state).unwrap(), once);

    let params = PlusVPreview::default().params();
    params.deserialize_fields(&state.fields);
    let saved = params.serialize_fields();
    params.deserialize_fields(&saved);
    assert_eq!(params.serialize_fields(), saved);
});
