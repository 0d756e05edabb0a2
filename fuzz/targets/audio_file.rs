//! An audio file in any container: it is refused, or gives whole buffers and tags that can be written.

#![no_main]

mod reading;

use plusv_files::AudioReader;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    reading::check(bytes, AudioReader::without_ffmpeg);
});
