//! The first write to a fresh page of memory is a trip into the kernel, which may take a lock.

use crate::Engine;
use crate::codec::no_codecs;
use crate::test_signals::settings;

const RATE: u32 = 192_000;
const CHANNELS: usize = 8;

fn page_faults_of_this_thread() -> u64 {
    let stat = std::fs::read_to_string("/proc/thread-self/stat").unwrap();
    let (_, after_name) = stat.rsplit_once(") ").unwrap();
    after_name.split(' ').nth(7).unwrap().parse().unwrap()
}

fn page_faults_in_playing(engine: &mut Engine) -> u64 {
    let (settings, before) = (settings("solo=shifted"), page_faults_of_this_thread());
    for _ in 0..RATE / 2 / 64 {
        engine.process(&mut [[0.1; 64]; CHANNELS], &settings, &mut ());
    }
    page_faults_of_this_thread() - before
}

#[test]
fn a_live_engine_has_its_memory_before_it_plays() {
    let [mut first, mut second] =
        [(); 2].map(|()| Engine::live(RATE, CHANNELS, no_codecs).unwrap());
    // This brings in the code and the stack.
    page_faults_in_playing(&mut first);
    let faults = page_faults_in_playing(&mut second);
    assert!(faults < 10, "{faults} page faults");
}
