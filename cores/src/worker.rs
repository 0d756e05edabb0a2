//! A core on a thread of its own, where it may allocate and take its time.
//!
//! The audio thread's side touches only wait-free rings and atomics. It waits when the worker is
//! late, so that the sound never depends on timing.
//!
//! Waking a thread is a system call that can take milliseconds, so while audio plays the worker
//! looks for jobs by itself.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use plusv_dsp::core::{CHUNK_SAMPLES, Chunk, Failure, Link, Message, Setup, Status};
use rtrb::{Consumer, Producer, PushError, RingBuffer};

use crate::runner::{Builder, Runner};

/// Far longer than any core needs on a busy machine.
const TIME_OUT: Duration = Duration::from_secs(2);
const NAP: Duration = Duration::from_micros(100);
const POLL: Duration = Duration::from_millis(2);
/// After this many polls in vain, the host has stopped and the worker sleeps until it is woken.
const POLLS_BEFORE_SLEEP: u32 = 250;
const SHUT_DOWN: u64 = u64::MAX;

/// Every start begins a new run. Whatever is left of an older one is thrown away on both sides.
struct Tagged<T> {
    run: u64,
    item: T,
}

#[expect(clippy::large_enum_variant, reason = "the audio thread cannot box it")]
enum Job {
    Start(Setup),
    Message(Message),
}

type Reply = Result<(Chunk, Status), Failure>;

#[derive(Default)]
struct Shared {
    run: AtomicU64,
    is_asleep: AtomicBool,
}

pub struct WorkerLink {
    shared: Arc<Shared>,
    jobs: Producer<Tagged<Job>>,
    replies: Consumer<Tagged<Reply>>,
    thread: Option<JoinHandle<()>>,
    failure: Option<Failure>,
    is_running: bool,
    time_out: Duration,
}

impl WorkerLink {
    pub fn new(samples_on_their_way: usize, build: Builder) -> Self {
        let capacity = samples_on_their_way / CHUNK_SAMPLES * 5 / 4 + 16;
        let ((jobs, job_queue), (reply_queue, replies)) =
            (RingBuffer::new(capacity), RingBuffer::new(capacity));
        let shared = Arc::new(Shared::default());
        let worker =
            Worker { shared: shared.clone(), jobs: job_queue, replies: reply_queue, build };
        let thread =
            thread::Builder::new().name("plusv-core".to_owned()).spawn(|| worker.work()).ok();
        Self { shared, jobs, replies, thread, failure: None, is_running: false, time_out: TIME_OUT }
    }

    fn submit(&mut self, job: Job) {
        let mut job = Some(Tagged { run: self.shared.run.load(Ordering::Relaxed), item: job });
        let pushed = self.wait_for(|link| match link.jobs.push(job.take()?) {
            Ok(()) => Some(()),
            Err(PushError::Full(refused)) => job.replace(refused).and(None),
        });
        // A worker that is just falling asleep is caught by the next job, or by the wait for it.
        if pushed.is_ok() && self.shared.is_asleep.load(Ordering::Relaxed) {
            self.wake();
        }
    }

    fn wait_for<T>(
        &mut self,
        mut attempt: impl FnMut(&mut Self) -> Option<T>,
    ) -> Result<T, Failure> {
        let mut since = None;
        loop {
            if let Some(failure) = self.failure {
                return Err(failure);
            }
            if let Some(result) = attempt(self) {
                return Ok(result);
            }
            if since.get_or_insert_with(Instant::now).elapsed() > self.time_out {
                self.failure = Some("the core's thread did not answer in time");
            }
            self.wake();
            thread::sleep(NAP);
        }
    }

    fn wake(&self) {
        if let Some(thread) = &self.thread {
            thread.thread().unpark();
        }
    }
}

impl Link for WorkerLink {
    fn start(&mut self, setup: Option<Setup>) {
        if !self.is_running && setup.is_none() {
            return;
        }
        self.shared.run.fetch_add(1, Ordering::Release);
        while self.replies.pop().is_ok() {}
        self.failure = self.thread.is_none().then_some("the core's thread could not be started");
        self.is_running = setup.is_some();
        match setup {
            Some(setup) => self.submit(Job::Start(setup)),
            // So that it frees the old core.
            None => self.wake(),
        }
    }

    fn send(&mut self, message: Message) {
        self.submit(Job::Message(message));
    }

    fn receive(&mut self) -> Reply {
        let run = self.shared.run.load(Ordering::Relaxed);
        self.wait_for(|link| {
            std::iter::from_fn(|| link.replies.pop().ok()).find(|reply| reply.run == run)
        })?
        .item
    }
}

impl Drop for WorkerLink {
    fn drop(&mut self) {
        self.shared.run.store(SHUT_DOWN, Ordering::Release);
        self.wake();
        // The thread must be gone before the host unloads its code. It catches its own panics.
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

struct Worker {
    shared: Arc<Shared>,
    jobs: Consumer<Tagged<Job>>,
    replies: Producer<Tagged<Reply>>,
    build: Builder,
}

impl Worker {
    fn work(mut self) {
        let mut current: Option<Tagged<Runner>> = None;
        let mut idle_polls = 0;
        while !self.is_current(SHUT_DOWN) {
            current.take_if(|runner| !self.is_current(runner.run));
            let job = self.jobs.pop();
            idle_polls = if job.is_ok() { 0 } else { idle_polls + 1 };
            match job {
                Err(_) if current.is_some() && idle_polls < POLLS_BEFORE_SLEEP => {
                    thread::park_timeout(POLL)
                }
                Err(_) => self.sleep(),
                Ok(job) if !self.is_current(job.run) => {}
                Ok(Tagged { run, item: Job::Start(setup) }) => {
                    current = Some(Tagged { run, item: Runner::new(setup, self.build) })
                }
                Ok(Tagged { item: Job::Message(message), .. }) => {
                    current.take_if(|runner| !self.answer(runner, &message));
                }
            }
        }
    }

    fn sleep(&self) {
        self.shared.is_asleep.store(true, Ordering::Relaxed);
        thread::park();
        self.shared.is_asleep.store(false, Ordering::Relaxed);
    }

    /// Returns whether the core goes on.
    fn answer(
        &mut self,
        Tagged { run, item: runner }: &mut Tagged<Runner>,
        message: &Message,
    ) -> bool {
        runner.handle(message);
        runner.output.packets.clear();
        while let Some(reply) = runner.next() {
            // The ring only fills once the other side has given up on this run.
            if self.replies.push(Tagged { run: *run, item: reply }).is_err() || reply.is_err() {
                return false;
            }
        }
        true
    }

    fn is_current(&self, run: u64) -> bool {
        self.shared.run.load(Ordering::Acquire) == run
    }
}

#[cfg(test)]
mod tests {
    use plusv_dsp::core::{Core, Output, PacketLoss};
    use plusv_dsp::{BlockReport, Engine, Observer};

    use super::*;
    use crate::tests::{music, play, settings};

    /// Halves its input, until it does what `total_kbps` selects.
    struct Unreliable(Setup, usize);

    impl Core for Unreliable {
        fn total_kbps(&self) -> f32 {
            self.0.total_kbps
        }

        fn process(
            &mut self,
            input: [&[f32]; 2],
            _: PacketLoss,
            output: &mut Output,
        ) -> Result<(), Failure> {
            self.1 += 1;
            match (self.1, self.0.total_kbps) {
                (100, 40.0) => panic!("on purpose"),
                (100, 41.0) => thread::sleep(Duration::from_secs(2)),
                (100, 42.0) => return Err("out of ink"),
                (100.., 43.0) => return Ok(()),
                _ => {}
            }
            output.samples[0].extend(input[0].iter().map(|sample| sample / 2.0));
            Ok(())
        }
    }

    struct LastFailure(Option<Failure>);

    impl Observer for LastFailure {
        fn block(&mut self, report: &BlockReport) {
            self.0 = report.core.unwrap().failure;
        }
    }

    #[test]
    fn when_a_core_fails_the_lower_band_plays_uncoded_and_the_reports_say_why() {
        let input = [music(1, 30_000)];
        let uncoded = play(&mut Engine::new(44_100, 1).unwrap(), &input, |_| settings(""), &mut ());
        let cases =
            [(40, "crashed"), (41, "did not answer"), (42, "out of ink"), (43, "fell behind")];
        for (trouble, expected) in cases {
            let link = |samples| -> Box<dyn Link> {
                let mut link = WorkerLink::new(samples, |setup| Ok(Box::new(Unreliable(setup, 0))));
                link.time_out = if trouble == 41 { Duration::from_secs(1) } else { TIME_OUT };
                Box::new(link)
            };
            let (mut engine, mut failure) =
                (Engine::with_cores(44_100, 1, link).unwrap(), LastFailure(None));
            let output = play(
                &mut engine,
                &input,
                |_| settings(&format!("core=lc3 total_kbps={trouble}")),
                &mut failure,
            );
            assert!(failure.0.unwrap().contains(expected), "{:?}", failure.0);
            assert!(
                output[0][..5000] != uncoded[0][..5000]
                    && output[0][12_000..] == uncoded[0][12_000..]
            );

            engine.reset();
            play(&mut engine, &input, |_| settings("core=lc3"), &mut failure);
            assert_eq!(failure.0, None);
        }
    }
}
