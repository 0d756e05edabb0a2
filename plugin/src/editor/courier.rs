//! The thread that has the host call us on its own thread: when there is an errand, and regularly,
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
pub struct Courier {
    shared: Arc<Shared>,
    bell: Bell,
    thread: Option<JoinHandle<()>>,
}

#[derive(Default)]
struct Shared {
    unanswered_rounds: AtomicU32,
    is_stopped: AtomicBool,
}

/// Sends the courier off at once.
#[derive(Clone)]
pub struct Bell(Thread);

impl Bell {
    pub fn ring(&self) {
        self.0.unpark();
    }
}

impl Courier {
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
        let thread = thread::Builder::new().name("plusv-courier".into()).spawn(run)?;
        Ok(Self { shared, bell: Bell(thread.thread().clone()), thread: Some(thread) })
    }

    pub fn bell(&self) -> Bell {
        self.bell.clone()
    }

    /// Call this on the host's thread, before taking the errands.
    pub fn answer(&self) {
        self.shared.unanswered_rounds.store(0, SeqCst);
    }
}

impl Drop for Courier {
    fn drop(&mut self) {
        self.shared.is_stopped.store(true, SeqCst);
        self.bell.ring();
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
        let courier = Courier::start(Box::new(Host(host))).unwrap();
        calls.recv().unwrap();
        courier.bell().ring();
        assert!(calls.recv_timeout(3 * INTERVAL).is_err());
        courier.answer();
        calls.recv_timeout(20 * INTERVAL).unwrap();
    }
}
