//! An MP3+V file: it decodes to finite samples, and lasts no longer than its frames.

#![no_main]

use plusv_cores::mp3v::{Demuxer, Mp3vDecoder, Probe};
use plusv_dsp::format::FRAME_SAMPLES;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Probe::PlusV(mut demuxer) = Demuxer::open(bytes).unwrap() else { return };
    let mut decoder = Mp3vDecoder::new(&demuxer);
    let mut out = vec![Vec::new(); demuxer.channels()];
    let mut frames = 0;
    while let Some(frame) = demuxer.next_frame().unwrap() {
        frames += 1;
        decoder.decode(&frame, &mut out);
        assert!(out.iter().flatten().all(|sample| sample.is_finite()));
    }
    decoder.finish(&mut out);
    assert!(out.iter().flatten().all(|sample| sample.is_finite()));
    assert!(decoder.played() <= frames * FRAME_SAMPLES as u64);
});
