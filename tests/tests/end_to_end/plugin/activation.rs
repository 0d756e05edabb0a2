//! What a host learns when it activates the plugin, before any audio.

use std::sync::atomic::Ordering;

use plusv_dsp::Settings;
use plusv_tests::host::{ClapHost, Host, Track};
use plusv_tests::music;

use super::Format;

#[test]
fn the_tail_covers_the_latency_before_any_audio_and_after_every_start() {
    for format in Format::both() {
        let mut host = format.start(&music(44_100, 2, 0.1), &Settings::default());
        for rate in [44_100, 96_000] {
            let input = music(rate, 2, 0.1);
            host.activate(Track::of(&input)).unwrap();
            let tail = host.tail_samples();
            assert!(tail >= host.latency_samples() && tail < rate as usize, "{tail}");
            host.play(&input, &[512]);
            assert_eq!(host.tail_samples(), tail);
            host.reset();
            assert_eq!(host.tail_samples(), tail);
        }
    }
}

#[test]
fn a_clap_host_hears_of_a_new_latency_and_is_never_asked_to_restart() {
    let mut host = ClapHost::new().unwrap();
    for (rate, changes) in [(44_100, 1), (44_100, 1), (96_000, 2)] {
        let input = music(rate, 2, 0.1);
        host.activate(Track::of(&input)).unwrap();
        let counts = |host: &ClapHost| {
            host.instance.access_shared_handler(|asked| {
                [&asked.latency_changes, &asked.restarts].map(|count| count.load(Ordering::Relaxed))
            })
        };
        assert_eq!(counts(&host), [changes, 0]);
        host.play(&input, &[512]);
        assert_eq!(counts(&host), [changes, 0]);
    }
}
