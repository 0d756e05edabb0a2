//! Says on standard error when a codec is not heard, since no editor need be open.
//!
//! Logging locks and allocates, so the audio thread only posts to a thread that does it.

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam::queue::ArrayQueue;
use plusv_dsp::Health;
use plusv_dsp::codec::Fault;

use crate::NAME;

const MAX_WAITING: usize = 8;

#[derive(Clone, Copy, PartialEq)]
struct Trouble {
    what: &'static str,
    why: &'static str,
}

pub struct FaultLog {
    /// `None` ends the thread.
    posts: Arc<ArrayQueue<Option<Trouble>>>,
    thread: Option<JoinHandle<()>>,
    last: Option<Trouble>,
}

impl FaultLog {
    pub fn start() -> Self {
        let posts = Arc::new(ArrayQueue::new(MAX_WAITING));
        let queue = posts.clone();
        let log = move || loop {
            match queue.pop() {
                Some(Some(Trouble { what, why })) => {
                    nice_plug::nice_error!("{NAME}: {what}: {why}")
                }
                Some(None) => return,
                None => thread::park(),
            }
        };
        let thread = thread::Builder::new().name("plusv-log".into()).spawn(log).ok();
        Self { posts, thread, last: None }
    }

    /// Call this for every buffer. A trouble is told once, when it starts.
    pub fn follow(&mut self, health: &Health) {
        let trouble = |what| move |why| Trouble { what, why };
        let whole = health.fault.map(Fault::message).map(trouble("the input plays uncoded"));
        let now = whole.or(health.core_failure.map(trouble("the lower band plays uncoded")));
        if std::mem::replace(&mut self.last, now) != now && now.is_some() {
            self.post(now);
        }
    }

    fn post(&self, post: Option<Trouble>) {
        self.posts.force_push(post);
        self.thread.iter().for_each(|thread| thread.thread().unpark());
    }
}

impl Drop for FaultLog {
    fn drop(&mut self) {
        self.post(None);
        drop(self.thread.take().map(JoinHandle::join));
    }
}
