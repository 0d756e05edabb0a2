//! The thread that has the host call us on its own thread: when there is a request, and regularly,
//! to look whether the window can still be seen.
//!
//! A frame cannot make that call itself. On Windows and macOS it would be answered at once, and the
//! host would resize the window in the middle of the frame.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::SeqCst};
use std::thread::{self, JoinHandle, Thread};
use std::time::Duration;

use nice_plug::editor::HostMainThreadCaller;

const INTERVAL: Duration = Duration::from_millis(100);
/// A busy host's queue must not fill up, so a call that has no answer yet is seldom repeated.
const ROUNDS_BETWEEN_REPEATS: u32 = 50;

/// Runs until it is dropped.
pub struct HostCaller {
    shared: Arc<Shared>,
    waker: CallerWaker,
    thread: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct Shared {
    unanswered_rounds: AtomicU32,
    is_stopped: AtomicBool,
}

/// Has the host called at once.
#[derive(Clone)]
pub struct CallerWaker(Thread);

impl CallerWaker {
    pub fn wake(&self) {
        self.0.unpark();
    }
}

impl HostCaller {
    pub fn start(mut host: Box<dyn HostMainThreadCaller>) -> io::Result<Self> {
        let shared = Arc::<Shared>::default();
        let seen = shared.clone();
        let run = move || {
            loop {
                thread::park_timeout(INTERVAL);
                if seen.is_stopped.load(SeqCst) {
                    return;
                }
                if seen.unanswered_rounds.fetch_add(1, SeqCst) % ROUNDS_BETWEEN_REPEATS == 0 {
                    host.call_main_thread();
                }
            }
        };
        let thread = thread::Builder::new().name("plusv-host-caller".into()).spawn(run)?;
        Ok(Self { shared, waker: CallerWaker(thread.thread().clone()), thread: Some(thread) })
    }

    pub fn waker(&self) -> CallerWaker {
        self.waker.clone()
    }

    /// Call this on the host's thread, before taking the requests.
    pub fn answer(&self) {
        self.shared.unanswered_rounds.store(0, SeqCst);
    }
}

impl Drop for HostCaller {
    fn drop(&mut self) {
        self.shared.is_stopped.store(true, SeqCst);
        self.waker.wake();
        drop(self.thread.take().map(JoinHandle::join));
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    struct Host(mpsc::Sender<()>);

    impl HostMainThreadCaller for Host {
        fn call_main_thread(&mut self) {
            self.0.send(()).unwrap();
        }
    }

    #[test]
    fn a_host_is_called_again_only_once_it_has_answered() {
        let (host, calls) = mpsc::channel();
        let caller = HostCaller::start(Box::new(Host(host))).unwrap();
        calls.recv().unwrap();
        caller.waker().wake();
        assert!(calls.recv_timeout(3 * INTERVAL).is_err());
        caller.answer();
        calls.recv_timeout(20 * INTERVAL).unwrap();
    }
}
