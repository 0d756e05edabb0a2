//! A codec or a worker that fails costs its own sound, and says why.

use std::sync::mpsc::{Receiver, channel};
use std::sync::{Arc, Mutex};

use crate::codec::{Codec, Fault, Output, PacketLoss, Setup};
use crate::test_signals::*;
use crate::{Engine, Snapshots};

#[derive(Clone)]
enum Trouble {
    Panics,
    Refuses,
    FallsSilent,
    /// Where the path does not guard against it.
    CrashesItsWorker,
    /// Until the other end is dropped.
    Hangs(Arc<Mutex<Receiver<()>>>),
}

/// Halves its input. At a total of 40 kbit/s it runs into its trouble after 100 chunks.
struct Unreliable {
    trouble: Option<Trouble>,
    chunks: usize,
}

impl Unreliable {
    fn trouble(&self) -> Option<&Trouble> {
        self.trouble.as_ref().filter(|_| self.chunks >= 100)
    }
}

impl Codec for Unreliable {
    fn total_kbps(&self) -> f32 {
        assert!(!matches!(self.trouble(), Some(Trouble::CrashesItsWorker)), "on purpose");
        64.0
    }

    fn process(
        &mut self,
        input: &[&[f32]],
        _: PacketLoss,
        output: &mut Output,
    ) -> Result<(), Fault> {
        self.chunks += 1;
        match self.trouble() {
            Some(Trouble::Panics) => panic!("on purpose"),
            Some(Trouble::Refuses) => return Err(Fault::RefusedFrame),
            Some(Trouble::FallsSilent) => return Ok(()),
            Some(Trouble::Hangs(release)) => drop(release.lock().unwrap().recv()),
            Some(Trouble::CrashesItsWorker) | None => {}
        }
        output.samples[0].extend(input[0].iter().map(|sample| sample / 2.0));
        Ok(())
    }
}

fn engine_with(trouble: Trouble) -> Engine {
    let make = move |setup: Setup| {
        let trouble = (setup.total_kbps == 40.0).then(|| trouble.clone());
        Ok(Box::new(Unreliable { trouble, chunks: 0 }) as Box<dyn Codec>)
    };
    Engine::live(RATE, 1, make).unwrap()
}

fn play_on(engine: &mut Engine, input: &[Vec<f32>], assignments: &str) -> Played {
    play_with(engine, input, |_| (333, settings(assignments)))
}

#[test]
fn when_a_core_fails_the_lower_band_plays_uncoded_and_the_reports_say_why() {
    let input = [music(1, 30_000)];
    let uncoded = play(&input, "").audio.remove(0);
    for (trouble, fault) in [
        (Trouble::Panics, Fault::CodecCrashed),
        (Trouble::Refuses, Fault::RefusedFrame),
        (Trouble::FallsSilent, Fault::CodecLate),
    ] {
        let mut engine = engine_with(trouble);
        let failure = |played: &Played| played.reports.last().unwrap().core.unwrap().failure;
        let played = play_on(&mut engine, &input, "core=lc3 total_kbps=40");
        assert_eq!(failure(&played), Some(fault.message()));
        let output = &played.audio[0];
        assert!(output[..5000] != uncoded[..5000] && output[12_000..] == uncoded[12_000..]);

        engine.reset();
        assert_eq!(failure(&play_on(&mut engine, &input, "core=lc3")), None);
    }
}

#[test]
fn when_a_worker_crashes_or_hangs_the_input_plays_until_another_takes_over() {
    let input = [music(1, 40_000)];
    let (_never_released, release) = channel();
    for (trouble, fault) in [
        (Trouble::CrashesItsWorker, Fault::WorkerCrashed),
        (Trouble::Hangs(Arc::new(Mutex::new(release))), Fault::WorkerSilent),
    ] {
        let mut engine = engine_with(trouble);
        let output = play_on(&mut engine, &input, "core=lc3 total_kbps=40").audio.remove(0);
        assert_eq!(engine.health().fault, Some(fault));
        assert!(output[..2000] != input[0][..2000] && output[12_000..] == input[0][12_000..]);

        let output = play_on(&mut engine, &input, "core=lc3").audio.remove(0);
        assert_eq!(engine.health().fault, None);
        assert!(mean_square(&output[20_000..]) < 0.6 * mean_square(&input[0][20_000..]));

        engine.reset();
        play_on(&mut engine, &input, "core=lc3");
        assert_eq!(engine.health().fault, None);
        // This must return, though a thread still hangs.
        drop(engine);
    }
}

#[test]
fn a_snapshot_that_fails_unheard_changes_no_sample() {
    let input = [music(1, 30_000)];
    let alone = play_on(&mut engine_with(Trouble::CrashesItsWorker), &input, "core=lc3").audio;
    let mut engine = engine_with(Trouble::CrashesItsWorker);
    let stored = [None, Some(settings("core=lc3 total_kbps=40")), None, None];
    engine.set_snapshots(&Snapshots { active: 0, stored });
    assert!(play_on(&mut engine, &input, "core=lc3").audio == alone);
    assert_eq!(engine.health().fault, None);
}
