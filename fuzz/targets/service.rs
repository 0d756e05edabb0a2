//! A service's preset: refused in one line, or read as what can be saved again.

#![no_main]

use plusv_dsp::Settings;
use plusv_score::service::Service;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(text) = Settings::text_of(bytes) else { return };
    match Service::from_preset("radio", &text) {
        Ok(service) => {
            assert_eq!(Service::from_preset("radio", &service.to_preset()).unwrap(), service)
        }
        Err(error) => assert_eq!(format!("{error:#}").lines().count(), 1, "{error:#}"),
    }
});
