//! The audio thread leaves the heap alone, and long rough use does no harm.

use std::process::Command;

use plusv_tests::built;

#[test]
fn a_short_soak_finds_nothing() {
    built::run(Command::new(env!("CARGO_BIN_EXE_harness")).args(["soak", "20", "1"])).unwrap();
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
mod heap {
    use std::thread;

    use fastrand::Rng;
    use plusv_dsp::Setting;
    use plusv_tests::allocations::calls_on_this_thread;
    use plusv_tests::host::{ClapHost, Host, Track};
    use plusv_tests::music;

    use crate::plugin::with_each_core;

    #[test]
    fn the_counter_sees_into_the_bundle_and_into_c() {
        fn calls_in<T>(work: impl FnOnce() -> T) -> u64 {
            let before = calls_on_this_thread().unwrap();
            let _kept = work();
            calls_on_this_thread().unwrap() - before
        }
        // Only the plugin allocates this often: the host needs about ten calls.
        let mut host = ClapHost::new().unwrap();
        assert!(
            calls_in(|| host.activate(Track { rate: 48_000, channels: 2, offline: false })) > 100
        );
        // Only the C library allocates here, for the result of `realpath`. Rust copies and frees that.
        assert!(calls_in(|| std::fs::canonicalize(".")) >= 3);
    }

    #[test]
    fn no_callback_allocates_while_every_parameter_moves() {
        const BUFFER: usize = 128;
        let mut random = Rng::with_seed(2);
        for (settings, rate) in with_each_core("").zip([96_000, 44_100, 48_000].into_iter().cycle())
        {
            let mut audio = music(rate, 2, 3.0);
            let mut host = ClapHost::new().unwrap();
            host.activate(Track::of(&audio)).unwrap();
            host.set_all(&settings);
            let (processor, second) = (host.active(), rate as usize / BUFFER);
            let [left, right] = &mut audio.channels[..] else { unreachable!() };
            // A new thread, because what is set up on first use would show only there.
            let audio_thread = || {
                for (index, (left, right)) in
                    left.chunks_mut(BUFFER).zip(right.chunks_mut(BUFFER)).enumerate()
                {
                    // The core plays steadily, then everything else moves, then the core too.
                    let setting = Setting::ALL[index % Setting::ALL.len()];
                    if index > if setting == Setting::Core { 2 * second } else { second / 2 } {
                        let (min, max) = setting.range();
                        processor.set(setting, min + (max - min) * random.f32());
                    }
                    if index == 3 * second / 2 {
                        processor.reset();
                    }
                    processor.process(&mut [left, right]);
                }
            };
            thread::scope(|scope| scope.spawn(audio_thread).join()).unwrap();
            assert_eq!(host.active().heap_calls, Some(0));
        }
    }
}
