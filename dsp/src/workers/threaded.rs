//! The audio thread's side of a worker with a thread. It touches only wait-free rings and atomics.
//!
//! It gives up only on a thread that is stuck, however slow the machine is.

use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rtrb::{Consumer, Producer, RingBuffer};

use super::thread::{InRun, Job, Shared, Thread};
use super::worker::{Input, Waits, Wanted, Worker};
use crate::codec::{Fault, Maker};
use crate::path::{Detail, MAX_INPUT_SAMPLES, Recipe, Sound};
use crate::settings::Settings;

/// A job takes a few milliseconds. A thread that finishes none in so much waiting is stuck.
const PATIENCE: Duration = Duration::from_secs(10);
const NAP: Duration = Duration::from_micros(100);
/// A nap counts for no more than this. For the rest of it the process did not run, and so neither
/// did the thread: the machine slept, or swapped.
const LONGEST_NAP: Duration = Duration::from_millis(20);
/// At least 64 ms, which is more than the thread is ever busy with one input.
const SOUNDS_ON_THEIR_WAY: usize = 32;

pub(crate) struct Threaded {
    shared: Arc<Shared>,
    jobs: Producer<InRun<Job>>,
    sounds: Consumer<InRun<Box<Sound>>>,
    spent: Producer<Box<Sound>>,
    /// `None` if it could not be started.
    thread: Option<JoinHandle<()>>,
    run: u64,
    /// The run's first job, until there is room for it.
    start: Option<(Recipe, Detail)>,
    /// The thread's count of jobs, and how long it has been waited for with no change in that.
    silence: (u64, Duration),
    /// The last run in which the thread did not answer.
    timed_out_run: Option<u64>,
    waits: Waits,
}

impl Threaded {
    /// The thread may fall `lag_samples` behind, of all channels together, before it has no room.
    pub fn new(lag_samples: usize, make_codec: impl Maker) -> Self {
        let (jobs, job_queue) = job_ring(lag_samples.div_ceil(MAX_INPUT_SAMPLES));
        let (sound_queue, sounds) = RingBuffer::new(SOUNDS_ON_THEIR_WAY);
        // Room for every sound that there can be, so that none is ever dropped on this side.
        let (spent, spent_queue) = RingBuffer::new(2 * SOUNDS_ON_THEIR_WAY);
        let shared = Arc::new(Shared::default());
        let other_side = Thread {
            shared: shared.clone(),
            jobs: job_queue,
            sounds: sound_queue,
            spent: spent_queue,
            make_codec: Box::new(make_codec),
        };
        let thread = thread::Builder::new().name("plusv-path".into()).spawn(|| other_side.work());
        Self {
            shared,
            jobs,
            sounds,
            spent,
            thread: thread.ok(),
            run: 0,
            start: None,
            silence: (0, Duration::ZERO),
            timed_out_run: None,
            waits: Waits::default(),
        }
    }

    fn begin_run(&mut self) {
        self.run += 1;
        self.start = None;
        self.shared.wanted_run.store(self.run, Ordering::Release);
        while let Ok(old) = self.sounds.pop() {
            self.give_back(old.item);
        }
    }

    fn submit(&mut self, job: Job) {
        let pushed = self.jobs.push(InRun { run: self.run, item: job });
        debug_assert!(pushed.is_ok(), "there was room");
    }

    fn give_back(&mut self, sound: Box<Sound>) {
        let pushed = self.spent.push(sound);
        debug_assert!(pushed.is_ok(), "the ring has room for all");
    }

    fn expect_no_crash(&self) -> Result<(), Fault> {
        let has_crashed = self.shared.crashed_run.load(Ordering::Acquire) == self.run;
        if has_crashed { Err(Fault::WorkerCrashed) } else { Ok(()) }
    }

    fn wait_until(
        &mut self,
        deadline: Option<Instant>,
        is_ready: impl Fn(&mut Self) -> bool,
    ) -> Result<bool, Fault> {
        let mut has_napped = false;
        while !is_ready(self) {
            self.expect_no_crash()?;
            let now = Instant::now();
            if deadline.is_some_and(|deadline| now >= deadline) {
                return Ok(false);
            }
            self.wake();
            thread::sleep(NAP);
            self.waits.count += u64::from(!std::mem::replace(&mut has_napped, true));
            self.count_nap(now.elapsed())?;
        }
        Ok(true)
    }

    fn count_nap(&mut self, nap: Duration) -> Result<(), Fault> {
        self.waits.time += nap;
        let (jobs_done, (done_before, silent)) =
            (self.shared.jobs_done.load(Ordering::Relaxed), self.silence);
        let silent = if jobs_done == done_before { silent } else { Duration::ZERO };
        self.silence = (jobs_done, silent + nap.min(LONGEST_NAP));
        if silent > PATIENCE {
            self.timed_out_run = Some(self.run);
            return Err(Fault::WorkerSilent);
        }
        Ok(())
    }

    fn wake_if_asleep(&self) {
        if self.shared.is_asleep.load(Ordering::Relaxed) {
            self.wake();
        }
    }

    fn wake(&self) {
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }
}

/// Every slot is used once, so that the system hands over its memory now and not in a callback.
fn job_ring(slots: usize) -> (Producer<InRun<Job>>, Consumer<InRun<Job>>) {
    let (mut jobs, mut queue) = RingBuffer::new(slots);
    let silence = Input { settings: Settings::default(), samples: [0.0; _], len: 0 };
    while jobs.push(InRun { run: 0, item: Job::Push(silence) }).is_ok() {}
    while queue.pop().is_ok() {}
    (jobs, queue)
}

impl Worker for Threaded {
    fn start(&mut self, recipe: Recipe, detail: Detail) -> Result<(), Fault> {
        if self.thread.is_none() {
            return Err(Fault::NoThread);
        }
        if self.is_stuck() {
            return Err(Fault::WorkerSilent);
        }
        self.begin_run();
        self.start = Some((recipe, detail));
        self.has_room();
        Ok(())
    }

    fn stop(&mut self) {
        self.begin_run();
        // So that it frees the path and the sounds. The thread has this fence's twin.
        fence(Ordering::SeqCst);
        self.wake_if_asleep();
    }

    fn has_room(&mut self) -> bool {
        if let Some((recipe, detail)) = self.start.take_if(|_| !self.jobs.is_full()) {
            self.submit(Job::Start(recipe, detail));
        }
        // A thread that is just falling asleep is caught by the next call, or by the wait for it.
        self.wake_if_asleep();
        self.start.is_none() && !self.jobs.is_full()
    }

    fn push(&mut self, input: &Input) {
        self.submit(Job::Push(*input));
    }

    fn pull(&mut self, take: &mut dyn FnMut(&Sound)) -> Result<bool, Fault> {
        // Asked first, so that every sound from before a crash is played.
        let crash = self.expect_no_crash();
        while let Ok(InRun { run, item: sound }) = self.sounds.pop() {
            if run == self.run {
                take(&sound);
            }
            self.give_back(sound);
            if run == self.run {
                return Ok(true);
            }
        }
        crash.map(|()| false)
    }

    fn wait(&mut self, wanted: Wanted, deadline: Option<Instant>) -> Result<bool, Fault> {
        self.wait_until(deadline, |worker| {
            (wanted.sound && !worker.sounds.is_empty()) || (worker.has_room() && wanted.room)
        })
    }

    fn is_busy(&self) -> bool {
        self.shared.seen_run.load(Ordering::Acquire) != self.run
    }

    fn has_sound_waiting(&self) -> bool {
        self.sounds.peek().is_ok_and(|sound| sound.run == self.run)
    }

    fn is_stuck(&self) -> bool {
        self.timed_out_run.is_some_and(|run| self.shared.seen_run.load(Ordering::Acquire) <= run)
    }

    fn waits(&self) -> Waits {
        self.waits
    }
}

impl Drop for Threaded {
    /// The thread must be gone before the host unloads its code. But one that is stuck for good is
    /// left behind, since the host would hang with it.
    fn drop(&mut self) {
        self.shared.must_end.store(true, Ordering::Release);
        self.begin_run();
        let has_ended = |it: &mut Self| it.thread.as_ref().is_none_or(JoinHandle::is_finished);
        if !self.is_stuck() && self.wait_until(None, has_ended).is_ok() {
            let _ = self.thread.take().map(JoinHandle::join);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::no_codecs;
    use crate::test_signals::settings;

    #[test]
    fn a_worker_that_is_stopped_in_the_middle_of_delivering_leaves_at_most_one_sound() {
        // Coded at six times the host's rate, this much input is more sounds than the ring holds.
        let settings = settings("sample_rate=48000");
        let recipe = Recipe::new(8_000, 1, &settings);
        let input = Input { settings, samples: [0.1; _], len: MAX_INPUT_SAMPLES };
        let mut worker = Threaded::new(1 << 16, no_codecs);
        for _ in 0..20 {
            worker.start(recipe, Detail::WithParts).unwrap();
            (0..16).for_each(|_| worker.push(&input));
            worker.wait(Wanted { sound: true, room: false }, None).unwrap();
            worker.pull(&mut |_| ()).unwrap();
            worker.stop();
            worker.wait_until(None, |worker| !worker.is_busy()).unwrap();
            assert!(worker.sounds.slots() <= 1, "{} were left", worker.sounds.slots());
        }
    }

    #[test]
    fn only_the_time_in_which_a_thread_could_have_run_and_did_nothing_counts_against_it() {
        let mut worker = Threaded::new(1 << 10, no_codecs);
        let nap_for = |worker: &mut Threaded, seconds: u32| {
            (0..1000 * seconds).try_for_each(|_| worker.count_nap(Duration::from_millis(1)))
        };
        assert_eq!(nap_for(&mut worker, 9), Ok(()));
        assert_eq!(worker.count_nap(Duration::from_secs(3600)), Ok(()));
        assert_eq!(worker.count_nap(NAP), Ok(()));
        worker.shared.jobs_done.fetch_add(1, Ordering::Relaxed);
        assert_eq!(nap_for(&mut worker, 9), Ok(()));
        assert_eq!(nap_for(&mut worker, 2), Err(Fault::WorkerSilent));
    }
}
