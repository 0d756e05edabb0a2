//! A path that nobody hears is not waited for. It catches up, or starts again.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use super::promises::error_db;
use crate::codec::{Codec, Fault, Maker, Output, PacketLoss, Setup};
use crate::test_signals::*;
use crate::{Engine, Observer, Settings, Snapshots};

const SECOND: usize = RATE as usize;
const HEARD: &str = "core=lc3";
const SLOW: &str = "core=lc3 total_kbps=40";

/// Holds up every codec that has a total of 40 kbit/s, and counts them.
#[derive(Default)]
struct Brake {
    is_on: AtomicBool,
    codecs_made: AtomicUsize,
}

/// Scales by its bit rate.
struct Braked(Setup, Arc<Brake>);

impl Codec for Braked {
    fn total_kbps(&self) -> f32 {
        self.0.total_kbps
    }

    fn process(&mut self, input: &[&[f32]], _: PacketLoss, out: &mut Output) -> Result<(), Fault> {
        while self.0.total_kbps == 40.0 && self.1.is_on.load(Relaxed) {
            std::thread::sleep(Duration::from_millis(1));
        }
        out.samples[0].extend(input[0].iter().map(|sample| sample * self.0.total_kbps / 80.0));
        Ok(())
    }
}

fn braked(brake: &Arc<Brake>) -> impl Maker + Clone {
    let brake = brake.clone();
    move |setup: Setup| {
        brake.codecs_made.fetch_add(usize::from(setup.total_kbps == 40.0), Relaxed);
        Ok(Box::new(Braked(setup, brake.clone())) as Box<dyn Codec>)
    }
}

fn offline() -> Engine {
    Engine::offline(RATE, 1, braked(&Arc::default())).unwrap()
}

fn held_up() -> (Engine, Arc<Brake>) {
    let brake = Arc::new(Brake { is_on: true.into(), ..Brake::default() });
    (Engine::live(RATE, 1, braked(&brake)).unwrap(), brake)
}

/// What the observer got of the coded sound.
#[derive(Default, PartialEq)]
struct Metered(Vec<f32>);

impl Observer for Metered {
    fn audio(&mut self, _: usize, _: &[f32], plusv: &[f32]) {
        self.0.extend(plusv);
    }
}

fn play(engine: &mut Engine, input: &[f32], settings: Settings, meter: &mut Metered) -> Vec<f32> {
    let mut samples = input.to_vec();
    samples.chunks_mut(441).for_each(|buffer| engine.process(&mut [buffer], &settings, meter));
    samples
}

fn activate(engine: &mut Engine, active: usize) {
    let stored = [Some(settings(HEARD)), Some(settings(SLOW)), None, None];
    engine.set_snapshots(&Snapshots { active, stored });
}

#[test]
fn a_late_snapshot_holds_up_nothing_and_catches_up_when_it_is_switched_to() {
    let input = music(1, 2 * SECOND);
    let switch = |engine: &mut Engine, between: &dyn Fn(&Engine)| {
        activate(engine, 0);
        let before = play(engine, &input[..SECOND], settings(HEARD), &mut Metered::default());
        between(engine);
        activate(engine, 1);
        [before, play(engine, &input[SECOND..], settings(SLOW), &mut Metered::default())]
    };
    let (mut engine, brake) = held_up();
    let output = switch(&mut engine, &|engine| {
        assert_eq!(engine.health().late_snapshots[1..], [true, false, false]);
        brake.is_on.store(false, Relaxed);
    });
    assert!(output == switch(&mut offline(), &|_| ()));
    assert!(!engine.health().late_snapshots[1]);
    assert_eq!(brake.codecs_made.load(Relaxed), 1);
}

#[test]
fn a_snapshot_that_is_too_far_behind_starts_again_and_is_in_time() {
    let input = tone(0.01, 0.5, 4 * SECOND);
    let (mut engine, brake) = held_up();
    activate(&mut engine, 0);
    play(&mut engine, &input[..3 * SECOND], settings(HEARD), &mut Metered::default());
    assert!(engine.health().late_snapshots[1]);
    brake.is_on.store(false, Relaxed);
    activate(&mut engine, 1);
    let output = play(&mut engine, &input[3 * SECOND..], settings(SLOW), &mut Metered::default());

    let delayed = &input[3 * SECOND - engine.latency_samples()..][..SECOND];
    let halved: Vec<_> = delayed.iter().map(|sample| sample / 2.0).collect();
    assert!(error_db(&output[441..], &halved[441..]) < -60.0);
    assert_eq!(engine.health().fault, None);
}

#[test]
fn neither_bypass_nor_the_original_waits_in_live_playback() {
    for monitoring in ["bypass=on", "listen=original"] {
        let (mut engine, brake) = held_up();
        let settings = settings(&format!("{SLOW} {monitoring}"));
        for buffer in music(1, 5 * SECOND / 2).chunks_mut(SECOND / 10) {
            engine.process(&mut [buffer], &settings, &mut ());
            std::thread::sleep(Duration::from_millis(100));
        }
        let health = engine.health();
        brake.is_on.store(false, Relaxed);
        assert_eq!((health.waits, health.fault, health.late_snapshots[0]), (0, None, true));
    }
}

#[test]
fn a_bounce_that_leaves_bypass_is_the_same_every_time_and_its_meters_miss_nothing() {
    let input = music(1, 6 * SECOND);
    let bounce = |engine: &mut Engine| {
        let mut meter = Metered::default();
        let output: Vec<_> = (input.chunks(SECOND / 50).enumerate())
            .flat_map(|(index, part)| {
                let (bypass, trim) = (if index < 250 { "on" } else { "off" }, index % 12);
                let settings = settings(&format!("{SLOW} trim_db=-{trim} bypass={bypass}"));
                play(engine, part, settings, &mut meter)
            })
            .collect();
        (output, meter)
    };
    // A head start on the clock, which a stall of the machine cannot use up.
    let mut engine = Engine::live(RATE, 1, braked(&Arc::default())).unwrap();
    engine.pace.add(10 * SECOND);
    assert!(bounce(&mut engine) == bounce(&mut offline()));
}

#[test]
fn a_worker_that_is_slow_is_not_given_up_and_one_that_comes_back_plays_again() {
    let input = tone(0.01, 0.5, SECOND);
    let (mut engine, brake) = held_up();
    let output = std::thread::scope(|scope| {
        scope.spawn(|| {
            std::thread::sleep(Duration::from_secs(3));
            brake.is_on.store(false, Relaxed);
        });
        play(&mut engine, &input, settings(SLOW), &mut Metered::default())
    });
    assert!(output == play(&mut offline(), &input, settings(SLOW), &mut Metered::default()));

    brake.is_on.store(true, Relaxed);
    play(&mut engine, &input, settings(SLOW), &mut Metered::default());
    assert_eq!(engine.health().fault, Some(Fault::WorkerSilent));
    brake.is_on.store(false, Relaxed);
    while engine.pool[engine.pool.front].worker.is_stuck() {
        std::thread::sleep(Duration::from_millis(1));
    }
    let again = play(&mut engine, &input, settings(SLOW), &mut Metered::default());
    assert_eq!(engine.health().fault, None);
    assert!(error_db(&again[SECOND / 2..], &output[SECOND / 2..]) < -60.0);
}
