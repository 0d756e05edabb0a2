//! An MP3+V file: it decodes to finite samples, and to no more than it announces.

#![no_main]

use plusv_cores::mp3v::{Demuxer, Mp3vDecoder, Probe};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Probe::PlusV(mut demuxer) = Demuxer::open(bytes).unwrap() else { return };
    let mut decoder = Mp3vDecoder::new(&demuxer);
    let mut out = vec![Vec::new(); demuxer.channels()];
    while let Some(frame) = demuxer.next_frame().unwrap() {
        decoder.decode(&frame, &mut out);
        assert!(out.iter().flatten().all(|sample| sample.is_finite()));
    }
    decoder.finish(&mut out);
    assert!(decoder.played() <= demuxer.announced_samples().unwrap_or(u64::MAX));
});
