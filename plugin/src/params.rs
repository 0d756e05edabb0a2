//! One host parameter for each declared setting.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use nice_plug::plugin::ParamValue;
use nice_plug::prelude::*;
use plusv_dsp::{Setting, Settings};
use plusv_gui::{Edit, Project};

use crate::lock;

pub const FORMAT_KEY: &str = "format";
/// Of the saved state. Choices are saved by index, so new ones go last. Anything else needs a new
/// format, and a migration where a state is cleaned.
pub const FORMAT: u32 = 1;

pub struct HostParams {
    /// In the order of `Setting::ALL`. Never resized: the host holds pointers into it.
    params: Box<[HostParam]>,
    /// Never locked on the audio thread.
    pub project: Mutex<Project>,
}

/// Hosts step through integers, slide floats, and know the bypass switch by its flag.
enum HostParam {
    Stepped(IntParam),
    Continuous(FloatParam),
    Switch(BoolParam),
}

impl HostParams {
    pub fn new() -> Self {
        Self {
            params: Setting::ALL.iter().copied().map(HostParam::new).collect(),
            project: Mutex::default(),
        }
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        for (&setting, param) in Setting::ALL.iter().zip(&self.params) {
            settings.set(setting, param.value());
        }
        settings
    }

    pub fn edit(&self, setter: &ParamSetter, edit: Edit) {
        fn send<P: Param>(setter: &ParamSetter, param: &P, edit: Edit, plain: fn(f32) -> P::Plain) {
            match edit {
                Edit::Begin(_) => setter.begin_set_parameter(param),
                Edit::Set(_, value) => setter.set_parameter(param, plain(value)),
                Edit::End(_) => setter.end_set_parameter(param),
            }
        }
        let (Edit::Begin(setting) | Edit::Set(setting, _) | Edit::End(setting)) = edit;
        match &self.params[setting as usize] {
            HostParam::Stepped(param) => send(setter, param, edit, |value| value as i32),
            HostParam::Continuous(param) => send(setter, param, edit, |value| value),
            HostParam::Switch(param) => send(setter, param, edit, |value| value != 0.0),
        }
    }
}

/// A value as the host saves this setting's parameter.
pub fn saved_value(setting: Setting, value: f32) -> ParamValue {
    match HostParam::new(setting) {
        HostParam::Stepped(_) => ParamValue::I32(setting.snap(value) as i32),
        HostParam::Continuous(_) => ParamValue::F32(value),
        HostParam::Switch(_) => ParamValue::Bool(setting.snap(value) != 0.0),
    }
}

impl HostParam {
    fn new(setting: Setting) -> Self {
        let (declaration, (min, max)) = (setting.declaration(), setting.range());
        let (name, default, unit) =
            (declaration.name, declaration.default, spaced(declaration.unit));
        let parse = move |text: &str| setting.parse(text).ok();
        if setting.allowed() == "off, on" {
            let switch = BoolParam::new(name, default != 0.0)
                .with_value_to_string(Arc::new(move |on| setting.label(f32::from(on))))
                .with_string_to_value(Arc::new(move |text| Some(parse(text)? != 0.0)));
            Self::Switch(if setting == Setting::Bypass { switch.make_bypass() } else { switch })
        } else if setting.step() == 1.0 {
            Self::Stepped(
                IntParam::new(
                    name,
                    default as i32,
                    IntRange::Linear { min: min as i32, max: max as i32 },
                )
                .with_unit(unit)
                .with_value_to_string(Arc::new(move |value| setting.label(value as f32)))
                .with_string_to_value(Arc::new(move |text| Some(parse(text)? as i32))),
            )
        } else {
            // `Settings` snaps it to its step. The framework's own snapping gives -0.0, which does
            // not survive loading a state.
            Self::Continuous(
                FloatParam::new(name, default, FloatRange::Linear { min, max })
                    .with_unit(unit)
                    .with_value_to_string(Arc::new(move |value| setting.label(setting.snap(value))))
                    .with_string_to_value(Arc::new(parse)),
            )
        }
    }

    fn value(&self) -> f32 {
        match self {
            Self::Stepped(param) => param.value() as f32,
            Self::Continuous(param) => param.value(),
            Self::Switch(param) => param.value().into(),
        }
    }

    fn as_ptr(&self) -> ParamPtr {
        match self {
            Self::Stepped(param) => param.as_ptr(),
            Self::Continuous(param) => param.as_ptr(),
            Self::Switch(param) => param.as_ptr(),
        }
    }
}

/// The framework puts a unit straight after the number, and wants it for the program's life.
fn spaced(unit: &'static str) -> &'static str {
    [" dB", " dBFS", " kbit/s", " %", " blocks", " ms"]
        .into_iter()
        .find(|spaced| &spaced[1..] == unit)
        .unwrap_or(unit)
}

#[expect(unsafe_code, reason = "the host reaches parameters through raw pointers")]
// SAFETY: the parameters live in a boxed slice that is neither replaced nor resized, so the
// pointers stay valid for as long as `self` does.
unsafe impl Params for HostParams {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let entry = |(setting, param): (&Setting, &HostParam)| {
            (setting.key().to_owned(), param.as_ptr(), String::new())
        };
        Setting::ALL.iter().zip(&self.params).map(entry).collect()
    }

    fn serialize_fields(&self) -> BTreeMap<String, String> {
        let mut fields = lock(&self.project).to_fields();
        fields.insert(FORMAT_KEY.to_owned(), FORMAT.to_string());
        fields
    }

    fn deserialize_fields(&self, fields: &BTreeMap<String, String>) {
        *lock(&self.project) = Project::from_fields(fields);
    }
}
