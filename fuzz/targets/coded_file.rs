//! What `plusv decode` takes: `.pv`, MP3+V and MP3 files, also joined end to end.

#![no_main]

mod reading;

use std::path::Path;

use plusv_dsp::NoiseImage;
use plusv_files::{CodedFile, DEFAULT_PV_RATE};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    reading::check(bytes, |input| {
        CodedFile::new(input, Path::new("-"))?.decode(DEFAULT_PV_RATE, NoiseImage::Follow)
    });
});
