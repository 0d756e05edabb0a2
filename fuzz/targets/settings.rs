//! A settings file or a typed value: refused in one line, or read as what can be saved again.

#![no_main]

use plusv_dsp::{Setting, Settings};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match Settings::from_toml(bytes) {
        Ok(settings) => {
            assert_eq!(Settings::from_toml(settings.to_toml().as_bytes()), Ok(settings))
        }
        Err(error) => assert_eq!(error.to_string().lines().count(), 1, "{error}"),
    }
    let Some((&choice, typed)) = bytes.split_first() else { return };
    let setting = Setting::ALL[usize::from(choice) % Setting::ALL.len()];
    match setting.parse(&String::from_utf8_lossy(typed)) {
        Ok(value) => assert_eq!(setting.parse(&setting.label(value)), Ok(value)),
        Err(error) => assert_eq!(error.to_string().lines().count(), 1, "{error}"),
    }
});
