//! An audio file, through our containers and Symphonia's: it is refused, or gives whole buffers.

#![no_main]

use std::io::Write;

use plusv_files::AudioReader;

/// A few bytes of a compressed file can rightly stand for hours.
const MAX_BUFFERS: usize = 64;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    plusv_files::quieten_decoder_panics();
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes).unwrap();
    let Ok(mut reader) = AudioReader::open(file.path()) else { return };
    reader.tags();
    let mut buffers = Vec::new();
    for _ in 0..MAX_BUFFERS {
        if !reader.read(&mut buffers).unwrap_or(false) {
            break;
        }
        assert_eq!(buffers.len(), reader.channels());
        assert!(buffers.iter().all(|buffer| buffer.len() == buffers[0].len()));
    }
    reader.warnings();
});
