//! The audio thread's side of a worker with a thread. It touches only wait-free rings and atomics.
//!
//! It waits when the thread is late, so that the sound never depends on timing.

use std::sync::Arc;
use std::sync::atomic::{Ordering, fence};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use rtrb::{Consumer, Producer, RingBuffer};

use super::thread::{InRun, Job, Shared, Thread};
use super::worker::{Input, Waits, Worker};
use crate::codec::{Fault, Maker};
use crate::path::{Detail, Recipe, Sound};
use crate::settings::Settings;

/// Far longer than any path needs on a busy machine.
const TIME_OUT: Duration = Duration::from_secs(2);
const NAP: Duration = Duration::from_micros(100);
/// With fewer naps in a time-out, it was this thread that was held up, as by a debugger.
const LEAST_NAPS: u32 = 100;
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
    /// The last run in which the thread did not answer.
    timed_out_run: Option<u64>,
    waits: Waits,
}

impl Threaded {
    /// The thread may fall `lag_samples` behind, of all channels together, before a push waits.
    pub fn new(lag_samples: usize, make_codec: impl Maker) -> Self {
        let (jobs, job_queue) = job_ring(lag_samples.div_ceil(Input::MAX_SAMPLES));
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
        let (thread, waits) = (thread.ok(), Waits::default());
        Self { shared, jobs, sounds, spent, thread, run: 0, timed_out_run: None, waits }
    }

    fn begin_run(&mut self) {
        self.run += 1;
        self.shared.wanted_run.store(self.run, Ordering::Release);
        while let Ok(old) = self.sounds.pop() {
            self.give_back(old.item);
        }
    }

    fn submit(&mut self, job: Job) -> Result<(), Fault> {
        self.wait_until(|worker| !worker.jobs.is_full())?;
        let pushed = self.jobs.push(InRun { run: self.run, item: job });
        debug_assert!(pushed.is_ok(), "there was room");
        // A thread that is just falling asleep is caught by the next job, or by the wait for it.
        self.wake_if_asleep();
        Ok(())
    }

    fn give_back(&mut self, sound: Box<Sound>) {
        let pushed = self.spent.push(sound);
        debug_assert!(pushed.is_ok(), "the ring has room for all");
    }

    fn wait_until(&mut self, is_ready: impl Fn(&Self) -> bool) -> Result<(), Fault> {
        if is_ready(self) {
            return Ok(());
        }
        let (since, mut naps) = (Instant::now(), 0);
        let result = loop {
            if self.shared.crashed_run.load(Ordering::Acquire) == self.run {
                break Err(Fault::WorkerCrashed);
            }
            if naps > LEAST_NAPS && since.elapsed() > TIME_OUT {
                self.timed_out_run = Some(self.run);
                break Err(Fault::WorkerSilent);
            }
            self.wake();
            thread::sleep(NAP);
            naps += 1;
            if is_ready(self) {
                break Ok(());
            }
        };
        self.waits.count += 1;
        self.waits.time += since.elapsed();
        result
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
        self.submit(Job::Start(recipe, detail))
    }

    fn stop(&mut self) {
        self.begin_run();
        // So that it frees the path and the sounds. The thread has this fence's twin.
        fence(Ordering::SeqCst);
        self.wake_if_asleep();
    }

    fn push(&mut self, input: &Input) -> Result<(), Fault> {
        self.submit(Job::Push(*input))
    }

    fn pull(&mut self, take: &mut dyn FnMut(&Sound)) -> Result<(), Fault> {
        loop {
            self.wait_until(|worker| !worker.sounds.is_empty())?;
            let Ok(InRun { run, item: sound }) = self.sounds.pop() else { continue };
            if run == self.run {
                take(&sound);
            }
            self.give_back(sound);
            if run == self.run {
                return Ok(());
            }
        }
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
        let has_ended = |worker: &Self| worker.thread.as_ref().is_none_or(JoinHandle::is_finished);
        if self.wait_until(has_ended).is_ok() {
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
        let input = Input { settings, samples: [0.1; _], len: Input::MAX_SAMPLES };
        let mut worker = Threaded::new(1 << 16, no_codecs);
        for _ in 0..20 {
            worker.start(recipe, Detail::WithParts).unwrap();
            (0..16).for_each(|_| worker.push(&input).unwrap());
            worker.pull(&mut |_| ()).unwrap();
            worker.stop();
            let has_stopped = |it: &Threaded| it.shared.seen_run.load(Ordering::Acquire) == it.run;
            worker.wait_until(has_stopped).unwrap();
            assert!(worker.sounds.slots() <= 1, "{} were left", worker.sounds.slots());
        }
    }
}
