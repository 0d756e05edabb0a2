//! A worker's own side: the thread where a path may allocate and take its time.
//!
//! Waking a thread is a system call that can cost a callback milliseconds. So while audio plays,
//! this one looks for input by itself. Otherwise it sleeps.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering, fence};
use std::thread;
use std::time::Duration;

use rtrb::{Consumer, Producer};

use super::worker::Input;
use crate::codec::Maker;
use crate::path::{Detail, Path, Recipe, Sound};

/// How often the thread looks for input, within its path's slack.
const LOOKS_PER_SLACK: f64 = 8.0;
const LONGEST_NAP: Duration = Duration::from_millis(10);
/// After so long with no input, the host has stopped.
const IDLE_BEFORE_SLEEP: Duration = Duration::from_millis(500);

/// Every start and stop begins a new run. What is left of an older one is thrown away on both sides.
pub(super) struct InRun<T> {
    pub run: u64,
    pub item: T,
}

#[expect(clippy::large_enum_variant, reason = "the audio thread cannot box it")]
pub(super) enum Job {
    Start(Recipe, Detail),
    Push(Input),
}

#[derive(Default)]
pub(super) struct Shared {
    pub wanted_run: AtomicU64,
    /// The last run that the thread has seen.
    pub seen_run: AtomicU64,
    pub crashed_run: AtomicU64,
    /// It shows that a thread is slow, and not stuck.
    pub jobs_done: AtomicU64,
    pub is_asleep: AtomicBool,
    pub must_end: AtomicBool,
}

pub(super) struct Thread {
    pub shared: Arc<Shared>,
    pub jobs: Consumer<InRun<Job>>,
    pub sounds: Producer<InRun<Box<Sound>>>,
    /// Sounds come back to be filled again, or freed here.
    pub spent: Consumer<Box<Sound>>,
    pub make_codec: Box<dyn Maker>,
}

struct Running {
    run: u64,
    path: Path,
    /// The next to be filled.
    sound: Box<Sound>,
    nap: Duration,
}

impl Thread {
    pub fn work(mut self) {
        let mut running = None;
        while catch_unwind(AssertUnwindSafe(|| self.work_until_the_end(&mut running))).is_err() {
            let run = self.shared.seen_run.load(Ordering::Relaxed);
            self.shared.crashed_run.store(run, Ordering::Release);
            running = None;
        }
    }

    fn work_until_the_end(&mut self, running: &mut Option<Running>) {
        let mut idle = Duration::ZERO;
        while !self.shared.must_end.load(Ordering::Acquire) {
            // A job is taken first, so that its run cannot be newer than the one that is read.
            let has_room = running.as_ref().is_none_or(|running| running.path.has_room());
            let job = has_room.then(|| self.jobs.pop().ok()).flatten();
            let run = self.shared.wanted_run.load(Ordering::Acquire);
            self.shared.seen_run.store(run, Ordering::Release);
            let mut has_worked = running.take_if(|running| running.run != run).is_some();

            if let Some(job) = job {
                if job.run == run {
                    self.perform(job, running);
                }
                self.shared.jobs_done.fetch_add(1, Ordering::Relaxed);
                has_worked = true;
            }
            // Full sounds cost the audio thread least, so input that waits goes first.
            if let Some(running) =
                running.as_mut().filter(|_| !has_room || self.is_time_to_deliver())
            {
                self.deliver(running);
                has_worked |= !has_room && running.path.has_room();
            }
            if has_worked {
                idle = Duration::ZERO;
            } else {
                idle += self.rest(running.as_ref().filter(|_| idle < IDLE_BEFORE_SLEEP));
            }
        }
    }

    fn perform(&mut self, InRun { run, item: job }: InRun<Job>, running: &mut Option<Running>) {
        match job {
            Job::Start(recipe, detail) => {
                let path = Path::new(recipe, detail, &mut *self.make_codec);
                let nap = Duration::from_secs_f64(recipe.slack_seconds() / LOOKS_PER_SLACK);
                *running =
                    Some(Running { run, path, sound: Box::default(), nap: nap.min(LONGEST_NAP) });
            }
            Job::Push(input) => {
                if let Some(running) = running {
                    running.path.push(input.samples(), &input.settings);
                }
            }
        }
    }

    fn is_time_to_deliver(&self) -> bool {
        let is_running_low = 4 * self.sounds.slots() > 3 * self.sounds.buffer().capacity();
        self.jobs.is_empty() || is_running_low
    }

    fn deliver(&mut self, running: &mut Running) {
        // A stop empties the ring once. Whatever came after that would lie there until the next run.
        let is_wanted = || self.shared.wanted_run.load(Ordering::Acquire) == running.run;
        while !self.sounds.is_full() && is_wanted() && running.path.pull(&mut running.sound) {
            let next = self.spent.pop().unwrap_or_default();
            let sound = std::mem::replace(&mut running.sound, next);
            let pushed = self.sounds.push(InRun { run: running.run, item: sound });
            assert!(pushed.is_ok(), "there was room");
        }
    }

    /// Naps while a path is playing, and otherwise sleeps until it is woken. Returns the nap.
    fn rest(&mut self, playing: Option<&Running>) -> Duration {
        if let Some(running) = playing {
            thread::park_timeout(running.nap);
            return running.nap;
        }
        self.shared.is_asleep.store(true, Ordering::Relaxed);
        // With the fence in `stop`: either its sounds are freed now, or it wakes the thread to.
        fence(Ordering::SeqCst);
        while self.spent.pop().is_ok() {}
        thread::park();
        self.shared.is_asleep.store(false, Ordering::Relaxed);
        Duration::ZERO
    }
}
