//! What happens when settings change: at once, in one fade, and alike for any buffers or threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::promises::error_db;
use crate::codec::{Codec, Fault, Maker, Output, PacketLoss, Setup};
use crate::test_signals::*;
use crate::{Engine, Setting, Settings, Snapshots};

/// Scales by its bit rate, and is as late as it may be.
struct Slow {
    setup: Setup,
    held: [Vec<f32>; 2],
}

impl Codec for Slow {
    fn total_kbps(&self) -> f32 {
        self.setup.total_kbps
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        _: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        for ((held, input), out) in self.held.iter_mut().zip(input).zip(&mut output.samples) {
            held.extend(input.iter().map(|sample| sample * self.setup.total_kbps / 128.0));
            out.extend(held.drain(..held.len().saturating_sub(self.setup.max_delay_samples())));
        }
        Ok(())
    }
}

fn slow(setup: Setup) -> Result<Box<dyn Codec>, Fault> {
    Ok(Box::new(Slow { setup, held: Default::default() }))
}

fn counting(made: &Arc<AtomicUsize>) -> impl Maker + Clone {
    let made = made.clone();
    move |setup| {
        made.fetch_add(1, Ordering::Relaxed);
        slow(setup)
    }
}

/// The output as the host gets it. `before` may change the engine ahead of each buffer.
fn play_late(
    engine: &mut Engine,
    input: &[f32],
    buffer: usize,
    mut before: impl FnMut(&mut Engine, usize) -> Settings,
) -> Vec<f32> {
    let mut samples = input.to_vec();
    for (index, buffer_samples) in samples.chunks_mut(buffer).enumerate() {
        let settings = before(engine, index * buffer);
        engine.process(&mut [buffer_samples], &settings, &mut ());
    }
    samples
}

fn steady(rate: u32, input: &[f32], settings: Settings) -> Vec<f32> {
    play_late(&mut Engine::offline(rate, 1, slow).unwrap(), input, 4096, |_, _| settings)
}

/// `from` up to `switch`, then a straight fade of 10 ms, and then `to`.
#[track_caller]
fn assert_one_fade(output: &[f32], [from, to]: [&[f32]; 2], switch: usize, rate: u32) {
    assert!(from != to, "no fade can show between equal sounds");
    let end = switch + rate as usize / 100;
    assert!(output[..switch] == from[..switch] && output[end..] == to[end..]);
    for index in switch..end {
        let share = (index - switch) as f32 / (end - switch) as f32;
        assert!((output[index] - (1.0 - share) * from[index] - share * to[index]).abs() < 1e-6);
    }
}

#[test]
fn a_switch_of_snapshot_is_one_fade_to_what_it_would_have_played_all_along() {
    let streams =
        ["trim_db=-6", "core=mp3", "core=lc3 total_kbps=96 sample_rate=32000", "core=lc3 rmult=4"];
    for (rate, monitoring) in [
        (44_100, ""),
        (48_000, "match_loudness=on"),
        (44_100, "listen=core-only match_loudness=on"),
        (96_000, "listen=difference solo=upper"),
    ] {
        let input = music(1, rate as usize * 6 / 10);
        let all = streams.map(|stream| settings(&format!("{stream} {monitoring}")));
        // A match depends on every snapshot that runs.
        let all_along = [0, 1, 2, 3].map(|active| {
            let mut engine = Engine::offline(rate, 1, slow).unwrap();
            if monitoring.contains("match") {
                engine.set_snapshots(&Snapshots { active, stored: all.map(Some) });
            }
            play_late(&mut engine, &input, 4096, |_, _| all[active])
        });
        for (from, to) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
            let switch = rate as usize / 2 / 50 * 50;
            let mut engine = Engine::live(rate, 1, slow).unwrap();
            let output = play_late(&mut engine, &input, 50, |engine, position| {
                let active = if position < switch { from } else { to };
                engine.set_snapshots(&Snapshots { active, stored: all.map(Some) });
                all[active]
            });
            println!("{from} to {to} at {rate} Hz, {monitoring}");
            assert_one_fade(&output, [&all_along[from], &all_along[to]], switch, rate);
        }
    }
}

#[test]
fn a_match_brings_the_original_and_every_snapshot_down_to_the_quietest() {
    let input = tone(0.01, 0.9, 60_000);
    let streams =
        ["trim_db=-3", "codec=opus codec_kbps=32", "codec=he-aac codec_kbps=256", "core=mp3"];
    let all = streams.map(|stream| settings(&format!("{stream} match_loudness=on")));
    let original = settings("trim_db=-3 match_loudness=on listen=original");
    for (active, chosen) in all.into_iter().enumerate().chain([(0, original)]) {
        let mut engine = Engine::offline(44_100, 1, slow).unwrap();
        engine.set_snapshots(&Snapshots { active, stored: all.map(Some) });
        let output = play_late(&mut engine, &input, 512, |_, _| chosen);
        let level_db = db(mean_square(&output[30_000..]) / mean_square(&input));
        let shown_db = engine.health().match_gains.unwrap().original_db;
        assert!((level_db + 12.04).abs() < 0.05 && (shown_db + 12.04).abs() < 0.05, "{chosen:?}");
    }
}

#[test]
fn the_slowest_rivals_and_their_solos_fit_the_latency_at_any_rate() {
    for rate in [8_000, 22_050, 32_000, 37_800, 44_100, 48_000, 64_000, 96_000] {
        let input = tone(0.01, 0.5, rate as usize / 10 + 40_000);
        for rival in ["mp3", "he-aac", "he-aac sample_rate=32000", "vorbis sample_rate=44100"] {
            let chosen = settings(&format!("codec={rival} solo=lower"));
            let mut engine = Engine::offline(rate, 1, slow).unwrap();
            let mut output = play_late(&mut engine, &input, 61, |_, _| chosen);
            assert_eq!(engine.health().fault, None, "{rival} at {rate} Hz");
            let output = output.split_off(engine.latency_samples());
            assert!(
                error_db(&output[2000..], &input[2000..output.len()]) < -60.0,
                "{rival}, {rate}"
            );
        }
    }
}

#[test]
fn an_empty_snapshot_runs_nothing_and_starts_as_the_sound_that_is_playing() {
    let (input, chosen) = (music(1, 60_000), settings("core=mp3"));
    let made = Arc::new(AtomicUsize::new(0));
    let mut engine = Engine::offline(44_100, 1, counting(&made)).unwrap();
    let output = play_late(&mut engine, &input, 100, |engine, position| {
        if position == 20_000 {
            assert_eq!(made.load(Ordering::Relaxed), 1);
            engine
                .set_snapshots(&Snapshots { active: 2, stored: [Some(chosen), None, None, None] });
        }
        chosen
    });
    assert_eq!(made.load(Ordering::Relaxed), 2);
    assert!(output == steady(44_100, &input, chosen));
}

#[test]
fn a_solo_that_starts_late_is_at_once_what_it_would_have_been() {
    for (rate, stream) in [
        (44_100, "core=mp3"),
        (32_000, "core=mp3"),
        (44_100, "core=mp3 sample_rate=32000"),
        (192_000, "core=mp3"),
        (8_000, "core=mp3 sample_rate=48000"),
    ] {
        let input = music(1, rate as usize * 3 / 10 + 9000);
        let switch = input.len() - rate as usize / 25;
        for listen in ["plusv", "difference", "core-only"] {
            let unsoloed = format!("{stream} listen={listen} match_loudness=on");
            let from = settings(&unsoloed);
            let before = steady(rate, &input, from);
            for solo in ["upper", "shifted"] {
                let to = settings(&format!("{unsoloed} solo={solo}"));
                let mut engine = Engine::offline(rate, 1, slow).unwrap();
                let output =
                    play_late(
                        &mut engine,
                        &input,
                        1,
                        |_, position| {
                            if position < switch { from } else { to }
                        },
                    );
                println!("{stream} at {rate} Hz: {listen}, {solo}");
                assert_one_fade(&output, [&before, &steady(rate, &input, to)], switch, rate);
            }
        }
    }
}

#[test]
fn neither_buffer_sizes_nor_threads_move_a_change() {
    const APART: usize = 3000;
    let changes = [
        "core=mp3",
        "core=mp3 trim_db=-3 noise_gain_db=-6",
        "core=mp3 total_kbps=48",
        "core=mp3 total_kbps=96 solo=upper",
        "core=mp3 total_kbps=96 listen=core-only",
        "sample_rate=32000 noise_image=wide",
        "sample_rate=32000 loss_percent=20 match_loudness=on",
        "core=lc3 channels=side",
    ];
    let input = music(1, 3 * APART * changes.len());
    let at = |_: &mut Engine, position: usize| settings(changes[position / APART % changes.len()]);
    let expected = play_late(&mut Engine::offline(44_100, 1, slow).unwrap(), &input, APART, at);
    for buffer in [3, 125, 1500] {
        assert!(
            play_late(&mut Engine::live(44_100, 1, slow).unwrap(), &input, buffer, at) == expected
        );
    }
}

#[test]
fn with_every_snapshot_filled_a_plain_engine_still_follows_a_change_of_rate() {
    for engine in [Engine::new(RATE, 1), Engine::offline_without_cores(RATE, 1)] {
        let mut engine = engine.unwrap();
        engine.set_snapshots(&Snapshots { active: 0, stored: [Some(settings("")); 4] });
        let at = |position| settings(if position < 5000 { "" } else { "sample_rate=32000" });
        let played = play_with(&mut engine, &[music(1, 40_000)], |position| (500, at(position)));
        assert_eq!(played.reports.last().unwrap().rate, 32_000);
    }
}

#[test]
fn changing_a_setting_that_has_no_effect_changes_no_sample_and_starts_no_codec() {
    let (input, mut idle_settings) = (music(1, 24_000), 0);
    for stream in [
        "bands=0",
        "core=mp3 bands=3 max_sines=0",
        "core=vorbis listen=core-only",
        "codec=opus core=lc3",
        "codec=aac",
    ] {
        let (start, mut changed) = (settings(stream), settings(stream));
        for &setting in Setting::ALL.iter().filter(|&&it| start.no_effect(it).is_some()) {
            let (min, max) = setting.range();
            changed.set(setting, if start.get(setting) == max { min } else { max });
            idle_settings += 1;
        }
        let play = |later: Settings| {
            let made = Arc::new(AtomicUsize::new(0));
            let mut engine = Engine::offline(RATE, 1, counting(&made)).unwrap();
            let at = |_: &mut Engine, position| if position < 2000 { start } else { later };
            (play_late(&mut engine, &input, 500, at), made.load(Ordering::Relaxed))
        };
        assert!(play(changed) == play(start), "{stream}");
    }
    assert!(idle_settings > 60, "{idle_settings}");
}
