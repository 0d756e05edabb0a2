//! How the copying of the paths' sounds is spread over the callbacks.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use crate::codec::{Fault, no_codecs};
use crate::path::{Detail, Recipe, Sound};
use crate::test_signals::{music, settings};
use crate::workers::{Inline, Input, Wanted, Worker};
use crate::{Engine, Snapshots};

/// A worker that is always ahead, and counts the sounds that are taken from it.
struct Eager {
    inline: Inline,
    pulls: Arc<AtomicUsize>,
}

impl Worker for Eager {
    fn start(&mut self, recipe: Recipe, detail: Detail) -> Result<(), Fault> {
        self.inline.start(recipe, detail)
    }

    fn stop(&mut self) {
        self.inline.stop();
    }

    fn has_room(&mut self) -> bool {
        self.inline.has_room()
    }

    fn push(&mut self, input: &Input) {
        self.inline.push(input);
    }

    fn pull(&mut self, take: &mut dyn FnMut(&Sound)) -> Result<bool, Fault> {
        self.pulls.fetch_add(1, Ordering::Relaxed);
        self.inline.pull(take)
    }

    fn wait(&mut self, wanted: Wanted, deadline: Option<Instant>) -> Result<bool, Fault> {
        self.inline.wait(wanted, deadline)
    }

    fn has_sound_waiting(&self) -> bool {
        true
    }
}

/// Four snapshots in buffers of 64. Returns the output, and the most that `pulls` rose in one buffer.
fn play(mut engine: Engine, rate: u32, monitoring: &str, pulls: &AtomicUsize) -> (Vec<f32>, usize) {
    let all = [0, 1, 2, 3].map(|trim| settings(&format!("trim_db=-{trim} {monitoring}")));
    engine.set_snapshots(&Snapshots { active: 0, stored: all.map(Some) });
    let mut samples = music(1, rate as usize / 2);
    let pulled_in = |buffer| {
        engine.process(&mut [buffer], &all[0], &mut ());
        pulls.swap(0, Ordering::Relaxed)
    };
    let most = samples.chunks_mut(64).map(pulled_in).max().unwrap();
    (samples, most)
}

#[test]
fn four_snapshots_take_turns_to_be_copied_and_sound_no_different() {
    for rate in [44_100, 48_000, 96_000, 192_000] {
        for monitoring in ["", "solo=shifted match_loudness=on"] {
            let pulls = Arc::new(AtomicUsize::new(0));
            let eager = |_| Eager { inline: Inline::new(no_codecs), pulls: pulls.clone() };
            let engine = Engine::with_workers(rate, 1, eager).unwrap();
            let (output, most_pulls) = play(engine, rate, monitoring, &pulls);
            let offline = Engine::offline(rate, 1, no_codecs).unwrap();
            assert!(output == play(offline, rate, monitoring, &pulls).0, "{rate} {monitoring}");
            // A solo reads ahead, which is its own runner's affair.
            assert!(most_pulls == 1 || !monitoring.is_empty(), "{most_pulls} at {rate} Hz");
        }
    }
}
