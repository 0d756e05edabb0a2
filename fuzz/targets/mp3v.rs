//! An MP3+V file: it decodes to finite samples, in order, and a seek lands where it should.

#![no_main]

use plusv_codec::{Audio, Decoder};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let length = decode_from(0, bytes);
    if length > 0 {
        assert_eq!(decode_from(length / 2, bytes), length);
    }
});

/// Returns the position after the last sample.
fn decode_from(mut position: u64, mut bytes: &[u8]) -> u64 {
    let mut decoder = Decoder::new();
    decoder.seek(position);
    let mut check = |audio: &Audio| {
        assert_eq!(audio.position, position);
        assert!(audio.channels.iter().flatten().all(|sample| sample.is_finite()));
        position += audio.channels[0].len() as u64;
    };
    while let Ok(Some(audio)) = decoder.push(&mut bytes) {
        check(audio);
    }
    while let Ok(Some(audio)) = decoder.finish() {
        check(audio);
    }
    position
}
